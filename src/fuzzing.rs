//! What the fuzz targets in `.fuzz` run. It is no part of the library's interface.

use std::time::Duration;

use crate::base::budget::Budget;
use crate::base::encoding;
use crate::base::source::{File, Origin};
use crate::driver::Unsupervised;
use crate::driver::history::{self, HistorySource, Specification};
use crate::front::check;
use crate::front::compile::{Checked, Rejection};

/// Checks a program, even around syntax errors as an editor does, and lowers it. Lowering verifies its own output.
pub fn front_end(bytes: &[u8]) {
    let mut modules = check::load::load(file(bytes), &|_| Err("there are no other files".into()));
    let checked = check::check(&modules);
    let (mut errors, sources) = (std::mem::take(&mut modules.errors), modules.sources);
    errors.extend(checked.errors);
    if !errors.is_empty() {
        return look_up_places(&Rejection { sources, errors });
    }
    let checked = Checked {
        sources,
        hir: checked.program,
        numerals: Default::default(),
        warnings: Vec::new(),
        subjects: Vec::new(),
    };
    if let Err(rejection) = checked.compile(&[]) {
        look_up_places(&rejection);
    }
}

/// Reads a history in any format, and checks it against a type that the input's length picks.
pub fn history(bytes: &[u8]) {
    const TYPES: [&str; 4] = ["Cas<int?>(none)", "Queue<(int, bool)>()", "LlSc(0)", "Lock()"];
    let mut budget = Budget::default();
    budget.timeout = Some(Duration::from_millis(100));
    let object = TYPES[bytes.len() % TYPES.len()];
    let Ok(mut specification) = Specification::new(None, object, Vec::new(), &mut Unsupervised) else { return };
    let source = HistorySource::Text(&encoding::decode(bytes).text);
    if let Err(rejection) = history::history(&mut specification, source, &budget, &mut Unsupervised) {
        look_up_places(&rejection);
    }
}

fn file(bytes: &[u8]) -> File {
    File::new("input", Origin::Generated, encoding::decode(bytes).text)
}

/// Panics if an error points outside its file, or into the middle of a character.
fn look_up_places(Rejection { sources, errors }: &Rejection) {
    for error in errors {
        for &span in error.span.iter().chain(error.related.iter().map(|(span, _)| span)) {
            std::hint::black_box((sources.place(span), sources.text(span)));
        }
    }
}
