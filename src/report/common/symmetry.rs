//! Where symmetry reduction applied, and what kept it from applying.

use crate::base::diagnostic::list;
use crate::base::source::Origin;
use crate::ir::ProcessId;
use crate::report::trace::story::Setting;
use crate::search::reduce::{Obstacle, Symmetry};

pub fn text(symmetry: &Symmetry, setting: Setting) -> String {
    let family = &setting.program.families[symmetry.family];
    let group = |group: &Vec<ProcessId>| match group[..] {
        [first, _, _, .., last] if last.index() - first.index() + 1 == group.len() => {
            format!("{} to {}", setting.program.process_name(first), setting.program.process_name(last))
        }
        _ => list(&group.iter().map(|&process| setting.program.process_name(process)).collect::<Vec<_>>(), "and"),
    };
    let used = match &symmetry.groups[..] {
        [] => format!("not used for `{}`", family.name),
        groups => format!(
            "{} are interchangeable",
            groups.iter().map(group).collect::<Vec<_>>().join(" are interchangeable, and ")
        ),
    };
    let why = symmetry.obstacle.map_or(String::new(), |(obstacle, span)| {
        let what = match obstacle {
            Obstacle::Code => "the code",
            Obstacle::Object => "an object",
            Obstacle::Query => "the query",
        };
        let effect = if symmetry.groups.is_empty() { "tells its members apart" } else { "sets the rest apart" };
        if setting.sources.file(span.file).origin == Origin::Generated {
            format!("; the generated client {effect}")
        } else if setting.sources.is_in_prelude(span) {
            format!("; an object of the prelude that uses `self` {effect}")
        } else {
            format!("; {what} at {} {effect}", setting.sources.place(span))
        }
    });
    format!("{used}{why}.")
}
