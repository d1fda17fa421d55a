//! The progress verdicts, which only an endless run can refute.
//!
//! From some point on, such a run keeps to one strongly connected set of steps, and takes each again and again. So a
//! verdict fails exactly when some `region` of the graph has such a set, with a step inside a call, and:
//!
//! | Verdict | The region's steps | Who must move in the set, by `fairness` |
//! |---|---|---|
//! | `wait_free` | that process does not return | |
//! | `terminating` | that process does not return | every process with a call under way |
//! | `starvation_free` | that process does not return | every process that has not finished |
//! | `lock_free` | no process returns | |
//! | `deadlock_free` | no process returns | every process that has not finished |
//! | `obstruction_free` | that process does not return, and no other steps | |
//!
//! A process that does not move in a set is the same in all of its states, and more steps only add to those who move.
//! So it is enough to look at the maximal sets.
//!
//! Under any strong adversary, the steps that a run repeats are almost surely an end component: they have all the
//! outcomes of each of their flips. And in any end component, some adversary repeats them all. So a verdict fails with
//! positive probability exactly when the set can be an end component.
//!
//! Symmetry keeps a cycle but forgets who moves in it. The verdicts are decided by following one process at a time, in
//! `suspects` and `fairness`. Only around a fault is the symmetry undone, in `unwinding`.

mod cover;
mod fairness;
mod phases;
mod recurrence;
mod region;
mod restriction;
mod strategy;
mod suspects;
mod unwinding;

use std::collections::BTreeMap;

pub use self::fairness::Fairness;
use self::recurrence::Recurrence;
use self::region::{Flips, Region};
pub use self::restriction::{Admitted, Restriction};
use self::suspects::Cycles;
use super::check::coverage;
use super::check::lasso::Lasso;
use super::check::request::{Check, CheckResult};
use super::check::subject::Subject;
use super::check::witness::Witness;
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::{PROGRESS, Property};
use crate::search::explore::Graph;
use crate::search::explore::edges::StateId;
use crate::verify::goal::Goal;

/// Checks the goals that are about progress, and measures the coverage of a complete graph.
pub fn check(check: &Check, graph: &Graph) -> CheckResult {
    let mut result = CheckResult::default();
    result.limit = check_objects(check, graph, &mut result).err();
    result
}

fn check_objects(check: &Check, graph: &Graph, result: &mut CheckResult) -> Result<(), Limit> {
    let goals = || check.goals.iter().filter(|goal| goal.is_about_progress());
    if goals().next().is_none() && !check.is_complete {
        return Ok(());
    }
    let recurrence = Recurrence::new(graph, check.counts_calls, check.budget)?;
    for object in check.program.objects() {
        // The checkers of progress only ever look at finitely many positions, so they need not give up.
        let subject = Subject { most_work: usize::MAX, ..check.subject(graph, object) };
        if check.is_complete {
            let returns = |edge| graph.label(edge).returns_from(object);
            let clients_end = !graph.edges.states().any(|state| recurrence.edges(state).any(returns));
            result.coverage.push(coverage::measure(subject, clients_end));
        }
        let properties: Vec<&Property> =
            goals().filter(|goal| goal.object == object).map(|goal| &goal.property).collect();
        if properties.is_empty() {
            continue;
        }
        let mut lassos = traps(subject, &recurrence, &properties)?;
        for property in properties {
            result.witnesses.insert(Goal::new(object, property.clone()), lassos.remove(property).map(Witness::Endless));
        }
    }
    Ok(())
}

/// A trap for each of the properties that fails.
fn traps(
    subject: Subject,
    recurrence: &Recurrence,
    properties: &[&Property],
) -> Result<BTreeMap<Property, Lasso>, Limit> {
    let Subject { graph, object, .. } = subject;
    let are_all_fair = properties.iter().filter_map(|it| it.progress()).all(|it| Fairness::of(it) != Fairness::None);
    let is_worth_a_look = |component: &[StateId]| {
        let mut inner = component.iter().flat_map(|&state| recurrence.edges(state));
        inner.any(|edge| graph.label(edge).inside == Some(object))
            && !(are_all_fair
                && matches!(component, &[state] if fairness::leaves_a_call_out(subject, recurrence, state)))
    };
    let cycles = Cycles::new(subject, recurrence, is_worth_a_look)?;
    let asked = |qualify: fn(Verdict) -> Property| {
        Vec::from_iter(PROGRESS.into_iter().filter(|&it| properties.contains(&&qualify(it))))
    };

    let sure = search(&cycles, &asked(Property::Plain), Flips::AnyWay)?;
    let mut unsure = asked(Property::AlmostSurely);
    unsure.retain(|&verdict| sure.contains_key(&verdict) || !properties.contains(&&verdict.into()));
    let mut likely = search(&cycles, &unsure, Flips::Random)?;
    // A loop without a flip is easier to read than a strategy.
    likely.extend(search(&cycles, &Vec::from_iter(likely.keys().copied()), Flips::Avoided)?);

    let sure = sure.into_iter().map(|(verdict, trap)| (Property::Plain(verdict), trap));
    Ok(sure.chain(likely.into_iter().map(|(verdict, trap)| (Property::AlmostSurely(verdict), trap))).collect())
}

/// For each of the verdicts that fails, a trap that is nearest to the initial state.
fn search(cycles: &Cycles, verdicts: &[Verdict], flips: Flips) -> Result<BTreeMap<Verdict, Lasso>, Limit> {
    let mut entrances: BTreeMap<Verdict, Vec<_>> = BTreeMap::new();
    for restriction in Restriction::ALL {
        let served = Vec::from_iter(verdicts.iter().copied().filter(|&it| Restriction::of(it) == restriction));
        if served.is_empty() {
            continue;
        }
        for suspects in cycles.suspects(restriction) {
            let cover = cycles.following(&suspects, restriction)?;
            let region = Region::new(&cover, flips)?;
            for &verdict in &served {
                entrances.entry(verdict).or_default().extend(fairness::entrances(&region, Fairness::of(verdict))?);
            }
        }
    }

    let mut traps = BTreeMap::new();
    let mut held: Vec<Property> = Vec::new();
    for verdict in PROGRESS {
        let Some(entrances) = entrances.remove(&verdict) else { continue };
        if held.iter().any(|stronger| stronger.implies(&verdict.into())) {
            continue;
        }
        match phases::nearest(cycles.subject, entrances)? {
            Some((stem, entrance)) => {
                _ = traps.insert(verdict, strategy::trap(cycles, verdict, flips, &stem, &entrance)?)
            }
            None => held.push(verdict.into()),
        }
    }
    Ok(traps)
}
