//! What keeps a search from ending, and how to bound it.

use crate::base::diagnostic::{Diagnostic, list};
use crate::report::trace::story::Setting;
use crate::search::divergence::{Divergence, Grower, Quantity};

const GROWERS_SHOWN: usize = 3;

/// `limit` says which limit was reached. Its advice is dropped, since no limit would do.
pub fn diagnostic(divergence: &Divergence, limit: &Diagnostic, setting: Setting) -> Diagnostic {
    let first = &divergence.growers[0];
    let title = format!("{}; {}", finding(divergence, |grower| name(grower, setting)), limit.title);
    let mut error = Diagnostic::new(first.span, title).label(label(first, setting));
    for grower in &shown(divergence)[1..] {
        error = error.related(grower.span, label(grower, setting));
    }
    error.help(advice(divergence))
}

/// The same in running text, after a colon.
pub fn sentences(divergence: &Divergence, setting: Setting) -> String {
    let placed = |grower: &Grower| format!("{} ({})", name(grower, setting), setting.sources.place(grower.span));
    format!("{}. To go further, {}.", finding(divergence, placed), advice(divergence))
}

fn shown(divergence: &Divergence) -> &[Grower] {
    &divergence.growers[..divergence.growers.len().min(GROWERS_SHOWN)]
}

fn finding(divergence: &Divergence, name: impl Fn(&Grower) -> String) -> String {
    let names = list(&Vec::from_iter(shown(divergence).iter().map(name)), "and");
    match divergence.is_proved {
        true => format!("{names} can grow without bound, so the search cannot finish"),
        false => format!("{names} kept growing in a long run, so the search may never finish"),
    }
}

fn name(grower: &Grower, setting: Setting) -> String {
    match &grower.quantity {
        Quantity::Variable(name) => format!("`{name}`"),
        Quantity::Object { name, variable: Some(variable), is_list } => {
            format!("the {}`{variable}` of `{}`", if *is_list { "list " } else { "" }, setting.object(name))
        }
        Quantity::Object { name, .. } => format!("`{}`", setting.object(name)),
        Quantity::Field { node, name } => format!("the `{name}` of each new `{node}`"),
        Quantity::Nodes(node) => format!("the number of `{node}` nodes"),
    }
}

fn label(grower: &Grower, setting: Setting) -> String {
    match &grower.quantity {
        Quantity::Variable(name) => format!("each value of `{name}` makes new states"),
        Quantity::Object { name, .. } => format!("`{}` grows here", setting.object(name)),
        Quantity::Field { name, .. } => format!("each value of `{name}` makes new states"),
        Quantity::Nodes(_) => "the nodes made here pile up".into(),
    }
}

fn advice(divergence: &Divergence) -> String {
    const CUT: &str = "`slc verify` can also cut the runs past a bound, with";
    let grower = &divergence.growers[0];
    let how = match &grower.quantity {
        Quantity::Variable(name) => format!(
            "stop `{name}` at a bound, with `min` or `%`, or leave the loop there; {CUT} an `assume` on `{name}`"
        ),
        Quantity::Object { is_list: true, .. } => {
            format!("add to the list only while it is short, or only so many times; {CUT} an `assume` on its length")
        }
        Quantity::Object { .. } | Quantity::Field { .. } => {
            format!("stop the number at a bound, with `min` or `%`, or change it only so many times; {CUT} an `assume`")
        }
        Quantity::Nodes(_) => format!("make only so many nodes, or let go of old ones; {CUT} `--nodes K`"),
    };
    if divergence.is_proved { how } else { format!("unless something bounds it already, {how}") }
}
