use dashu_ratio::RBig;

use super::{Case, Offline, search};
use crate::analyze::game::Game;
use crate::base::budget::Budget;
use crate::base::model::{Adversary, Objects, Verdict};
use crate::base::number::{Bounds, Number};
use crate::ir::interpreter::Next;
use crate::ir::{Direction, Picker, Program};
use crate::refine::Decider;
use crate::search::machine::{Move, World};
use crate::testing::checked;
use crate::testing::objects::{Dice, client, implementation};
use crate::verify::Finding;

const AMPLE: u64 = 5_000_000;
/// Every flip of `tiny` keeps its outcome within each sixth of [0, 1).
const TICKETS: u64 = 6;
const FLIPS: u32 = 3;

fn offline(program: &Program, effort: u64, with_cases: bool) -> Offline {
    let budget = Budget::default();
    let Ok(game) = Game::new(program, Adversary::Strong, &[&program.queries[0]], &budget) else { panic!("no game") };
    search(&game, 0, effort, with_cases, &budget).unwrap()
}

fn tiny(seed: u64) -> String {
    let mut dice = Dice::new(seed);
    let mut bodies = [String::new(), String::new()];
    for _ in 0..FLIPS {
        let coin = dice.pick(&["flip(0, 1)", "flip(2, 0, 1)", "flip(1: 1, 0: 2)", "flip(0: 1, 1: 0, 2: 5)"]);
        let statement = dice.pick(&["r.write(#);", "x += # - r.read();", "if r.read() == 0 { x += #; }", "x -= #;"]);
        bodies[dice.below(2)] += &statement.replace('#', coin);
    }
    let [p, q] = bodies;
    let goal = dice.pick(&["min", "max"]);
    let last = dice.pick(&["r.read()", "choose(0, 1)"]);
    let measure = dice.pick(&["p.result * q.result - p.result", "p.result * q.result - p.result", "steps", "p.steps"]);
    format!(
        "shared r = Register(0);
        process p {{ var x = 0; {p} if x > r.read() {{ r.write(x); }} return x + {last}; }}
        process q {{ var x = 1; {q} return x; }}
        query it = {goal} E[{measure}];"
    )
}

/// The best payoff of all the runs that the tickets allow.
fn best_run(mut world: World, tickets: &[u64]) -> i64 {
    let program = world.program();
    let mut payoffs = Vec::new();
    for process in program.processes() {
        let (outcomes, rest) = match world.next(process) {
            Next::Finished => continue,
            Next::Pick { by: Picker::Flip, odds } => {
                (vec![odds.outcome_at(tickets[0] * odds.total() / TICKETS)], &tickets[1..])
            }
            Next::Pick { odds, .. } => (odds.outcomes().collect(), tickets),
            _ => (vec![0], tickets),
        };
        for outcome in outcomes {
            let mut next = world.clone();
            next.step(Move { process, outcome });
            payoffs.push(best_run(next, rest));
        }
    }
    let query = &program.queries[0];
    let best = if query.goal == Direction::Max { payoffs.into_iter().max() } else { payoffs.into_iter().min() };
    best.unwrap_or_else(|| world.payoff(query).unwrap())
}

fn replay(program: &Program, case: &Case) {
    let budget = Budget::default();
    let mut world = World::new(program, &budget).unwrap();
    let mut numbers = case.numbers.iter();
    for &step in &case.schedule {
        if let Next::Pick { by: Picker::Flip, odds } = world.next(step.process) {
            let cut =
                |outcome| RBig::from((0..outcome).map(|it| odds.weight(it)).sum::<u64>()) / RBig::from(odds.total());
            let (start, end) = numbers.next().unwrap();
            assert!(cut(step.outcome) <= *start && *end <= cut(step.outcome + 1), "{case:?}");
        }
        world.step(step);
    }
    assert!(world.all_finished());
    assert_eq!(world.payoff(&program.queries[0]), Ok(case.payoff));
}

#[test]
fn the_value_is_the_mean_of_the_best_runs() {
    let budget = Budget::default();
    let rows = TICKETS.pow(FLIPS);
    for source in (0..20).map(tiny) {
        let checked = checked(&source);
        let compiled = checked.compile(&[]).unwrap();
        let world = World::new(&compiled.atomic, &budget).unwrap();
        let tickets = |row: u64| (0..FLIPS).map(|flip| row / TICKETS.pow(flip) % TICKETS).collect::<Vec<_>>();
        let sum: i64 = (0..rows).map(|row| best_run(world.clone(), &tickets(row))).sum();
        let mean = Bounds::exactly(Number::Finite(RBig::from(sum) / RBig::from(rows)));
        assert_eq!(offline(&compiled.atomic, AMPLE, false).bounds, mean, "{source}");
    }
}

