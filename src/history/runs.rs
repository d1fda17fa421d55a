//! Checks the calls that native runs record against the types of their objects.

use super::{Call, CheckedHistory, Described, History, Origin, linearize};
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::Diagnostic;
use crate::ir::interpreter::Frozen;
use crate::ir::spec::Spec;
use crate::ir::{Implemented, Kind, Program, RecordedCall, Ty};

/// What a type has learnt is kept from run to run, up to this many transitions.
const REMEMBERED: usize = 1 << 18;

/// Checks the histories of one run after another, as a run-time monitor does.
pub struct RunMonitor<'a> {
    program: &'a Program,
    budget: &'a Budget,
    specs: Vec<Spec<'a>>,
    /// The number of calls in all the runs so far.
    pub calls: u64,
}

/// A run in which the history of one object is not linearizable.
pub struct NonLinearizableRun {
    pub object: usize,
    pub checked: CheckedHistory,
    /// The whole history, each call with its process's number.
    pub calls: Vec<(usize, Described)>,
}

impl<'a> RunMonitor<'a> {
    pub fn new(program: &'a Program, budget: &'a Budget) -> Result<RunMonitor<'a>, Diagnostic> {
        for object in &program.implemented {
            let ops = program.class(object.spec).ops.iter();
            if ops
                .flat_map(|op| op.params.iter().chain([&op.result]))
                .flat_map(Ty::kinds)
                .any(|kind| kind == Kind::Node)
            {
                let error = Diagnostic::new(object.span, "`--check` cannot record calls that pass nodes");
                return Err(error.label("this object's do").help("`slc verify` can judge it"));
            }
        }
        Ok(RunMonitor {
            program,
            budget,
            specs: program.implemented.iter().map(|object| spec(program, object, budget)).collect(),
            calls: 0,
        })
    }

    /// Checks the calls of one run, which may come in any order.
    pub fn check(&mut self, recorded: &mut [RecordedCall]) -> Result<Option<NonLinearizableRun>, Limit> {
        self.calls += recorded.len() as u64;
        recorded.sort_unstable_by_key(|call| (call.object, call.invoked));
        for recorded in recorded.chunk_by(|one, other| one.object == other.object) {
            let object = recorded[0].object as usize;
            if self.specs[object].learnt() > REMEMBERED {
                self.specs[object] = spec(self.program, &self.program.implemented[object], self.budget);
            }
            let spec = &mut self.specs[object];
            let call = |call: &RecordedCall| Call {
                id: spec.call(call.op, call.process, &call.args),
                invoked: call.invoked as usize,
                returned: call.returned.as_ref().map(|(position, words)| (*position as usize, spec.response(words))),
            };
            let calls: Vec<Call> = recorded.iter().map(call).collect();
            if linearize(&calls, spec, self.budget)?.is_some() {
                let origins =
                    recorded.iter().map(|call| Origin { process: call.process.index(), lines: None }).collect();
                let history = History {
                    calls,
                    origins,
                    processes: self.program.processes().map(|it| self.program.process_name(it)).collect(),
                };
                let calls = recorded
                    .iter()
                    .enumerate()
                    .map(|(index, call)| (call.process.index(), history.describe(index, spec)))
                    .collect();
                return Ok(Some(NonLinearizableRun { object, checked: history.check(spec, self.budget)?, calls }));
            }
        }
        Ok(None)
    }
}

fn spec<'a>(program: &'a Program, object: &Implemented, budget: &'a Budget) -> Spec<'a> {
    Spec::new(program, object.spec, &object.initial, Frozen::new(program), budget)
}
