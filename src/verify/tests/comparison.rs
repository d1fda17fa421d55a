//! Compares all that the searches with reductions say about a case with what the plain search says.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Search;
use crate::base::property::Property;
use crate::front::compile::Compiled;
use crate::refine::{Findings, Verification};
use crate::search::explore::{FailedRun, Problem};
use crate::testing::case::Case;
use crate::verify::{Counterexample, Coverage, Finding, Run};

/// A case with more states than this is left out.
const MOST_STATES: u64 = 20_000;

/// What the cases were like, so that a test can tell that it tested something.
#[derive(Debug, Default)]
pub struct Tally {
    pub rejected: usize,
    pub compared: usize,
    pub errors: usize,
    /// The refutations of strong linearizability in which every run is linearizable.
    pub broken_promises: usize,
    /// The cases with a statement that no run reached.
    pub with_unreached: usize,
    pub plain_states: usize,
    pub reduced_states: usize,
    /// The distinct ones.
    pub outcomes: Vec<Outcome>,
}

/// What is said of one object.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub truths: BTreeMap<Property, Option<bool>>,
    pub coverage: Option<Coverage>,
}

pub fn compare(case: &Case, tally: &mut Tally) {
    let checked = case.check();
    let Some(compiled) = checked.as_ref().ok().and_then(|checked| checked.compile_with(&[], case.client()).ok()) else {
        tally.rejected += 1;
        return;
    };
    // A panic inside the engine must name its case too.
    let result = catch_unwind(AssertUnwindSafe(|| compare_compiled(&compiled, case.nodes, tally)));
    assert!(result.is_ok(), "in this case:\n{case}");
}

fn compare_compiled(compiled: &Compiled, nodes: Option<usize>, tally: &mut Tally) {
    let plain = Search { max_states: Some(MOST_STATES), ..Search::PLAIN }.verify(compiled, nodes);
    if matches!(plain.problem, Some(Problem::Limit(..))) {
        return;
    }
    for search in [Search::DEFAULT, Search::UNSHORTENED] {
        let reduced = Search { max_states: Some(10 * MOST_STATES), ..search }.verify(compiled, nodes);
        match (error(&plain), error(&reduced)) {
            (None, None) => assert_same_outcomes(&plain, &reduced, search),
            (Some(plain), Some(reduced)) => {
                assert!(reduced.trace.failure.is_some());
                assert!(!search.shortens || nodes.is_some() || reduced.schedule.len() == plain.schedule.len());
            }
            // A generated client is given up once every verdict is refuted, which can be ahead of its error.
            (Some(_), None) => assert!(compiled.client.is_some() && fails_everything(&reduced), "an error was missed"),
            (None, Some(_)) => assert!(compiled.client.is_some() && fails_everything(&plain), "an error was invented"),
        }
        if search.shortens && plain.problem.is_none() && reduced.problem.is_none() {
            assert_no_longer(&plain, &reduced, compiled.client.is_some());
            tally.plain_states += plain.states;
            tally.reduced_states += reduced.states;
        }
    }
    tally.add(&plain);
}

fn error<'v>(verification: &'v Verification) -> Option<&'v FailedRun> {
    verification.problem.as_ref().map(|problem| match problem {
        Problem::Run(run) => &**run,
        Problem::Limit(limit, _) => panic!("reductions took the search to a limit: {limit:?}"),
    })
}

fn fails_everything(verification: &Verification) -> bool {
    let Findings { asked, verdicts, .. } = &verification.objects[0];
    verdicts.len() == asked.len() && verdicts.values().all(|finding| finding.truth() != Some(true))
}

fn assert_same_outcomes(plain: &Verification, reduced: &Verification, search: Search) {
    assert_eq!(plain.objects.len(), reduced.objects.len());
    assert!(plain.objects.iter().all(|it| it.verdicts.len() == it.asked.len()), "the plain search left a verdict open");
    for (expected, found) in plain.objects.iter().map(Outcome::of).zip(reduced.objects.iter().map(Outcome::of)) {
        assert_eq!(expected.truths, found.truths, "{search:?}");
        if !fails_everything(plain) {
            assert_eq!(expected.coverage, found.coverage, "{search:?}");
        }
    }
    if !fails_everything(plain) {
        assert_eq!(plain.reached, reduced.reached, "{search:?}");
    }
}

fn assert_no_longer(plain: &Verification, reduced: &Verification, hides_picks: bool) {
    let shown = |run: &Run| run.steps.iter().filter(|step| !hides_picks || step.inside.is_some()).count();
    let length = |counterexample: &Counterexample| counterexample.runs().into_iter().map(shown).max();
    for ((verdict, plain), (_, reduced)) in counterexamples(plain).zip(counterexamples(reduced)) {
        // Neither search promises a shortest lasso. Each takes the nearest state on a cycle, and ties differ.
        if !matches!(plain, Counterexample::Starvation(_)) {
            assert!(length(reduced) <= length(plain), "{verdict:?}: {:?} > {:?}", length(reduced), length(plain));
        }
    }
}

fn counterexamples<'v>(verification: &'v Verification) -> impl Iterator<Item = (&'v Property, &'v Counterexample)> {
    verification.objects.iter().flat_map(|object| &object.verdicts).filter_map(|(verdict, finding)| match finding {
        Finding::Fails(counterexample) => Some((verdict, &**counterexample)),
        Finding::Holds | Finding::NoMarks => None,
    })
}

impl Outcome {
    fn of(findings: &Findings) -> Outcome {
        let truths = findings.verdicts.iter().map(|(property, finding)| (property.clone(), finding.truth())).collect();
        Outcome { truths, coverage: findings.coverage.clone() }
    }
}

impl Tally {
    fn add(&mut self, plain: &Verification) {
        self.compared += 1;
        let has_unreached = plain.reached.misses_any(plain.compiled.program(crate::base::model::Objects::Implemented));
        self.with_unreached += usize::from(plain.problem.is_none() && has_unreached);
        self.errors += usize::from(plain.problem.is_some());
        self.broken_promises +=
            counterexamples(plain).filter(|(_, found)| matches!(found, Counterexample::Promises { .. })).count();
        for outcome in plain.objects.iter().map(Outcome::of) {
            if plain.problem.is_none() && !self.outcomes.contains(&outcome) {
                self.outcomes.push(outcome);
            }
        }
    }
}
