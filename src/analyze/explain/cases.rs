//! Confirms the cases of an offline adversary on the interpreter.

use dashu_ratio::RBig;

use super::explanation::Explanation;
use crate::analyze::offline::Case;
use crate::base::budget::{Budget, Limit};
use crate::base::number::Number;
use crate::ir::interpreter::Next;
use crate::ir::{Picker, Program, Query};
use crate::search::explore::{SearchError, replay};
use crate::search::machine::World;

/// Explains an offline value by its cases, after replaying each. If they cover all the random numbers, their mean
/// payoff must be the `claimed` value.
pub fn cases(
    program: &Program,
    query: &Query,
    cases: Vec<Case>,
    claimed: Option<&Number>,
    budget: &Budget,
) -> Result<Explanation, Limit> {
    let mut covered = RBig::ZERO;
    let mut mean = RBig::ZERO;
    for case in &cases {
        confirm_case(program, query, case, budget)?;
        covered += &case.probability;
        mean += &case.probability * RBig::from(case.payoff);
    }
    if let Some(claimed) = claimed
        && covered == RBig::ONE
    {
        assert!(Number::Finite(mean) == *claimed, "the runs miss the value");
    }
    let mut with_steps = Vec::new();
    for case in cases {
        let trace = replay(program, &case.schedule, budget)?;
        with_steps.push((case, trace.steps));
    }
    Ok(Explanation::Cases(with_steps))
}

/// Panics unless the run of `case` flips as its numbers say, and ends with its payoff.
fn confirm_case(program: &Program, query: &Query, case: &Case, budget: &Budget) -> Result<(), Limit> {
    let mut world = World::new(program, budget).map_err(|error| match error.into() {
        SearchError::Limit(limit) => limit,
        SearchError::Failure { .. } => unreachable!("the search has been through this start"),
    })?;
    let mut numbers = case.numbers.iter();
    for &next in &case.schedule {
        if let Next::Pick { by: Picker::Flip, odds } = world.next(next.process) {
            let share_before = |outcome| {
                let weight: u64 = (0..outcome).map(|earlier| odds.weight(earlier)).sum();
                RBig::from(weight) / RBig::from(odds.total())
            };
            let start = share_before(next.outcome);
            let end = share_before(next.outcome + 1);
            let fits = numbers.next().is_some_and(|(low, high)| start <= *low && *high <= end);
            assert!(fits, "a run for `{}` does not flip as its numbers say", query.name);
        }
        world.step(next);
    }
    budget.check()?;
    let has_payoff = world.all_finished() && world.payoff(query) == Ok(case.payoff);
    assert!(has_payoff, "a run for `{}` misses its payoff", query.name);
    Ok(())
}
