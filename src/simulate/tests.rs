use super::*;
use crate::analyze::{Request, analyze};
use crate::base::model::{self, Adversary, Objects};
use crate::front::claim::ValueKey;
use crate::ir::Direction;
use crate::testing::checked;
use crate::testing::objects::{Dice, client, implementation};

/// A script that does and looks at whatever its class allows.
fn script(dice: &mut Dice, class: Adversary) -> String {
    let give = |dice: &mut Dice| {
        let command = if class == Adversary::Strong { dice.pick(&["step", "step", "turn"]) } else { "turn" };
        format!("{command}({} % procs); ", dice.below(6)).repeat(1 + dice.below(2))
    };
    let tests = [
        "last_flip(1) == 1",
        "last_flip(procs - 1) == 3",
        "calls_returned(1) > 0",
        "last_changed(0)",
        "last_followed(0) == 1",
        "flip(true, false)",
    ];
    let statement = |_| match dice.below(3) {
        0 => format!(
            "if {} {{ {} }} else {{ {} }} ",
            if class == Adversary::Oblivious { tests[5] } else { dice.pick(&tests) },
            give(dice),
            give(dice)
        ),
        _ => give(dice),
    };
    format!("adversary Mine: {class} {{ {} }}", (0..8).map(statement).collect::<String>())
}

#[test]
fn no_script_beats_the_optimum_of_its_class() {
    let (mut reached, mut missed) = (0, 0);
    for seed in 0..150 {
        let mut dice = Dice::new(seed);
        let ((text, op), class) = (implementation(&mut dice), Adversary::ALL[seed as usize % 3]);
        let checked = checked(&format!(
            "{text}shared o = Parts(Counter(0));\n{}{}",
            client(&mut dice, op, &["o"], 4),
            script(&mut dice, class)
        ));
        let compiled = checked.compile(&[]).unwrap();
        let schedulers = [
            model::Scheduler::Optimal(class),
            model::Scheduler::Script("Mine".into()),
            model::Scheduler::Script("random".into()),
        ];
        let keys = schedulers.map(|scheduler| ValueKey { query: "q".into(), objects: Objects::Implemented, scheduler });
        let budget = Budget::default();
        let rows = analyze(&compiled, &Request::new(keys.into()), &budget).rows;
        let [optimum, mine, random] = [0, 1, 2].map(|row| rows[row].value.exact().unwrap());
        let goal = compiled.atomic.queries[0].goal;
        assert!(
            [mine, random].iter().all(|value| if goal == Direction::Max {
                *value <= optimum
            } else {
                *value >= optimum
            }),
            "seed {seed}"
        );
        *(if mine == optimum { &mut reached } else { &mut missed }) += 1;

        let program = compiled.program(Objects::Implemented);
        let options = SimulationOptions { runs: 100, seed, max_steps: 1000 };
        let simulation =
            simulate(program, &ScriptedStrategy::named(program, "Mine", &budget).unwrap(), options, &budget);
        let (exact, statistics) = (mine.nearest(), &simulation.statistics[0]);
        match statistics.confidence() {
            Ok((low, high)) => assert!(
                (exact - (low + high) / 2.0).abs() <= high - low,
                "seed {seed}: {mine} is far outside {low}..{high}"
            ),
            Err(_) => assert!((exact - statistics.mean().unwrap()).abs() < 0.5, "seed {seed}"),
        }
    }
    assert!(reached > 10 && missed > 10);
}

#[test]
fn a_histogram_keeps_every_run_in_few_bins() {
    let mut statistics = Statistics::default();
    for value in (-500..500).chain([i64::MIN, i64::MAX]) {
        statistics.add(value);
    }
    let bins = statistics.histogram();
    assert!(bins.len() <= 32 && bins.iter().map(|bin| bin.runs).sum::<u64>() == 1002);
    assert_eq!((bins[0].lowest, bins[bins.len() - 1].highest, statistics.mean()), (i64::MIN, i64::MAX, Some(-0.5)));
}

/// Of 400 seeds, how many give an interval for the query, and how many of those miss its true mean.
fn intervals_and_misses(body: &str, query: &str, runs: u64, truth: f64) -> (usize, usize) {
    let checked = checked(&format!("process p {{ {body} }} query q = max {query};"));
    let (program, budget) = (checked.compile(&[]).unwrap().atomic, Budget::default());
    let scheduler = ScriptedStrategy::named(&program, "round_robin", &budget).unwrap();
    let interval = |seed| {
        simulate(&program, &scheduler, SimulationOptions { runs, seed, max_steps: 1000 }, &budget).statistics[0]
            .confidence()
            .ok()
    };
    let intervals: Vec<_> = (0..400).filter_map(interval).collect();
    (intervals.len(), intervals.iter().filter(|&&(low, high)| truth < low || high < truth).count())
}

#[test]
fn intervals_keep_their_promise() {
    /// 5% of 400 seeds, and two standard deviations.
    const MOST_MISSES: usize = 28;
    let (rare, geometric) = ("return flip(0: 999, 1: 1);", "var n = 0; while flip(true, false) { n += 1; } return n;");
    for (body, query, runs, truth, given) in [
        (rare, "P[p.result == 1]", 1000, 0.001, 400..=400),
        (rare, "P[p.result == 0]", 10, 0.999, 400..=400),
        (rare, "E[1000 * p.result]", 1000, 1.0, 0..=0),
        (rare, "E[-1000 * p.result]", 1000, -1.0, 0..=0),
        ("return flip(true, false);", "P[p.result]", 20, 0.5, 400..=400),
        ("return flip(0: 19, 1000: 1);", "E[p.result]", 500, 50.0, 100..=350),
        ("return flip(1..7);", "E[p.result]", 10, 3.5, 0..=0),
        ("return flip(1..7);", "E[p.result + 1000000000000]", 50, 1e12 + 3.5, 390..=400),
        (geometric, "E[p.result]", 500, 1.0, 380..=400),
    ] {
        let (intervals, misses) = intervals_and_misses(body, query, runs, truth);
        assert!(
            given.contains(&intervals) && misses <= MOST_MISSES,
            "{query} of `{body}`: {misses} of {intervals} miss"
        );
    }
}

/// The expected ends are quantiles of the beta distribution, from SciPy.
#[test]
fn clopper_pearson_is_accurate_at_any_size() {
    for (successes, runs, low, high) in [
        (0, 1, 0.0, 0.975),
        (3, 10, 0.06673951117773447, 0.6524528500599973),
        (0, 1_000, 0.0, 0.003682083896865671),
        (1, 1_000, 2.531748749129404e-05, 0.005558924279826672),
        (1_000, 1_000, 0.9963179161031344, 1.0),
        (500_000, 1_000_000, 0.49901951919531184, 0.5009804808046882),
        (2, 1_000_000_000, 2.422092786357368e-10, 7.22468770782508e-09),
        (300_000_000, 1_000_000_000, 0.2999715975023966, 0.30002840365535277),
    ] {
        let found = confidence::clopper_pearson(successes, runs);
        assert!(
            (found.0 - low).abs().max((found.1 - high).abs()) < 1e-4 * (high - low),
            "{successes}/{runs}: {found:?}"
        );
    }
}
