//! Run-time errors, stuck states, limits and internal errors.

use std::any::Any;
use std::panic::Location;

use super::divergence;
use crate::base::budget::{Limit, Progress};
use crate::base::diagnostic::{Diagnostic, count, grouped};
use crate::base::source::Sources;
use crate::ir::{Failure, Picker};
use crate::report::picture::{Page, RunFigure, runs};
use crate::report::text::diagnostics::{self, Severity};
use crate::report::text::terminal::{Screen, inert};
use crate::report::trace::lanes::{self, Detail};
use crate::report::trace::story::{Setting, Story};
use crate::search::explore::{Cause, FailedRun, Problem};
use crate::search::machine::{Pending, Standing};

/// How many stuck processes are pointed at.
const STANDINGS_SHOWN: usize = 6;
/// How many of its last steps are shown of a run that is not known to be a shortest.
const LAST_STEPS_SHOWN: usize = 40;

/// `circumstances` follows "a shortest schedule", as in "with atomic objects".
pub fn text(problem: &Problem, setting: Setting, circumstances: &str, screen: Screen) -> String {
    let heading = diagnostics::text(&diagnostic(problem, setting), Severity::Error, setting.sources, screen.has_color);
    match problem {
        Problem::Run(run) if run.schedule.is_empty() => {
            format!("{heading}\nThis happens before any step is taken{circumstances}.\n")
        }
        Problem::Run(run) => {
            let skipped = if run.is_shortest { 0 } else { run.trace.steps.len().saturating_sub(LAST_STEPS_SHOWN) };
            let story = Story { shows_memory: skipped == 0, ..Story::of(&run.trace.steps[skipped..], setting) };
            let lanes = lanes::render(&story, setting, Detail::EveryStep, screen);
            let which = if run.is_shortest { "A shortest schedule" } else { "The schedule" };
            let end = if skipped > 0 { ", and ends" } else { "" };
            let steps = count(run.schedule.len(), "step");
            format!("{heading}\n{which}{circumstances} takes {steps}{end}:\n\n{}", inert(&lanes))
        }
        Problem::Limit(..) => heading,
    }
}

pub fn draw(run: &FailedRun, setting: Setting, circumstances: &str, command: &str, page: &mut Page) {
    let standings = run.trace.standings.iter().take(STANDINGS_SHOWN).map(|it| standing(it, setting));
    let story = Story { remarks: standings.collect(), ..Story::of(&run.trace.steps, setting) };
    let figure = RunFigure { commands: vec![command.into()], is_fault: true, ..runs::story(&story, setting) };
    page.run(format!("This schedule{circumstances} shows it."), figure);
}

pub fn diagnostic(problem: &Problem, setting: Setting) -> Diagnostic {
    match problem {
        Problem::Limit(limit, extent) => {
            let reached = limit_reached(limit, &extent.progress);
            match &extent.divergence {
                Some(found) => divergence::diagnostic(found, &reached, setting),
                None => reached,
            }
        }
        Problem::Run(run) => match &run.cause {
            Cause::Error(error) => {
                let process = run.trace.failure.as_ref().map(|(process, _)| setting.program.process_name(*process));
                failure(error, process, setting.sources)
            }
            Cause::Stuck => stuck(run, setting),
            Cause::Endless => {
                Diagnostic { title: "this adversary can keep the run from ending".into(), ..stuck(run, setting) }
                    .help("from this state, it never lets every process finish")
            }
        },
    }
}

/// Describes a run-time error. With no process, it is a query that fails.
pub fn failure(failure: &Failure, process: Option<String>, sources: &Sources) -> Diagnostic {
    let who = process.map_or("the query".into(), |name| format!("`{name}`"));
    let at = |span| Diagnostic::new(span, failure.fault.to_string()).label(format!("{who} fails here"));
    match failure.caller {
        Some(caller) if sources.is_library(failure.span) => at(caller).related(failure.span, "inside this operation"),
        Some(caller) => at(failure.span).related(caller, "in this call"),
        None => at(failure.span),
    }
}

pub fn limit_reached(limit: &Limit, progress: &Progress) -> Diagnostic {
    const SMALLER: &str = "try smaller constants with `-D`, or fewer processes and calls";
    let (what, help) = match limit {
        Limit::Time(timeout) => {
            (format!("the time limit of {} s was reached", timeout.as_secs_f64()), Some("--timeout"))
        }
        Limit::Memory(bytes) => {
            (format!("the memory limit of {} MB was reached", grouped(bytes >> 20)), Some("--max-memory"))
        }
        Limit::States(most) => (format!("the limit of {} was reached", count(*most, "state")), Some("--max-states")),
        Limit::Capacity(what) => (format!("slc cannot handle {what}"), None),
        Limit::Interrupted => ("interrupted".into(), None),
        Limit::Peer(what) => return Diagnostic::unplaced(what),
    };
    let mut error = Diagnostic::unplaced(match progress.activity {
        "" => what,
        activity => format!("{what} while {activity}, after {}", count(progress.done, progress.unit)),
    });
    error.help = help.map(|flag| match progress.unit {
        "state" => format!("raise `{flag}`, or {SMALLER}"),
        _ => format!("raise `{flag}`, or ask for less"),
    });
    error
}

/// A panic, from its payload and its place in slc's own source.
pub fn internal_error(payload: &dyn Any, place: Option<&Location>) -> Diagnostic {
    let message = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
    let place = place.map_or(String::new(), |place| format!(" (at {place})"));
    Diagnostic::unplaced(format!("internal error, a fault of slc: {}{place}", message.unwrap_or("a panic")))
        .help(format!(
            "your input is not to blame; please report this to the maintainers of slc {}, with the input and the command",
            env!("CARGO_PKG_VERSION")
        ))
}

pub fn standing(standing: &Standing, setting: Setting) -> String {
    let name = setting.program.process_name(standing.process);
    let inside = standing.inside.as_ref().map(|call| setting.operation(&call.operation));
    let inside = inside.map_or(String::new(), |call| format!(", inside `{call}`"));
    match &standing.pending {
        Pending::Access(operation) | Pending::Call(operation) => {
            let stands = if standing.blocked { "is blocked" } else { "stands" };
            format!("`{name}` {stands} at `{}`{inside}", setting.operation(operation))
        }
        Pending::Pick(Picker::Flip) => format!("`{name}` stands at a flip{inside}"),
        Pending::Pick(Picker::Choose) => format!("`{name}` stands at a choice{inside}"),
        Pending::Finished(_) => format!("`{name}` has finished"),
    }
}

fn stuck(run: &FailedRun, setting: Setting) -> Diagnostic {
    let describe = |it: &Standing| {
        format!("{}{}", standing(it, setting), if it.blocked { "" } else { ", and goes round for ever" })
    };
    let standings = &run.trace.standings;
    let kind =
        if standings.iter().all(|standing| standing.blocked) { "deadlock" } else { "a wait that nothing can end" };
    let mut error = Diagnostic::unplaced(format!("the program can get stuck: {kind}"));
    for standing in standings.iter().take(STANDINGS_SHOWN) {
        match error.span {
            None => (error.span, error.label) = (Some(standing.span), describe(standing)),
            Some(_) => error.related.push((standing.span, describe(standing))),
        }
    }
    error.help("from this state, no schedule lets every process finish")
}
