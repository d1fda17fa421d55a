//! A search that is judged as it grows finds faults early, and says the same on any number of threads.

use std::sync::Arc;

use super::Search;
use super::confirmation::confirm_all;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::front::lower::Calls;
use crate::ir::ObjectId;
use crate::search::explore::Problem;
use crate::testing::case::Case;
use crate::testing::checked;
use crate::verify::{Goal, SearchBounds};

/// Its counter grows for ever, and can lose an increment.
const RACY_COUNTER: &str = "impl Racy() of Counter(0) {
        shared value = Register(0);
        op fetch_inc() -> int { let v = value.read(); value.write(v + 1); return v; }
    }
    shared counter = Racy();
    process p[i in 0..2] { loop { counter.fetch_inc(); } }";

#[test]
fn a_fault_is_found_among_infinitely_many_states() {
    let checked = checked(RACY_COUNTER);
    let compiled = Arc::new(checked.compile(&[]).unwrap());
    for search in [Search::DEFAULT, Search::UNSHORTENED, Search::PLAIN] {
        let mut decider = Search { max_states: Some(1 << 20), ..search }.decider();
        decider.stops_at_first = true;
        let verification = decider.verify(compiled.clone(), &|_| vec![Verdict::Linearizable.into()], None).unwrap();
        assert!(verification.problem.is_none() && verification.objects[0].fails(Verdict::Linearizable), "{search:?}");
        confirm_all(&compiled, &verification);
    }
}

#[test]
fn a_limit_keeps_the_faults_found_before_it_and_proves_nothing() {
    let checked = checked(RACY_COUNTER);
    let verification =
        Search { max_states: Some(20_000), ..Search::DEFAULT }.verify(&checked.compile(&[]).unwrap(), None);
    assert!(matches!(verification.problem, Some(Problem::Limit(..))));
    assert!(verification.objects[0].fails(Verdict::Linearizable));
    assert!(verification.objects[0].verdicts.values().all(|finding| finding.truth() != Some(true)));
}

#[test]
fn nothing_depends_on_the_number_of_threads() {
    let case = Case::generated("use std.queue;", "MichaelScott<int>()", 3, Calls::PerProcess(vec![3, 3, 2]));
    let checked = case.check().unwrap();
    let compiled = Arc::new(checked.compile_with(&[], case.client()).unwrap());
    let properties = Property::usual(false).filter(|property| *property != Verdict::Points);
    let goals = properties.map(|property| Goal::new(ObjectId(0), property)).collect();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let decide = || Search::UNSHORTENED.decider().decide(&compiled, &goals, SearchBounds::default()).unwrap();
        let decision = pool.install(decide);
        assert!(decision.is_complete() && decision.has_fault());
        let covered = decision.covered.unwrap();
        (covered.states, decision.work, covered.objects, format!("{:?}", decision.findings))
    };
    let alone = on(1);
    assert!(alone.0 > 1 << 16, "{} states are too few to be judged several times", alone.0);
    assert_eq!(on(3), alone);
}
