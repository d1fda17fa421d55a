//! A cluster decides what one process does, with reductions and without.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Search, confirmation};
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::front::compile::Compiled;
use crate::ir::Implemented;
use crate::refine::Verification;
use crate::search::cluster::Cluster;
use crate::search::cluster::testing::on_each_rank;
use crate::search::explore::Problem;
use crate::testing::case::Case;
use crate::testing::objects::Dice;
use crate::testing::{cells, mutants};
use crate::verify::Finding;
use crate::verify::distributed::cluster_can_refute;

const MOST_STATES: u64 = 8000;

/// No search for a shorter counterexample hides the cluster's own.
fn verify<'a>(case: &Case, compiled: &Compiled<'a>, search: Search, cluster: Option<&Cluster>) -> Verification<'a> {
    let mut decider = Search { shortens: false, ..search }.decider();
    decider.cluster = cluster;
    let wanted =
        |object: &Implemented| Property::usual(object.flips).chain([Verdict::DecisivelyLinearizable.into()]).collect();
    decider.verify(Arc::new(compiled.clone()), &wanted, case.nodes).unwrap()
}

/// Gives the answers that were compared, and how many cases have a run-time error.
fn compare(size: usize, cases: impl Iterator<Item = Case>) -> (BTreeSet<(Property, bool)>, usize) {
    let checked = Vec::from_iter(cases.filter_map(|case| Some((case.check().ok()?, case))));
    let with_answers = checked.iter().filter_map(|(checked, case)| {
        let compiled = checked.compile_with(&[], case.client()).ok()?;
        let alone = verify(case, &compiled, Search { max_states: Some(MOST_STATES), ..Search::PLAIN }, None);
        (!matches!(alone.problem, Some(Problem::Limit(..)))).then_some((case, alone))
    });
    let cases = Vec::from_iter(with_answers);
    let mut found = on_each_rank(size, |cluster| {
        let (mut answers, mut errors) = (BTreeSet::new(), 0);
        for ((case, alone), search) in cases.iter().flat_map(|it| [(it, Search::PLAIN), (it, Search::DEFAULT)]) {
            let checked = case.check().unwrap();
            let compiled = checked.compile_with(&[], case.client()).unwrap();
            let shared = verify(case, &compiled, search, Some(cluster));
            confirmation::confirm_all(&compiled, &shared);
            let has_error = |verification: &Verification| match &verification.problem {
                Some(Problem::Run(run)) => run.trace.failure.is_some(),
                Some(Problem::Limit(limit, _)) => panic!("{limit:?} in\n{case}"),
                None => false,
            };
            if has_error(alone) || has_error(&shared) {
                // A generated client is given up once every verdict is refuted, which can be ahead of its error.
                let says_yes = |it: &Verification| {
                    it.objects.iter().flat_map(|object| object.verdicts.values()).any(|it| matches!(it, Finding::Holds))
                };
                assert!([alone, &shared].into_iter().all(|it| has_error(it) || !says_yes(it)), "{case}");
                errors += 1;
                continue;
            }
            for (expected, found) in alone.objects.iter().zip(&shared.objects) {
                for property in &expected.asked {
                    if found.left_out.contains(property) {
                        assert!(
                            !cluster_can_refute(property) && !found.verdicts.contains_key(property),
                            "{property} in\n{case}"
                        );
                    } else {
                        assert_eq!(
                            found.truth(property),
                            expected.truth(property),
                            "{property}, {search:?}, in\n{case}"
                        );
                        answers.extend(found.truth(property).map(|truth| (property.clone(), truth)));
                    }
                }
                if expected.coverage.is_some() && found.coverage.is_some() {
                    assert_eq!(found.coverage, expected.coverage, "{search:?} in\n{case}");
                    assert_eq!(shared.reached, alone.reached, "{search:?} in\n{case}");
                    assert!(search.reduces || shared.states == alone.states, "{case}");
                }
            }
        }
        (answers, errors)
    });
    found.swap_remove(0)
}

#[test]
fn on_generated_objects() {
    let (answers, errors) = compare(3, (0..120).map(|seed| cells::case(&mut Dice::new(seed))));
    for property in Property::usual(false).filter(cluster_can_refute) {
        assert!([true, false].iter().all(|&truth| answers.contains(&(property.clone(), truth))), "{property}");
    }
    assert!(errors > 0);
}

#[test]
fn on_mutants_of_the_library() {
    let (answers, _) = compare(2, (0..80).map(|seed| mutants::case(&mut Dice::new(seed))));
    assert!(answers.len() > 12, "{answers:?}");
}
