//! The progress verdicts of the default search against their definitions.

use std::collections::{BTreeMap, BTreeSet};

use super::Search;
use super::confirmation::confirm_all;
use super::endless_runs::Runs;
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::front::lower::Calls;
use crate::ir::ObjectId;
use crate::testing::case::Case;
use crate::testing::objects::Dice;
use crate::testing::{cells, strains};

/// The verdicts of each object, on which both agree. There are none if the case is too large or has an error.
fn agreed(case: &Case, most_states: usize) -> Vec<BTreeMap<Property, bool>> {
    let checked = case.check().unwrap();
    let compiled = checked.compile_with(&[], case.client()).unwrap();
    let Some(runs) = Runs::of(compiled.program(Objects::Implemented), most_states) else { return Vec::new() };
    let properties = || Property::usual(true).filter(|property| property.progress().is_some());
    let verification = Search::UNSHORTENED.decide(&compiled, &|_| properties().collect(), None);
    confirm_all(&compiled, &verification);
    let verdicts = (0..).map(ObjectId).zip(&verification.objects).map(|(object, findings)| {
        let expected: BTreeMap<_, _> = properties().map(|it| (it.clone(), runs.holds(object, &it))).collect();
        for (property, &holds) in &expected {
            assert_eq!(findings.truth(property), Some(holds), "{property} of\n{case}");
            let follow = expected.iter().all(|(other, &truth)| truth || !property.implies(other));
            assert!(!holds || follow, "what follows from {property} of\n{case}");
        }
        expected
    });
    verdicts.collect()
}

/// Whether each property holds of some case and fails of some other.
fn has_both_answers(kinds: &BTreeSet<BTreeMap<Property, bool>>) -> bool {
    let answers: BTreeSet<_> = kinds.iter().flatten().collect();
    answers.len() == 2 * kinds.first().unwrap().len()
}

#[test]
fn generated_objects_have_the_progress_that_the_definitions_give() {
    let cases = (1000..1120).map(|seed| Case { nodes: None, ..cells::case(&mut Dice::new(seed)) });
    let kinds: BTreeSet<_> = cases.flat_map(|case| agreed(&case, 2500)).collect();
    assert!(kinds.len() >= 5 && has_both_answers(&kinds), "{kinds:?}");
}

/// Sorting the processes hides who it is that moves in a cycle, and fairness depends on just that.
#[test]
fn so_do_processes_that_are_all_alike() {
    let bodies = [
        "word.read();",
        "while !word.cas(word.read(), 1) {} word.write(0);",
        "loop { let v = word.read(); if word.cas(v, 1 - v) { return; } }",
        "loop { link.ll(); if link.sc(0) { return; } }",
        "loop { link.write(0); link.ll(); if link.sc(0) { return; } }",
        "lock.acquire(); word.read(); lock.release();",
        "while !word.cas(0, 1) {} word.write(0);",
        "if word.cas(0, 1) { word.write(0); } else { while word.read() == 1 {} }",
        "if !word.cas(0, 1) { word.write(0); } else { while word.read() == 1 {} }",
        "if word.cas(0, 1) { assume false; } else { while word.read() == 1 {} }",
        "if word.cas(0, 1) { word.read(); assume false; } else { while word.read() == 1 {} }",
        "while flip(true, false) {}",
        "while flip(true, false) { assume flip(true, false); }",
        "while flip(true, false) { word.write(1); } word.write(0); while word.read() == 1 {}",
        "loop { let v = flip(0, 1); word.write(v); if word.read() == v { return; } }",
        "loop { word.write(flip(0, 1)); link.write(0); link.ll(); if link.sc(0) { return; } }",
        "while flip(true, false) || !word.cas(0, 1) {} word.write(0);",
        "while flip(true, false) == choose(true, false) {}",
        "while choose(true, false) == flip(true, false) {}",
    ];
    let mut kinds = BTreeSet::new();
    for body in bodies {
        let source = format!(
            "type Task() {{ op run() {{}} }}
            impl Mine() of Task() {{
                shared word = Cas(0); shared link = LlSc(0); shared lock = Lock();
                op run() {{ {body} }}
            }}"
        );
        for (procs, calls) in
            [(2, Calls::Any), (3, Calls::Any), (3, Calls::Each(2)), (3, Calls::PerProcess(vec![2, 0, 1]))]
        {
            let verdicts = agreed(&Case::generated(&source, "Mine()", procs, calls), usize::MAX);
            assert_eq!(verdicts.len(), 1, "{body}");
            kinds.extend(verdicts);
        }
    }
    assert!(kinds.len() >= 5 && has_both_answers(&kinds), "{kinds:?}");
}

