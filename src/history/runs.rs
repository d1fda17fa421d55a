//! Checks the calls that native runs record against the types of their objects.

use super::{Call, Checked, Described, History, Origin, linearize};
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::Diagnostic;
use crate::ir::interpreter::Frozen;
use crate::ir::spec::Spec;
use crate::ir::{Implemented, Kind, Program, Ty};
use crate::native::RecordedCall;

/// What a type has learnt is kept from run to run, up to this many transitions.
const REMEMBERED: usize = 1 << 18;

pub struct Checker<'a> {
    program: &'a Program,
    budget: &'a Budget,
    specs: Vec<Spec<'a>>,
    /// In all the runs so far.
    pub calls: u64,
}

/// A history that is not linearizable.
pub struct Offence {
    pub object: usize,
    pub checked: Checked,
    /// All of it, each call with its process's number.
    pub calls: Vec<(usize, Described)>,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program, budget: &'a Budget) -> Result<Checker<'a>, Diagnostic> {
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
        Ok(Checker {
            program,
            budget,
            specs: program.implemented.iter().map(|object| spec(program, object, budget)).collect(),
            calls: 0,
        })
    }

    /// The calls of one run, in any order.
    pub fn check(&mut self, recorded: &mut [RecordedCall]) -> Result<Option<Offence>, Limit> {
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
                return Ok(Some(Offence { object, checked: history.check(spec, self.budget)?, calls }));
            }
        }
        Ok(None)
    }
}

fn spec<'a>(program: &'a Program, object: &Implemented, budget: &'a Budget) -> Spec<'a> {
    Spec::new(program, object.spec, &object.initial, Frozen::new(program), budget)
}
