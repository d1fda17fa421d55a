//! Checks a counterexample that breaks promises against the definitions, with none of the code that found it.

use super::definition::Judge;
use crate::base::property::Property;
use crate::ir::{ObjectId, Program};
use crate::search::machine::{Move, TraceStep};
use crate::verify::{CallBy, Counterexample, Refutation, RefutationEnding, Run, UnresolvedChoice};

pub fn confirm(program: &Program, object: ObjectId, property: &Property, counterexample: &Counterexample) {
    let Counterexample::Promises { refutation, unresolved, .. } = counterexample else {
        panic!("no promise is broken")
    };
    let runs = counterexample.runs();
    let schedules: Vec<&[Move]> = runs.iter().map(|run| &run.schedule[..]).collect();
    let judge = Judge { program, objects: &[object], schedules: Some(&schedules), nodes_left: usize::MAX };
    confirm_orders(&judge, property, refutation);
    match unresolved {
        Some(UnresolvedChoice::Order([one, other])) => {
            let is_forced = |first, second| runs.iter().any(|run| is_forced(&judge, run, first, second));
            assert!(is_forced(one, other) && is_forced(other, one), "{one:?} and {other:?} are not in doubt");
        }
        Some(UnresolvedChoice::Response(pair)) => {
            assert!(pair.iter().all(|call| calls(&judge, &refutation.run).contains(call)))
        }
        None => {}
    }
    assert_eq!(judge.verdicts_on(property), Some((true, false)));
}

/// Each order that is shown at a fork can really be promised there.
fn confirm_orders(judge: &Judge, property: &Property, refutation: &Refutation) {
    let RefutationEnding::Fork(branches) = &refutation.ending else { return };
    let calls = calls(judge, &refutation.run);
    let is_bound = |call: &&CallBy| match property {
        Property::StrongFor(operations) => operations.contains(&call.operation.op),
        _ => true,
    };
    let orders = judge.orders(&refutation.run.schedule);
    for branch in branches {
        let shown = || branch.promised.iter().map(|ordered| &ordered.call);
        assert!(orders.iter().any(|order| order.iter().map(|&call| &calls[call]).filter(is_bound).eq(shown())));
        confirm_orders(judge, property, branch);
    }
}

/// Whether a run has two such calls, and all its linearizations have the one without the other ahead of it.
fn is_forced(judge: &Judge, run: &Run, first: &CallBy, second: &CallBy) -> bool {
    let (calls, orders) = (&calls(judge, run), judge.orders(&run.schedule));
    let [firsts, seconds] = [first, second].map(|it| Vec::from_iter((0..calls.len()).filter(|&at| calls[at] == *it)));
    let always_leads =
        |pair: [usize; 2]| orders.iter().all(|order| order.iter().find(|call| pair.contains(call)) == Some(&pair[0]));
    firsts.iter().any(|&first| seconds.iter().any(|&second| always_leads([first, second])))
}

fn calls(judge: &Judge, run: &Run) -> Vec<CallBy> {
    let begun = |step: &TraceStep| {
        let invoked = step.invoked.as_ref().filter(|invoked| judge.objects.contains(&invoked.call.object))?;
        Some(CallBy { process: step.process, operation: invoked.operation.clone() })
    };
    run.steps.iter().filter_map(begun).collect()
}
