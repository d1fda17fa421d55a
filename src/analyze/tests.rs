//! How the four adversaries compare, on generated programs.

use crate::analyze::{Request, analyze};
use crate::base::budget::Budget;
use crate::base::model::{Adversary, Objects, Scheduler};
use crate::front::claim::ValueKey;
use crate::ir::Direction;
use crate::testing::checked;
use crate::testing::objects::{Dice, client, implementation};

/// Explaining also confirms each strategy on the interpreter.
#[test]
fn a_stronger_adversary_does_no_worse() {
    let mut strict = [0; 3];
    for seed in 0..150 {
        let mut dice = Dice::new(seed);
        let (text, op) = implementation(&mut dice);
        let checked = checked(&format!("{text}shared o = Parts(Counter(0));\n{}", client(&mut dice, op, &["o"], 4)));
        let compiled = checked.compile(&[]).unwrap();
        let key = |&adversary| ValueKey {
            query: "q".into(),
            objects: Objects::Implemented,
            scheduler: Scheduler::Optimal(adversary),
        };
        let request = Request { explain: true, ..Request::new(Adversary::ALL.iter().map(key).collect()) };
        let mut values: Vec<_> = analyze(&compiled, &request, &Budget::default())
            .rows
            .iter()
            .map(|row| row.value.exact().unwrap().clone())
            .collect();
        for (count, pair) in strict.iter_mut().zip(values.windows(2)) {
            *count += usize::from(pair[0] != pair[1]);
        }
        if compiled.atomic.queries[0].goal == Direction::Min {
            values.reverse();
        }
        assert!(values.len() == 4 && values.is_sorted(), "seed {seed}: {values:?}");
    }
    assert!(strict.iter().all(|&count| count > 0), "{strict:?}");
}
