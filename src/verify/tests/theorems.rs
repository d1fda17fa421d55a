//! The paper's theorems, and the definitions themselves, as properties of generated programs.

use std::collections::BTreeSet;

use super::Search;
use super::definition::Judge;
use crate::base::model::{Adversary, Objects, Verdict};
use crate::base::property::SAFETY;
use crate::front::compile::Checked;
use crate::ir::ObjectId;
use crate::ir::{Program, Value};
use crate::refine::Findings;
use crate::testing::objects::{Dice, client, implementation};
use crate::testing::{checked, value};
use crate::verify::{Counterexample, Finding};

fn generated(seed: u64, declarations: &str, objects: &[&str], calls: usize) -> Checked {
    let mut dice = Dice::new(seed);
    let (text, op) = implementation(&mut dice);
    checked(&format!("{text}{declarations}\n{}", client(&mut dice, op, objects, calls)))
}

fn one_object(seed: u64, calls: usize) -> Checked {
    generated(seed, "shared o = Parts(Counter(0));", &["o"], calls)
}

fn verified(checked: &Checked) -> Vec<Findings> {
    let verification = Search::DEFAULT.verify(&checked.compile(&[]).unwrap(), None);
    assert!(verification.problem.is_none());
    verification.objects
}

fn by_definition(program: &Program, objects: &[ObjectId]) -> Option<(bool, bool)> {
    Judge { program, objects, schedules: None, nodes_left: 6000 }.verdicts()
}

fn safety(findings: &Findings) -> [Option<bool>; 3] {
    SAFETY.map(|verdict| findings.truth(&verdict.into()))
}

#[test]
fn the_game_agrees_with_the_definition() {
    let mut kinds = BTreeSet::new();
    for seed in 0..120 {
        let checked = one_object(seed, 3 + seed as usize % 2);
        let program = checked.compile(&[]).unwrap().implemented.unwrap();
        let Some((linearizable, strongly)) = by_definition(&program, &[ObjectId(0)]) else { continue };
        assert_eq!(safety(&verified(&checked)[0])[..2], [Some(linearizable), Some(strongly)], "seed {seed}");
        kinds.insert((linearizable, strongly));
    }
    assert_eq!(kinds.len(), 3, "the programs must be of every kind");
}

#[test]
fn right_marks_imply_strong_linearizability_which_makes_the_strong_adversary_harmless() {
    let (mut kinds, mut gains) = (BTreeSet::new(), 0);
    for seed in 0..200 {
        let checked = one_object(seed, 5);
        let [linearizable, strongly, points] = safety(&verified(&checked)[0]);
        assert!(points != Some(true) || strongly == Some(true), "seed {seed}");
        assert!(strongly <= linearizable, "seed {seed}");
        let [atomic, implemented] =
            [Objects::Atomic, Objects::Implemented].map(|objects| value(&checked, objects, Adversary::Strong));
        assert!(strongly == Some(false) || atomic == implemented, "seed {seed}");
        gains += usize::from(atomic != implemented);
        kinds.insert([linearizable, strongly, points]);
    }
    assert!(kinds.len() == 7 && gains > 0, "{kinds:?}");
}

#[test]
fn strong_linearizability_is_local() {
    let mut outcomes = BTreeSet::new();
    for seed in 0..80 {
        let checked =
            generated(seed, "shared a = Parts(Counter(0)); shared b = Parts(Counter(0));", &["a", "a", "b"], 4);
        let program = checked.compile(&[]).unwrap().implemented.unwrap();
        let Some((_, together)) = by_definition(&program, &[ObjectId(0), ObjectId(1)]) else { continue };
        assert_eq!(verified(&checked).iter().all(|object| safety(object)[1] == Some(true)), together, "seed {seed}");
        outcomes.insert(together);
    }
    assert_eq!(outcomes.len(), 2);
}

#[test]
fn strong_linearizability_composes() {
    for seed in 0..80 {
        let over =
            |counter| safety(&verified(&generated(seed, &format!("shared o = Parts({counter});"), &["o"], 4))[0]);
        assert_eq!(over("Retrying(0)"), over("Counter(0)"), "seed {seed}");
    }
}

#[test]
fn the_counterexamples_of_the_examples_show_what_they_claim() {
    for name in
        ["register", "queue", "layers", "register_cas", "wrong_mark", "lock_free_list", "multi_reader", "endless_stack"]
    {
        let checked = Checked::open(format!("{}/examples/{name}.sl", env!("CARGO_MANIFEST_DIR")).as_ref()).unwrap();
        assert!(
            verified(&checked).iter().any(|object| Verdict::ALL.iter().any(|&verdict| object.fails(verdict))),
            "{name}"
        );
    }
}

#[test]
fn a_history_tells_apart_nodes_that_look_alike() {
    let source = |read| {
        format!(
            "node Box(tag: int) {{}}
            impl Boxed() of Register<Box?>(none) {{
                shared cell = Register<Box?>(none);
                op write(v: Box?) {{ cell.write(v); }}
                op read() -> Box? {{ let v = cell.read(); return {read}; }}
            }}
            shared r = Boxed();
            process p[i in 0..2] {{ r.write(new Box(0)); r.read(); }}"
        )
    };
    let judge = |read| verified(&checked(&source(read))).remove(0);
    assert!(!judge("v").fails(Verdict::StronglyLinearizable));
    let Finding::Fails(found) = &judge("new Box(v!.tag)").verdicts[&Verdict::Linearizable.into()] else { panic!() };
    let Counterexample::History { illegal, .. } = &**found else { panic!() };
    assert!(matches!(illegal.returned, Value::Record(..)));
}
