//! No reduction changes an answer: the default search against the plain one, on objects of many kinds.

use std::collections::BTreeSet;

use super::comparison::{Tally, compare};
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::front::lower::Calls;
use crate::testing::case::Case;
use crate::testing::objects::Dice;
use crate::testing::{cells, mutants};

fn tally(seeds: std::ops::Range<u64>, case: impl Fn(&mut Dice) -> Case) -> Tally {
    let mut tally = Tally::default();
    seeds.for_each(|seed| compare(&case(&mut Dice::new(seed)), &mut tally));
    tally
}

fn assert_has_both_answers_to_every_verdict(tally: &Tally) {
    let answers: BTreeSet<_> = tally.outcomes.iter().flat_map(|outcome| outcome.truths.clone()).collect();
    for property in Property::usual(false) {
        assert!([true, false].iter().all(|&truth| answers.contains(&(property.clone(), Some(truth)))), "{property}");
    }
}

#[test]
fn on_generated_objects() {
    let tally = tally(0..200, cells::case);
    assert!(tally.rejected == 0 && tally.compared > 180, "{tally:?}");
    assert_has_both_answers_to_every_verdict(&tally);
    let coverages = || tally.outcomes.iter().flat_map(|outcome| &outcome.coverage);
    for truth in [false, true] {
        assert!(coverages().any(|coverage| coverage.misses_overlap == truth));
        assert!(coverages().any(|coverage| coverage.clients_end == truth));
        assert!(coverages().any(|coverage| coverage.cuts.is_empty() != truth));
    }
    assert!((1..tally.compared - tally.errors).contains(&tally.with_unreached), "{tally:?}");
    assert!(tally.errors > 0 && tally.broken_promises > 0, "{tally:?}");
    assert!(tally.reduced_states * 2 < tally.plain_states, "{tally:?}");
}

#[test]
fn on_mutants_of_the_library() {
    let tally = tally(0..150, mutants::case);
    assert!(tally.compared > 90 && tally.errors > 0, "{tally:?}");
    assert_has_both_answers_to_every_verdict(&tally);
    assert!(tally.reduced_states * 2 < tally.plain_states, "{tally:?}");
}

#[test]
fn on_three_processes_that_are_nearly_alike() {
    let counters = [
        ("Register(0)", "let v = cell.read(); cell.write((v + 1) % 3); @lin; return v;"),
        ("Cas(0)", "loop { let v = cell.read(); if cell.cas(v, (v + 1) % 3) { @lin; return v; } }"),
        ("Cas(0)", "loop { let v = cell.read(); @lin; if cell.cas(v, (v + 1) % 3) { return v; } }"),
        ("LlSc(0)", "loop { let v = cell.ll(); if cell.sc((v + 1) % 3) { @lin; return v; } }"),
        ("LlSc(0)", "let v = cell.ll(); if cell.sc((v + 1) % 3) || self == 1 { @lin(self); return v; } return -1;"),
        ("Cas(0)", "lock.acquire(); let v = cell.read(); cell.write((v + 1) % 3); @lin; lock.release(); return v;"),
    ];
    let reads = [
        "let v = cell.read(); @lin; return v;",
        "loop { let v = cell.read(); if flip(true, false) || cell.read() == v { return v; } }",
    ];
    let calls = [
        "o.next();",
        "o.peek();",
        "if choose(true, false) { o.next(); } else { o.peek(); }",
        "if i == 0 { o.next(); } else { o.peek(); }",
    ];
    let tally = tally(0..60, |dice| {
        let ((cell, next), peek, call) = (dice.pick(&counters), dice.pick(&reads), dice.pick(&calls));
        let body = dice.pick(&["CALL", "CALL o.next();", "loop { CALL }"]).replace("CALL", call);
        Case::written(format!(
            "type Ring() {{ var at = 0; op next() -> int {{ let old = at; at = (at + 1) % 3; return old; }} op peek() -> int {{ return at; }} }}
            impl Mine() of Ring() {{ shared cell = {cell}; shared lock = Lock(); op next() -> int {{ {next} }} op peek() -> int {{ {peek} }} }}
            shared o = Mine(); process w[i in 0..3] {{ {body} }}"
        ))
    });
    let kinds: BTreeSet<_> = tally.outcomes.iter().map(|outcome| &outcome.truths).collect();
    assert!(tally.compared == 60 && tally.errors == 0 && kinds.len() > 8, "{tally:?}");
}

/// The answer that every search gives.
fn truth(case: &Case, verdict: Verdict) -> Option<bool> {
    let mut tally = Tally::default();
    compare(case, &mut tally);
    tally.outcomes[0].truths[&verdict.into()]
}

#[test]
fn a_fault_that_needs_more_values_than_the_client_has_is_none() {
    let source = "impl Forgetful() of Register<int>(0) { op write(v: int) {} op read() -> int { return 0; } }";
    let mut case = Case::generated(source, "Forgetful()", 2, Calls::Each(2));
    assert_eq!(truth(&case, Verdict::Linearizable), Some(false));
    case.subject.as_mut().unwrap().1.values = vec![0];
    assert_eq!(truth(&case, Verdict::Linearizable), Some(true));
}

#[test]
fn a_fault_that_needs_more_calls_than_the_client_makes_is_none() {
    // No call leaves a trace, so the first state covers all the others, and its graph has runs of any length.
    let source = "type Flag() { var up = false; op raise() { up = true; } op look() -> bool { return up; } }
        impl Deaf() of Flag() { op raise() {} op look() -> bool { return false; } }";
    for (calls, holds) in [(1, true), (2, false)] {
        let case = Case::generated(source, "Deaf()", 1, Calls::Each(calls));
        assert_eq!(truth(&case, Verdict::Linearizable), Some(holds));
    }
}

#[test]
fn a_cycle_is_shown_even_if_a_variable_that_nobody_reads_takes_two_rounds_of_it() {
    let case = Case::written(
        "use std.cas;
        shared o = CasFromLlSc<bool>(false);
        process starved { o.cas(false, true); }
        process rival { var odd = false; while !o.read() { o.write(false); odd = !odd; } return odd; }",
    );
    assert_eq!(truth(&case, Verdict::WaitFree), Some(false));
}
