//! The fair verdicts of objects whose types block, against the definition of an excuse.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::Search;
use super::confirmation::confirm_all;
use super::endless_runs::Runs;
use super::excuses::{HistoryEvent, is_excused, starving};
use crate::base::budget::Budget;
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::front::compile::Compiled;
use crate::front::lower::Calls;
use crate::ir::{ObjectId, ProcessId, Program};
use crate::search::machine::{Move, Options, Shape, World};
use crate::testing::case::Case;
use crate::testing::objects::Dice;
use crate::verify::{Counterexample, Finding};

const DEADLOCK_FREE: Property = Property::Plain(Verdict::DeadlockFree);
const STARVATION_FREE: Property = Property::Plain(Verdict::StarvationFree);
const FAIR: [Property; 4] = [
    DEADLOCK_FREE,
    STARVATION_FREE,
    Property::AlmostSurely(Verdict::DeadlockFree),
    Property::AlmostSurely(Verdict::StarvationFree),
];

/// A type with `when`, its implementation's objects, and some bodies for each operation. The first body is a right one.
struct Family {
    spec: &'static str,
    objects: &'static str,
    ops: &'static [(&'static str, &'static [&'static str])],
}

const FAMILIES: [Family; 4] = [
    Family {
        spec: "var up = false; op open() { up = true; } op close() { up = false; } op pass() when up {}",
        objects: "shared a = Register(false);",
        ops: &[
            ("open()", &["a.write(true);", "a.write(flip(true, false));", "while flip(true, false) {} a.write(true);"]),
            ("close()", &["a.write(false);", "a.write(true); a.write(false);"]),
            (
                "pass()",
                &[
                    "while !a.read() {}",
                    "if !a.read() { loop { a.read(); } }",
                    "while !a.read() || flip(true, false) {}",
                ],
            ),
        ],
    },
    Family {
        spec: "var free = false; op give() { free = true; } op take() when free { free = false; }",
        objects: "shared a = Cas(false);",
        ops: &[
            ("give()", &["a.write(true);", "a.cas(false, true);", "a.write(!a.read());"]),
            (
                "take()",
                &[
                    "while !a.cas(true, false) {}",
                    "while !a.read() {} a.write(false);",
                    "while !a.read() {} while !a.cas(true, false) {}",
                ],
            ),
        ],
    },
    Family {
        spec: "var item: int? = none; op put(v: int) when item == none { item = v; }
            op take() -> int when item != none { let v = item!; item = none; return v; }",
        objects: "shared slot = Spec(); shared a = Swap(false);",
        ops: &[
            (
                "put(v: int)",
                &["slot.put(v);", "slot.put(v); a.write(false);", "while flip(true, false) {} slot.put(v);"],
            ),
            (
                "take() -> int",
                &[
                    "return slot.take();",
                    "while a.swap(true) {} return slot.take();",
                    "while a.swap(true) {} let v = slot.take(); a.write(false); return v;",
                ],
            ),
        ],
    },
    // Calls that race leave the type in either of two states, and each of those blocks one of the waiters.
    Family {
        spec: "var side = 0; op left() { side = 1; } op right() { side = 2; }
            op at_left() when side == 1 {} op at_right() when side == 2 {}",
        objects: "shared a = Register(false); shared b = Register(false);",
        ops: &[
            ("left()", &["a.write(true); b.write(false);", "b.write(false); a.write(true);"]),
            ("right()", &["b.write(true); a.write(false);", "a.write(false); b.write(true);"]),
            ("at_left()", &["while !a.read() {}"]),
            ("at_right()", &["while !b.read() {}"]),
        ],
    },
];

fn case(seed: u64, procs: usize, calls: Calls) -> Case {
    let mut dice = Dice::new(seed);
    let Family { spec, objects, ops } = FAMILIES[seed as usize % FAMILIES.len()];
    let mut source = format!("type Spec() {{ {spec} }}\nimpl Mine() of Spec() {{ {objects}\n");
    for (head, bodies) in ops {
        let body = if seed < FAMILIES.len() as u64 { bodies[0] } else { dice.pick(bodies) };
        source += &format!("op {head} {{ {body} }}\n");
    }
    Case::generated(source + "}", "Mine()", procs, calls)
}

