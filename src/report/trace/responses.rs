//! What a call returned, and what its type allows it to return, in words.

use super::story::is_nothing;
use crate::base::diagnostic::list;
use crate::ir::Value;
use crate::ir::spec::Possibility;

/// Says that a call returns a value, as in `returns 3`.
pub fn returns(value: &Value) -> String {
    if is_nothing(value) { "returns".into() } else { format!("returns {value}") }
}

/// Says what a type could do with a call, as in `gives 1 or 2` or `blocks it`.
pub fn possibilities(possible: &[Possibility]) -> String {
    const MOST: usize = 12;
    let mut values: Vec<String> = possible
        .iter()
        .filter_map(|it| if let Possibility::Gives(value) = it { Some(value.to_string()) } else { None })
        .collect();
    if values.len() > MOST {
        let more = values.split_off(MOST).len();
        values.push(format!("one of {more} more"));
    }
    let others = possible.iter().filter_map(|possibility| match possibility {
        Possibility::Gives(_) => None,
        Possibility::Blocks => Some("blocks it".into()),
        Possibility::Fails(fault) => Some(format!("fails ({fault})")),
    });
    let gives = (!values.is_empty()).then(|| format!("gives {}", list(&values, "or")));
    list(&gives.into_iter().chain(others).collect::<Vec<_>>(), "or")
}
