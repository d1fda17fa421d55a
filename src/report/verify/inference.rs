//! What `slc verify --infer-marks` says.

use indexmap::IndexSet;
use similar::TextDiff;

use super::counterexample::Narrator;
use crate::base::budget::Progress;
use crate::base::diagnostic::{count, list, quoted_list};
use crate::base::model::Objects;
use crate::base::source::{File, Sources};
use crate::front::compile::Compiled;
use crate::front::sites::Repertoire;
use crate::refine::inference::{Inference, Inferred};
use crate::report::common::problem::limit_reached;
use crate::report::text::terminal::Screen;
use crate::report::trace::lanes::{self, Detail};
use crate::report::trace::story::{Setting, Story, action_text};
use crate::search::machine::TraceStep;
use crate::verify::inference::{Helped, Helping};

/// A short paragraph on what came of an `impl`.
pub fn summary(inference: &Inference, sources: &Sources) -> String {
    let name = sources.text(inference.implementation);
    match &inference.result {
        Inferred::AlreadyRight => format!("The marks of `{name}` are right already, under these clients."),
        Inferred::Marks { count: marks, .. } => format!(
            "With {}, the points of `{name}` are right under these clients ({} learnt from).",
            count(*marks, "mark"),
            count(inference.counterexamples, "counterexample")
        ),
        Inferred::NotStronglyLinearizable => {
            format!("No marks can be right for `{name}`: it is not strongly linearizable.")
        }
        Inferred::Exhausted(tried) => exhausted(name, tried, inference.helping.is_some()),
        Inferred::InAnotherFile => format!(
            "`{name}` is left as it is, since it is defined in another file, {}.",
            sources.file(inference.implementation.file).name
        ),
        Inferred::Unsettled => format!("No marks were found for `{name}`, but the search for them was not complete."),
        Inferred::Limit(limit) => {
            format!("No marks were found for `{name}`: {}.", limit_reached(limit, &Progress::default()).title)
        }
    }
}

/// Says what was tried and what was not, since marks of other kinds may well be right.
fn exhausted(name: &str, tried: &Repertoire, needs_help: bool) -> String {
    let untried = match needs_help {
        true => "`for q in 0..procs { if … { @lin(q); } }`",
        false => "`if … { @lin; }`",
    };
    format!(
        "No marks were found for `{name}`. slc tried {} at {}, in every combination, and each has a counterexample.\n\
         It did not try marks that need a condition, a loop or a variable of their own, such as {untried}. Those may \
         be right: write them by hand, and `slc verify` checks them.",
        quoted_list(&tried.marks, "and"),
        count(tried.places, "place")
    )
}

/// The runs in which a call takes effect at another process's step.
pub fn helping(name: &str, Helping { runs, helped }: &Helping, compiled: &Compiled, screen: Screen) -> String {
    let setting = Setting::of(compiled, Objects::Implemented);
    let narrator = Narrator { setting };
    let sentence = |helped: &Helped| {
        let shown = narrator.steps(&runs[helped.run].steps[helped.step..=helped.step]);
        let step = shown.steps.first().expect("a step inside a call is shown");
        format!(
            "{} takes effect at {}'s step `{}` ({})",
            narrator.call(&helped.call),
            setting.program.process_name(step.process),
            action_text(&step.action),
            setting.sources.place(step.span)
        )
    };
    let calls = IndexSet::<String>::from_iter(helped.iter().map(sentence));
    let story = tree(&narrator, &Vec::from_iter(runs.iter().map(|run| &run.steps[..])), "");
    format!(
        "`@lin;` is not enough for `{name}`: in {}, some call must take effect at another process's step.\n\
         The marks below are one way that works here, in which {}.\n\n{}",
        if runs.len() == 1 { "this run" } else { "one of these runs, which share their start" },
        list(&Vec::from_iter(calls), "and"),
        lanes::render(&story, setting, Detail::EveryStep, screen)
    )
}

/// Runs with a common prefix must be next to one another. `label` numbers a branch, as in `2.1`.
fn tree(narrator: &Narrator, runs: &[&[TraceStep]], label: &str) -> Story {
    let common = (0..runs[0].len()).take_while(|&at| runs.iter().all(|run| run.get(at) == runs[0].get(at))).count();
    let rests = Vec::from_iter(runs.iter().map(|run| &run[common..]).filter(|rest| !rest.is_empty()));
    let branches = (1..).zip(rests.chunk_by(|one, other| one[0] == other[0])).map(|(number, runs)| {
        let label = format!("{label}{number}.");
        let caption = format!("{label} {}", if number == 1 { "then either" } else { "or" });
        Story { caption: Some(caption), ..tree(narrator, runs, &label) }
    });
    Story { branches: branches.collect(), ..narrator.steps(&runs[0][..common]) }
}

/// A unified diff from a file to the text that is saved as `name`.
pub fn diff(file: &File, text: &str, name: &str) -> String {
    TextDiff::from_lines(file.text.as_str(), text).unified_diff().context_radius(2).header(&file.name, name).to_string()
}
