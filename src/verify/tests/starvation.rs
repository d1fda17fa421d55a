//! Checks counterexamples to progress against the definitions, with none of the code that found them.

use std::collections::BTreeSet;

use super::endless_runs::may_stop;
use crate::base::budget::Budget;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::interpreter::Next;
use crate::ir::{ObjectId, Program};
use crate::search::machine::{Move, Options, Shape, TraceAction, World};
use crate::verify::Starvation;

pub fn confirm(program: &Program, object: ObjectId, property: &Property, starvation: &Starvation) {
    let Starvation { run, start, starved, strategy, .. } = starvation;
    let (budget, shape) = (Budget::default(), Shape::new(program, Options::default()));
    let entry = after(&World::new(program, &budget).unwrap(), &run.schedule[..*start]);
    assert_eq!(after(&entry, &run.schedule[*start..]).key(&shape), entry.key(&shape));

    let mut worlds = vec![entry.clone()];
    for (number, outcomes) in strategy.iter().flat_map(|strategy| strategy.flips.iter().enumerate()) {
        let process = outcomes[0].moves[0].process;
        let Next::Pick { odds, .. } = worlds[number].next(process) else { panic!("a point is no flip") };
        assert!(outcomes.iter().map(|it| it.moves[0]).eq(odds.outcomes().map(|outcome| Move { process, outcome })));
        for outcome in outcomes {
            let world = after(&worlds[number], &outcome.moves);
            worlds.extend((outcome.next == worlds.len()).then(|| world.clone()));
            assert_eq!(world.key(&shape), worlds[outcome.next].key(&shape));
        }
    }
    if let Property::AlmostSurely(_) = property {
        let unbranched = match strategy {
            Some(strategy) => strategy.flips.iter().flatten().flat_map(|outcome| &outcome.steps[1..]).collect(),
            None => starvation.recurring(),
        };
        let is_luck =
            |action: &TraceAction| matches!(action, TraceAction::Flip { weight, total, .. } if weight < total);
        assert!(!unbranched.iter().any(|step| is_luck(&step.action)));
    }
    if strategy.as_ref().is_some_and(|strategy| strategy.flips.len() < strategy.flip_count) {
        return;
    }

    let (verdict, steps) = (property.progress().unwrap(), starvation.recurring());
    let movers: BTreeSet<_> = steps.iter().map(|step| step.process).collect();
    let returners: Vec<_> =
        steps.iter().filter(|step| step.returned.as_ref().is_some_and(|it| it.call.object == object)).collect();
    let is_calling = |process| entry.thread(process).call.is_some_and(|call| call.object == object);
    assert!(is_calling(starved.process) && movers.contains(&starved.process));
    assert!(returners.iter().all(|step| step.process != starved.process));
    assert!(!matches!(verdict, Verdict::LockFree | Verdict::DeadlockFree) || returners.is_empty());
    for process in program.processes().filter(|process| !movers.contains(process)) {
        let calls = run.steps.iter().filter(|step| step.process == process).filter_map(|step| step.invoked.as_ref());
        let phase = calls.fold(0, |phase, it| super::endless_runs::after(program, phase, it.call));
        assert!(verdict != Verdict::Terminating || !is_calling(process));
        assert!(
            !matches!(verdict, Verdict::DeadlockFree | Verdict::StarvationFree) || may_stop(&entry, process, phase)
        );
    }
    assert!(verdict != Verdict::ObstructionFree || movers.len() == 1);
}

fn after<'a>(world: &World<'a>, moves: &[Move]) -> World<'a> {
    let mut world = world.clone();
    moves.iter().for_each(|&next| assert!(world.allows(next) && world.step(next).stop.is_none()));
    world
}