#[test]
fn more_effort_narrows_the_interval_to_the_value() {
    let mut narrowings = 0;
    for source in (0..30).map(tiny) {
        let checked = checked(&source);
        let compiled = checked.compile(&[]).unwrap();
        let bounds = [0, 200, 500, 1000, AMPLE].map(|effort| offline(&compiled.atomic, effort, false).bounds);
        for pair in bounds.windows(2) {
            assert!(pair[0].lower <= pair[1].lower && pair[1].upper <= pair[0].upper, "{source}");
            narrowings += usize::from(pair[0] != pair[1]);
        }
        assert!(bounds[4].exact().is_some(), "{source}");
    }
    assert!(narrowings > 30);
}

#[test]
fn cases_replay_and_add_up_to_the_value() {
    for source in (0..30).map(tiny) {
        let checked = checked(&source);
        let compiled = checked.compile(&[]).unwrap();
        let Offline { bounds, cases, .. } = offline(&compiled.atomic, AMPLE, true);
        for (index, case) in cases.iter().enumerate() {
            replay(&compiled.atomic, case);
            let is_apart =
                |other: &Case| case.numbers.iter().zip(&other.numbers).any(|(a, b)| a.1 <= b.0 || b.1 <= a.0);
            assert!(cases[..index].iter().all(is_apart), "{source}");
        }
        assert_eq!(cases.iter().fold(RBig::ZERO, |sum, case| sum + &case.probability), RBig::ONE, "{source}");
        let mean = cases.iter().fold(RBig::ZERO, |sum, case| sum + &case.probability * RBig::from(case.payoff));
        assert_eq!(bounds, Bounds::exactly(Number::Finite(mean)), "{source}");
    }
}

#[test]
fn unbounded_flips_can_have_an_exact_value() {
    let checked = checked(include_str!("../../../examples/spin.sl"));
    let compiled = checked.compile(&[]).unwrap();
    let Offline { bounds, cases, .. } = offline(&compiled.atomic, AMPLE, true);
    assert_eq!(bounds, Bounds::exactly(Number::Finite(RBig::from(3) / RBig::from(5))));
    assert!(cases.iter().map(|case| case.probability.to_f64().value()).sum::<f64>() > 0.999);
    for case in &cases {
        replay(&compiled.atomic, case);
    }
}

#[test]
fn deterministic_linearizable_objects_give_it_nothing() {
    let mut compared = 0;
    for seed in 0..30 {
        let mut dice = Dice::new(seed);
        let (declarations, op) = implementation(&mut dice);
        let source = format!("{declarations}shared t = Parts(Retrying(0));\n{}", client(&mut dice, op, &["t"], 4));
        let checked = checked(&source);
        let compiled = checked.compile(&[]).unwrap();
        let wanted = |_: &_| vec![Verdict::Linearizable.into()];
        let verification = Decider::new(&Budget::default()).verify(compiled.clone().into(), &wanted, None).unwrap();
        if verification.objects.iter().all(|it| matches!(it.verdicts[&Verdict::Linearizable.into()], Finding::Holds)) {
            let value = |objects| offline(compiled.program(objects), AMPLE, false).bounds;
            assert_eq!(value(Objects::Implemented), value(Objects::Atomic), "{source}");
            compared += 1;
        }
    }
    assert!(compared >= 10);
}

#[test]
fn counts_with_unbounded_flips() {
    let value = |body: &str, goal: &str| {
        let source = format!("shared r = Register(0); process p {{ {body} }} query it = {goal} E[steps];");
        offline(&checked(&source).compile(&[]).unwrap().atomic, AMPLE, false).bounds
    };
    assert_eq!(value("while flip(true, false) { r.read(); }", "max"), Bounds::exactly(1.into()));
    assert_eq!(value("while flip(true, false) { r.read(); }", "min"), Bounds::exactly(1.into()));
    // One who knows the next flip can always call it, and one who does not fails every other time.
    let guessing = "while choose(0, 1) == flip(0, 1) { r.read(); }";
    assert_eq!(value(guessing, "min"), Bounds::exactly(0.into()));
    assert_eq!(value(guessing, "max"), Bounds::exactly(Number::Infinity));
}
