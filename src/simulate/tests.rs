use super::*;
use crate::claim::ValueKey;
use crate::ir::Goal;
use crate::model::{self, Adversary, Objects};
use crate::solve::{Request, analyze};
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
            [mine, random].iter().all(|value| if goal == Goal::Max { *value <= optimum } else { *value >= optimum }),
            "seed {seed}"
        );
        *(if mine == optimum { &mut reached } else { &mut missed }) += 1;

        let program = compiled.program(Objects::Implemented);
        let options = Options { runs: 100, seed, max_steps: 1000 };
        let (low, high) = simulate(program, &Scheduler::named(program, "Mine", &budget).unwrap(), options, &budget)
            .statistics[0]
            .confidence()
            .unwrap();
        assert!(
            (mine.nearest() - (low + high) / 2.0).abs() <= high - low,
            "seed {seed}: {mine} is far outside {low}..{high}"
        );
    }
    assert!(reached > 10 && missed > 10);
}

#[test]
fn a_histogram_keeps_every_run_in_few_bins() {
    let mut statistics = Statistics::default();
    (-500..500).chain([i64::MIN, i64::MAX]).for_each(|value| statistics.add(value));
    let bins = statistics.histogram();
    assert!(bins.len() <= 32 && bins.iter().map(|bin| bin.runs).sum::<u64>() == 1002);
    assert_eq!((bins[0].lowest, bins[bins.len() - 1].highest, statistics.mean()), (i64::MIN, i64::MAX, Some(-0.5)));
}