/// The symmetry of so many is undone by their real states, and not by their permutations.
#[test]
fn so_do_crowds() {
    let compared = (0..6).flat_map(|seed| agreed(&strains::crowded_lock(&mut Dice::new(seed)), 4000)).count();
    assert!(compared >= 2, "{compared}");
}

/// A generated process may stop, but not while it holds the lock. A written one finishes where it finishes.
#[test]
fn so_do_locks() {
    let locks = [
        ("while held.swap(true) {}", "held.write(false);"),
        ("while held.swap(true) {}", ""),
        ("while held.swap(true) {}", "if flip(true, false) { held.write(false); }"),
        ("while flip(true, false) || held.swap(true) {}", "held.write(false);"),
        ("let mine = next.take(); while serving.read() != mine {}", "serving.write((serving.read() + 1) % 3);"),
        ("let mine = next.take(); while serving.read() != mine {}", "serving.write((serving.read() + 2) % 3);"),
        ("while serving.read() != self {}", "serving.write((self + 1) % procs);"),
        ("inner.acquire();", "inner.release();"),
    ];
    let protocols = [
        "",
        "protocol { out: acquire -> inside, inside: release -> out }",
        "protocol { out: acquire -> inside, inside: release -> out, out: release -> done }",
        "protocol { out: acquire -> inside, inside: release -> done }",
    ];
    let clients = [
        "process p[i in 0..3] { loop { o.acquire(); o.release(); } }",
        "process p[i in 0..3] { while flip(true, false) { o.acquire(); o.release(); } }",
        "process p[i in 0..2] { o.acquire(); if i == 0 { o.release(); } }",
        "process p { loop { o.acquire(); o.release(); } } process q { loop { flip(0, 1); } }",
    ];
    let mut kinds = BTreeSet::new();
    for (acquire, release) in locks {
        let source = |protocol| {
            format!(
                "type Gate() {{ op acquire() {{}} op release() {{}} {protocol} }}
                type Tickets() {{ var at = 0; op take() -> int {{ let old = at; at = (at + 1) % 3; return old; }} }}
                impl Mine() of Gate() {{
                    shared held = Swap(false); shared next = Tickets(); shared serving = Register(0); shared inner = Lock();
                    op acquire() {{ {acquire} }} op release() {{ {release} }}
                }}"
            )
        };
        let sizes = [(2, Calls::Any), (3, Calls::Any), (2, Calls::Each(3)), (3, Calls::PerProcess(vec![1, 2, 1]))];
        for (protocol, (procs, calls)) in protocols.into_iter().flat_map(|it| sizes.clone().map(|size| (it, size))) {
            kinds.extend(agreed(&Case::generated(source(protocol), "Mine()", procs, calls), 3000));
        }
        for client in clients {
            kinds.extend(agreed(&Case::written(format!("{} shared o = Mine(); {client}", source(protocols[1]))), 3000));
        }
    }
    let fair =
        |kind: &BTreeMap<Property, bool>| [Verdict::DeadlockFree, Verdict::StarvationFree].map(|it| kind[&it.into()]);
    assert_eq!(BTreeSet::from_iter(kinds.iter().map(fair)).len(), 3, "{kinds:?}");
}

/// The client's coin is no more the adversary's than the object's is.
#[test]
fn a_flip_outside_calls_is_random_too() {
    let case = Case::written(
        "type Wait() { op wait() {} op wake() {} }
        impl Mine() of Wait() { shared up = Register(false); op wait() { while !up.read() {} } op wake() { up.write(true); } }
        shared o = Mine();
        process p { o.wait(); }
        process q { while flip(true, false) {} o.wake(); }",
    );
    let verdicts = &agreed(&case, usize::MAX)[0];
    assert!(!verdicts[&Verdict::StarvationFree.into()] && verdicts[&Property::AlmostSurely(Verdict::StarvationFree)]);
}
