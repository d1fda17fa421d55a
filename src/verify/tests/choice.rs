//! Types that choose, as specifications and as base objects: against the definitions, and the search without reductions.

use std::collections::BTreeSet;

use super::Search;
use super::comparison::{Tally, compare};
use super::definition::Judge;
use super::marks::are_right;
use super::weaker::{decided, weaker};
use crate::base::model::{Objects, Verdict};
use crate::front::lower::Calls;
use crate::ir::ObjectId;
use crate::testing::case::Case;
use crate::testing::checked;
use crate::testing::objects::Dice;

const TYPES: &str = "
type Envelope() {
    var secret = 0;
    op seal(v: int) { secret = choose(0, v); }
    op look() -> int { return secret; }
    op take() -> int { let old = secret; if old != 0 && choose(true, false) { secret = choose(0, old); } return old; }
}
type Shaky() {
    var value = 0;
    var spare = 0;
    op read() -> int { return value; }
    op write(v: int) { value = v; }
    op try_write(v: int) { if choose(true, false) { value = v; } }
    op offer(v: int) { value = 0; spare = v; }
    op settle() -> int { value = choose(value, max(value, spare)); spare = 0; return value; }
}";

/// An `impl Mine()` of `Envelope`, which may fix its outcomes on time, late, or wrongly.
fn implementation(dice: &mut Dice) -> String {
    let seal = dice.pick(&[
        "cell.offer(v); @lin;",
        "cell.offer(v); @lin; cell.settle();",
        "cell.offer(v); cell.settle(); @lin;",
        "cell.write(choose(0, v)); @lin;",
        "@lin; cell.write(choose(0, v));",
        "cell.write(v); @lin;",
        "cell.try_write(v); @lin;",
    ]);
    let look = dice.pick(&[
        "let v = cell.settle(); @lin;",
        "let v = cell.read(); @lin;",
        "@lin; own[self].try_write(1); let v = cell.settle();",
    ]);
    let take = dice.pick(&["let v = cell.settle(); @lin;", "let v = cell.settle(); @lin; cell.try_write(0);"]);
    format!(
        "{TYPES} impl Mine() of Envelope() {{
            shared cell = Shaky();
            shared own = [Shaky(); procs];
            op seal(v: int) {{ {seal} }}
            op look() -> int {{ {look} return v; }}
            op take() -> int {{ {take} return v; }}
        }}"
    )
}

#[test]
fn every_safety_verdict_agrees_with_its_definition() {
    let mut kinds = BTreeSet::new();
    for seed in 0..100 {
        let dice = &mut Dice::new(seed);
        let [first, second] = [(); 2].map(|()| dice.pick(&["look()", "take()", "seal(2)"]));
        let source = format!(
            "{} shared o = Mine(); process p {{ o.seal(1); o.{first}; }} process q {{ o.{second}; }}",
            implementation(dice)
        );
        let checked = checked(&source);
        let compiled = checked.compile(&[]).unwrap();
        let program = compiled.program(Objects::Implemented);
        let games = [weaker(program), vec![Verdict::StronglyLinearizable.into()]].concat();
        let wanted = [&games[..], &[Verdict::Linearizable.into(), Verdict::Points.into()]].concat();
        let truths = decided(Search::DEFAULT, &compiled, None, &wanted).unwrap();
        assert_eq!(truths[&Verdict::Points.into()], are_right(program, ObjectId(0), None), "{source}");
        for property in &games {
            let judge = Judge { program, objects: &[ObjectId(0)], schedules: None, nodes_left: 3000 };
            let Some(expected) = judge.verdicts_on(property) else { break };
            assert_eq!((truths[&Verdict::Linearizable.into()], truths[property]), expected, "{property} in {source}");
            kinds.insert(truths.clone());
        }
    }
    assert!(kinds.len() >= 4, "{kinds:?}");
}

#[test]
fn no_reduction_changes_a_verdict() {
    let mut tally = Tally::default();
    for seed in 0..25 {
        compare(&Case::generated(implementation(&mut Dice::new(seed)), "Mine()", 2, Calls::Each(2)), &mut tally);
    }
    assert!(tally.compared > 15 && tally.broken_promises > 0 && tally.outcomes.len() > 2, "{tally:?}");
}
