//! A run of a generated client, in a form that still means something when calls are left out or moved.

use crate::ir::{MenuCall, ProcessId};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RunScript {
    /// The calls, in the order in which they begin.
    pub calls: Vec<ScriptedCall>,
    pub slices: Vec<Slice>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ScriptedCall {
    pub process: ProcessId,
    pub call: MenuCall,
}

/// Some steps in a row of one call.
#[derive(Clone, Debug, PartialEq)]
pub struct Slice {
    /// The call's place in `RunScript::calls`.
    pub call: usize,
    /// The outcome of each step.
    pub outcomes: Vec<u64>,
    /// Whether the call then goes on until it returns, however many steps that takes by now.
    pub finishes: bool,
}

impl RunScript {
    /// How many calls each of so many processes makes.
    pub fn calls_of_each(&self, procs: usize) -> Vec<usize> {
        let mut counts = vec![0; procs];
        for call in &self.calls {
            counts[call.process.index()] += 1;
        }
        counts
    }

    /// A run of these calls in this order, of which each returns before the next begins.
    pub fn sequential(calls: Vec<(ProcessId, MenuCall)>) -> RunScript {
        let whole = |call| Slice { call, outcomes: Vec::new(), finishes: true };
        let slices = (0..calls.len()).map(whole).collect();
        RunScript { calls: calls.into_iter().map(|(process, call)| ScriptedCall { process, call }).collect(), slices }
    }

    /// The same run by other processes.
    pub fn renumbered(&self, renumber: impl Fn(ProcessId) -> ProcessId) -> RunScript {
        let mut script = self.clone();
        for call in &mut script.calls {
            call.process = renumber(call.process);
        }
        script
    }
}
