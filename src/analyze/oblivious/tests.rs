use dashu_ratio::RBig;

use super::plan_search::{Oblivious, search};
use crate::analyze::game::Game;
use crate::base::budget::Budget;
use crate::base::model::{Adversary, Objects};
use crate::base::number::{Bounds, Number};
use crate::ir::interpreter::Next;
use crate::ir::{Direction, ProcessId, Program};
use crate::search::machine::{Move, World};
use crate::testing::checked;
use crate::testing::objects::{Dice, client, implementation};

#[test]
fn the_value_is_the_best_over_all_schedules() {
    for seed in 0..40 {
        with_program(&tiny(seed), |program| {
            let budget = Budget::default();
            let best = best_schedule(program, &start(program, &budget));
            assert_eq!(solved(program, 1_000_000).bounds, Bounds::exactly(Number::Finite(best)), "{}", tiny(seed));
        });
    }
}

#[test]
fn more_effort_narrows_the_bounds_and_every_plan_has_its_value() {
    let mut intervals = 0;
    for source in (0..20).flat_map(|seed| [tiny(seed), with_objects(seed)]) {
        with_program(&source, |program| {
            let results = [0, 100, 400, 2000, 1_000_000].map(|effort| solved(program, effort));
            for pair in results.windows(2) {
                let wide = &pair[0].bounds;
                let narrow = &pair[1].bounds;
                assert!(wide.lower <= narrow.lower && narrow.upper <= wide.upper, "{source}");
                intervals += usize::from(wide != narrow);
            }
            let attained = results[4].best.as_ref().map(|plan| Number::Finite(plan.value.clone()));
            assert_eq!(Bounds::exactly(attained.unwrap()), results[4].bounds, "{source}");
            for plan in results.iter().filter_map(|result| result.best.as_ref()) {
                let budget = Budget::default();
                let mut runs = start(program, &budget);
                let mut turns = plan.turns.iter().copied().chain((0..program.procs).map(ProcessId::new).cycle());
                while !runs.iter().all(|(world, _)| world.all_finished()) {
                    runs = after_turn(&runs, turns.next().unwrap());
                }
                assert_eq!(expectation(program, &runs), plan.value, "{source}");
            }
        });
    }
    assert!(intervals > 10);
}

#[test]
fn loops_of_flips_and_waits_are_solved_exactly() {
    with_program(include_str!("../../../examples/spin.sl"), |program| {
        let budget = Budget::default();
        let queries = program.queries.iter().collect::<Vec<_>>();
        let game = Game::new(program, Adversary::Weak, &queries, &budget).unwrap_or_else(|_| panic!("no game"));
        for (query, value) in ["3/5", "-9/5", "2", "inf", "1"].into_iter().enumerate() {
            assert_eq!(search(&game, query, 10_000, &budget).unwrap().bounds.exact().unwrap().to_string(), value);
        }
    });
}

type Runs<'a> = Vec<(World<'a>, RBig)>;

fn with_program(source: &str, test: impl FnOnce(&Program)) {
    test(checked(source).compile(&[]).unwrap().program(Objects::Implemented));
}

fn solved(program: &Program, effort: u64) -> Oblivious {
    let budget = Budget::default();
    let game = Game::new(program, Adversary::Weak, &[&program.queries[0]], &budget);
    search(&game.unwrap_or_else(|_| panic!("no game")), 0, effort, &budget).unwrap()
}

fn tiny(seed: u64) -> String {
    let mut dice = Dice::new(seed);
    let mut body = || {
        let statements = [
            "a = flip(0, 1); x.write(a);",
            "a = flip(1: 1, 2: 2); y.write(a);",
            "a += x.read();",
            "a += y.read();",
            "if x.read() == 1 { y.write(a + 1); }",
            "if flip(true, false) { x.write(2); }",
        ];
        format!("{{ var a = 0; {} {} {} return a; }}", dice.pick(&statements), dice.pick(&statements), "a += x.read();")
    };
    let p = body();
    let q = body();
    let goal = dice.pick(&["min", "max"]);
    let query = dice.pick(&["P[p.result == q.result]", "E[(p.result - 2) * (q.result - 1)]", "E[steps]"]);
    format!("shared x = Register(0); shared y = Register(0); process p {p} process q {q} query v = {goal} {query};")
}

fn with_objects(seed: u64) -> String {
    let mut dice = Dice::new(seed);
    let (declarations, op) = implementation(&mut dice);
    format!("{declarations}shared t = Parts(Retrying(0));\n{}", client(&mut dice, op, &["t"], 3))
}

fn start<'a>(program: &'a Program, budget: &'a Budget) -> Runs<'a> {
    vec![(World::new(program, budget).unwrap(), RBig::ONE)]
}

fn after_turn<'a>(runs: &Runs<'a>, process: ProcessId) -> Runs<'a> {
    let mut pending = runs.clone();
    let mut ended = Vec::new();
    while let Some((mut world, probability)) = pending.pop() {
        let weights: Vec<u64> = match world.next(process) {
            Next::Finished => {
                ended.push((world, probability));
                continue;
            }
            Next::Pick { odds: crate::ir::interpreter::Odds::Weighted(weights), .. } => weights.to_vec(),
            Next::Pick { odds, .. } => vec![1; odds.count() as usize],
            _ => vec![1],
        };
        let total = RBig::from(weights.iter().sum::<u64>());
        for (outcome, weight) in (0..).zip(weights) {
            let mut next = world.clone();
            next.step(Move { process, outcome });
            let list = if next.in_turn().is_some() { &mut pending } else { &mut ended };
            list.push((next, &probability * RBig::from(weight) / &total));
        }
    }
    ended
}

fn expectation<'a>(program: &'a Program, runs: &Runs<'a>) -> RBig {
    let payoff = |world: &World<'a>| RBig::from(world.clone().payoff(&program.queries[0]).unwrap());
    runs.iter().fold(RBig::ZERO, |sum, (world, probability)| sum + probability * payoff(world))
}

fn best_schedule<'a>(program: &'a Program, runs: &Runs<'a>) -> RBig {
    let movers = program.processes().filter(|&process| runs.iter().any(|(world, _)| !world.is_finished(process)));
    let values = movers.map(|process| best_schedule(program, &after_turn(runs, process)));
    let best = if program.queries[0].goal == Direction::Max { values.max() } else { values.min() };
    best.unwrap_or_else(|| expectation(program, runs))
}