/// The verdicts on which the reduced and the plain search agree. No loop that they show is excused.
fn verdicts(case: &Case, compiled: &Compiled) -> BTreeMap<Property, bool> {
    let program = compiled.program(Objects::Implemented);
    let [reduced, plain] = [Search::UNSHORTENED, Search::PLAIN].map(|search| {
        let verification = search.decide(compiled, &|_| FAIR.into_iter().collect(), None);
        confirm_all(compiled, &verification);
        let findings = &verification.objects[0];
        for (property, finding) in &findings.verdicts {
            if let Finding::Fails(counterexample) = finding
                && let Counterexample::Starvation(starvation) = &**counterexample
                && starvation.strategy.is_none()
            {
                let (stem, round) = histories(program, &starvation.run.schedule, starvation.start);
                assert!(!is_excused(program, &stem, &round), "{property} of\n{case}");
            }
        }
        BTreeMap::from(FAIR.map(|property| (property.clone(), findings.truth(&property).unwrap())))
    });
    assert_eq!(reduced, plain, "{case}");
    reduced
}

/// The history of the moves before `start`, and that of the rest.
fn histories(program: &Program, schedule: &[Move], start: usize) -> (Vec<HistoryEvent>, Vec<HistoryEvent>) {
    let budget = Budget::default();
    let mut world = World::new(program, &budget).unwrap();
    let mut history = |moves: &[Move]| {
        let mut events = Vec::new();
        for &next in moves {
            events.extend(HistoryEvent::of(next.process, &world.step(next).events));
        }
        events
    };
    (history(&schedule[..start]), history(&schedule[start..]))
}

/// Walks at random until a loop closes in which every call under way moves, and gives its histories.
fn fair_lasso(program: &Program, dice: &mut Dice) -> Option<(Vec<HistoryEvent>, Vec<HistoryEvent>)> {
    let budget = Budget::default();
    let shape = Shape::new(program, Options::default());
    let mut world = World::new(program, &budget).unwrap();
    let mut schedule: Vec<Move> = Vec::new();
    let mut visits = HashMap::new();
    let warm_up = dice.below(20);
    while schedule.len() < 60 {
        if schedule.len() >= warm_up {
            let start = *visits.entry(world.key(&shape)).or_insert(schedule.len());
            let moves = |process| schedule[start..].iter().any(|next| next.process == process);
            let mut callers = program.processes().filter(|&process| world.thread(process).call.is_some());
            if start < schedule.len() && callers.all(moves) {
                return Some(histories(program, &schedule, start));
            }
        }
        let process = ProcessId::new(dice.below(program.procs));
        let outcomes = Vec::from_iter(world.outcomes(process));
        let next = Move { process, outcome: dice.pick(&outcomes) };
        world.step(next);
        schedule.push(next);
    }
    None
}

#[test]
fn clients_that_end_have_the_verdicts_that_all_their_histories_give() {
    let mut kinds = BTreeSet::new();
    for seed in 0..24 {
        let case = if seed % 3 == 2 { case(seed, 3, Calls::Each(1)) } else { case(seed, 2, Calls::Each(2)) };
        let checked = case.check().unwrap();
        let compiled = checked.compile_with(&[], case.client()).unwrap();
        let Some(runs) = Runs::with_excuses(compiled.program(Objects::Implemented), 40_000) else { continue };
        let expected = BTreeMap::from(FAIR.map(|property| (property.clone(), runs.holds(ObjectId(0), &property))));
        assert_eq!(verdicts(&case, &compiled), expected, "{case}");
        kinds.insert(expected);
    }
    assert_eq!(kinds.len(), 3, "{kinds:?}");
}

#[test]
fn endless_clients_pass_only_if_every_loop_is_excused() {
    let mut kinds = BTreeSet::new();
    let mut excused_while_others_return = 0;
    for seed in 0..24 {
        let case = case(seed, if seed % 5 == 1 { 3 } else { 2 }, Calls::Any);
        let checked = case.check().unwrap();
        let compiled = checked.compile_with(&[], case.client()).unwrap();
        let program = compiled.program(Objects::Implemented);
        let verdicts = verdicts(&case, &compiled);
        let mut dice = Dice::new(seed);
        for (stem, round) in (0..200).filter_map(|_| fair_lasso(program, &mut dice)) {
            if starving(&stem, &round).is_empty() {
                continue;
            }
            if is_excused(program, &stem, &round) {
                excused_while_others_return += usize::from(!round.is_empty());
            } else {
                let refuted = if round.is_empty() { DEADLOCK_FREE } else { STARVATION_FREE };
                assert!(!verdicts[&refuted], "{stem:?} and then {round:?} in\n{case}");
            }
        }
        kinds.insert([verdicts[&DEADLOCK_FREE], verdicts[&STARVATION_FREE]]);
    }
    assert!(kinds.len() >= 2 && excused_while_others_return > 0, "{kinds:?}");
}
