//! Makes a faulty run smaller, one edit at a time, for as long as it keeps its fault.
//!
//! An edit only proposes a script. What is kept is the run that playing it gives, so every script here is a real run.

use super::execution::Execution;
use super::script::RunScript;
use crate::base::budget::Budget;
use crate::ir::{ProcessId, Program};

/// At most this many edits are tried, so that shrinking takes no more than a moment.
const MOST_TRIALS: usize = 6000;

/// The smallest run found that is still faulty. A limit only ends the shrinking.
pub fn shrink(
    program: &Program,
    mut best: RunScript,
    mut is_faulty: impl FnMut(&mut Execution) -> bool,
    budget: &Budget,
) -> RunScript {
    let mut trials = 0;
    loop {
        let before = size(&best);
        for edits in [without_calls, with_slices_joined, by_other_processes, with_smaller_arguments] {
            let mut proposals = edits(program, &best);
            let mut next = 0;
            while let Some(proposal) = proposals.get(next) {
                trials += 1;
                if trials > MOST_TRIALS || budget.check_clock().is_err() {
                    return best;
                }
                let mut execution = Execution::of_script(program, proposal, budget);
                if size(&execution.script) < size(&best) && is_faulty(&mut execution) {
                    best = execution.script;
                    proposals = edits(program, &best);
                } else {
                    next += 1;
                }
            }
        }
        if size(&best) == before {
            return best;
        }
    }
}

/// What shrinking makes small, the weightiest first: calls, processes, slices, steps, and the arguments.
fn size(script: &RunScript) -> (usize, usize, usize, usize, i64, usize) {
    let processes = || script.calls.iter().map(|call| call.process.index());
    let distinct = std::collections::BTreeSet::from_iter(processes()).len();
    let steps = script.slices.iter().map(|slice| slice.outcomes.len()).sum();
    let largest = script.calls.iter().flat_map(|call| &call.call.args).copied().max().unwrap_or(0);
    (script.calls.len(), distinct, script.slices.len(), steps, largest, processes().sum())
}

/// Leaves out the end of the run, then each call, and then each pair of calls, such as a push and its pop.
fn without_calls(_: &Program, script: &RunScript) -> Vec<RunScript> {
    const MOST_CALLS_FOR_PAIRS: usize = 16;
    let count = script.calls.len();
    let without = |is_dropped: &dyn Fn(usize) -> bool| {
        let mut smaller = script.clone();
        smaller.slices.retain(|slice| !is_dropped(slice.call));
        smaller
    };
    let mut proposals = Vec::new();
    for kept in 1..script.slices.len() {
        proposals.push(RunScript { calls: script.calls.clone(), slices: script.slices[..kept].to_vec() });
    }
    proposals.extend((0..count).rev().map(|one| without(&|call| call == one)));
    if count <= MOST_CALLS_FOR_PAIRS {
        for one in 0..count {
            proposals.extend((0..one).map(|other| without(&|call| call == one || call == other)));
        }
    }
    proposals
}

/// Moves each slice next to the one before it of the same call, or that one next to it, which saves a preemption.
fn with_slices_joined(_: &Program, script: &RunScript) -> Vec<RunScript> {
    let mut proposals = Vec::new();
    for (later, slice) in script.slices.iter().enumerate() {
        let Some(earlier) = script.slices[..later].iter().rposition(|other| other.call == slice.call) else { continue };
        let mut brought_forward = script.clone();
        brought_forward.slices[earlier + 1..=later].rotate_right(1);
        let mut put_off = script.clone();
        put_off.slices[earlier..later].rotate_left(1);
        proposals.extend([brought_forward, put_off]);
    }
    proposals
}

/// Gives all the calls of a process, or one call, to a process with a lower number.
fn by_other_processes(program: &Program, script: &RunScript) -> Vec<RunScript> {
    let mut proposals = Vec::new();
    for higher in program.processes() {
        for lower in (0..higher.index()).map(ProcessId::new) {
            proposals.push(script.renumbered(|process| if process == higher { lower } else { process }));
        }
    }
    for (place, call) in script.calls.iter().enumerate() {
        for lower in (0..call.process.index()).map(ProcessId::new) {
            let mut moved = script.clone();
            moved.calls[place].process = lower;
            proposals.push(moved);
        }
    }
    proposals
}

/// Replaces the largest argument, wherever it stands, by each smaller one. Those that the run lacks come first, since
/// distinct values are easier to follow.
fn with_smaller_arguments(_: &Program, script: &RunScript) -> Vec<RunScript> {
    const MOST_TRIED: i64 = 16;
    let arguments = || script.calls.iter().flat_map(|call| &call.call.args).copied();
    let largest = arguments().max().unwrap_or(0);
    let mut smaller = Vec::from_iter(0..largest.min(MOST_TRIED));
    smaller.sort_by_key(|&value| arguments().any(|argument| argument == value));
    let replaced = |value| {
        let mut other = script.clone();
        let arguments = other.calls.iter_mut().flat_map(|call| &mut call.call.args);
        arguments.filter(|argument| **argument == largest).for_each(|argument| *argument = value);
        other
    };
    smaller.into_iter().map(replaced).collect()
}
