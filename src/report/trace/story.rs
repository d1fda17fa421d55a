//! A run, or a tree of runs with a common prefix, ready to be drawn as text or as a picture.

use super::spelling::Spelled;
use crate::base::model::Objects;
use crate::base::source::{Origin, Sources, Span};
use crate::front::compile::Compiled;
use crate::front::numerals::Numerals;
use crate::ir::{ProcessId, Program, Value};
use crate::search::machine::{TraceAction, TraceOperation, TraceStep};

/// What a story needs to name things.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub numerals: &'a Numerals,
}

#[derive(Clone, Debug, Default)]
pub struct Story {
    /// The caption comes before the steps.
    pub caption: Option<String>,
    pub steps: Vec<TraceStep>,
    /// Whether its last step is where things go wrong.
    pub ends_in_fault: bool,
    /// The places of the steps that explain the fault, whose calls are never folded.
    pub key_steps: Vec<usize>,
    /// Whether the memory matters for understanding it, so that a text sums that up after the steps.
    pub shows_memory: bool,
    /// The type's state, each time after so many of the steps.
    pub states: Vec<(usize, String)>,
    /// The remarks come after the steps, and then the link.
    pub remarks: Vec<String>,
    pub link: Option<Link>,
    /// The ways in which it goes on.
    pub branches: Vec<Story>,
}

/// How a story that comes back to where it has been says so.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    Point(usize),
    BackTo(usize),
}

impl Link {
    pub fn text(self) -> String {
        match self {
            Link::Point(number) => format!("◆ point {number}"),
            Link::BackTo(number) => format!("↺ go on as from point {number}"),
        }
    }
}

impl Story {
    pub fn of(steps: &[TraceStep], setting: Setting) -> Story {
        let shown = steps.iter().filter(|step| setting.shows(step)).map(|step| {
            let mut step = setting.spelled(step);
            if let TraceAction::Access { operation, .. } | TraceAction::Blocked { operation } = &mut step.action {
                *operation = setting.operation(operation);
            }
            if let Some(invoked) = &mut step.invoked {
                invoked.operation = setting.operation(&invoked.operation);
            }
            step
        });
        Story { steps: shown.collect(), ..Story::default() }
    }

    pub fn all_steps(&self) -> Vec<&TraceStep> {
        self.steps.iter().chain(self.branches.iter().flat_map(Story::all_steps)).collect()
    }

    /// The processes that take a step, in order.
    pub fn processes(&self) -> Vec<ProcessId> {
        let all: std::collections::BTreeSet<ProcessId> = self.all_steps().iter().map(|step| step.process).collect();
        all.into_iter().collect()
    }
}

/// `x.read() → 3`, or the call alone if it gives nothing.
pub fn answered(operation: &TraceOperation, response: Option<&Value>) -> String {
    match response.filter(|value| !is_nothing(value)) {
        Some(value) => format!("{operation} → {value}"),
        None => operation.to_string(),
    }
}

pub fn is_nothing(value: &Value) -> bool {
    matches!(value, Value::Tuple(parts) if parts.is_empty())
}

pub fn action_text(action: &TraceAction) -> String {
    match action {
        TraceAction::Access { operation, response } => answered(operation, response.as_ref()),
        TraceAction::Blocked { operation } => format!("{operation} is blocked"),
        TraceAction::Flip { value, .. } => format!("flip → {value}"),
        TraceAction::Choose { value } => format!("choose → {value}"),
        TraceAction::Empty => "(no access)".into(),
    }
}

/// What follows an access that a query counts as remote.
pub fn remote_mark(step: &TraceStep) -> &'static str {
    match (step.remote.cached, step.remote.distributed) {
        (false, false) => "",
        (true, false) => " [rmr]",
        (false, true) => " [dsm rmr]",
        (true, true) => " [rmr, dsm rmr]",
    }
}

impl<'a> Setting<'a> {
    pub fn of(compiled: &'a Compiled, objects: Objects) -> Setting<'a> {
        Setting {
            program: compiled.program(objects),
            sources: compiled.sources(),
            numerals: &compiled.checked.numerals,
        }
    }

    /// The steps of a generated client between its calls only pick the next call.
    pub fn shows(self, step: &TraceStep) -> bool {
        !self.program.is_generated || step.inside.is_some() || step.failure.is_some()
    }

    pub fn operation(self, operation: &TraceOperation) -> TraceOperation {
        TraceOperation { object: self.object(&operation.object).into(), ..self.spelled(operation) }
    }

    /// A copy whose integers read as the program writes them.
    pub fn spelled<T: Spelled>(self, holder: &T) -> T {
        holder.spelled(self.numerals)
    }

    /// A generated client has one object, which needs no name.
    pub fn object(self, name: &str) -> &str {
        let subject = self.program.implemented.first().filter(|_| self.program.is_generated);
        let rest = subject.and_then(|subject| name.strip_prefix(&subject.name));
        let inner = rest.and_then(|rest| if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.') });
        inner.unwrap_or(name)
    }

    pub fn mark_text(self, step: &TraceStep, process: i64) -> String {
        match u32::try_from(process).map(ProcessId) {
            Ok(marked) if marked == step.process => "@lin".into(),
            Ok(marked) if marked.index() < self.program.procs => format!("@lin({})", self.program.process_name(marked)),
            _ => format!("@lin({process})"),
        }
    }

    /// A line's number, after its file's name unless that is the main file.
    pub fn line(self, span: Span) -> String {
        let place = self.sources.place(span);
        let name = place.file.rsplit(['/', '\\']).next().unwrap_or_default();
        match self.sources.file(span.file).origin {
            _ if span.file == Sources::MAIN => place.line.to_string(),
            Origin::Generated => String::new(),
            _ => format!("{name}:{}", place.line),
        }
    }
}
