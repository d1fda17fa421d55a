//! Finds the lassos that refute some verdicts of progress, and skips the searches that their implications settle.

use std::collections::BTreeMap;

use super::fairness::{self, Entrance, Fairness};
use super::recurrence::Recurrence;
use super::region::{CycleRegion, Flips};
use super::restriction::Restriction;
use super::suspects::Cycles;
use super::{phases, strategy};
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::{PROGRESS, Property};
use crate::search::explore::edges::StateId;
use crate::verify::check::lasso::Lasso;
use crate::verify::check::subject::Subject;

/// Finds a lasso for each of the properties that fails.
pub fn refuting_lassos(cycles: &Cycles, properties: &[&Property]) -> Result<BTreeMap<Property, Lasso>, Limit> {
    let is_asked = |property: Property| properties.contains(&&property);

    let mut plain = PROGRESS.to_vec();
    plain.retain(|&verdict| is_asked(Property::Plain(verdict)));
    let possible = nearest_lassos(cycles, &plain, Flips::AnyOutcome)?;

    // A verdict that holds however the flips come out holds almost surely too.
    let holds_surely = |verdict: Verdict| plain.contains(&verdict) && !possible.contains_key(&verdict);
    let mut almost_sure = PROGRESS.to_vec();
    almost_sure.retain(|&verdict| is_asked(Property::AlmostSurely(verdict)) && !holds_surely(verdict));
    let mut likely = nearest_lassos(cycles, &almost_sure, Flips::Random)?;

    // A loop without a flip is easier to read than a strategy.
    let refuted: Vec<Verdict> = likely.keys().copied().collect();
    likely.extend(nearest_lassos(cycles, &refuted, Flips::Avoided)?);

    let mut lassos = BTreeMap::new();
    for (verdict, lasso) in possible {
        lassos.insert(Property::Plain(verdict), lasso);
    }
    for (verdict, lasso) in likely {
        lassos.insert(Property::AlmostSurely(verdict), lasso);
    }
    Ok(lassos)
}

/// Gathers the components that might refute one of the properties.
pub fn cycles_of_interest<'a>(
    subject: Subject<'a>,
    recurrence: &'a Recurrence<'a>,
    properties: &[&Property],
) -> Result<Cycles<'a>, Limit> {
    let mut verdicts = properties.iter().filter_map(|property| property.progress());
    let are_all_fair = verdicts.all(|verdict| Fairness::of(verdict) != Fairness::None);
    Cycles::new(subject, recurrence, |component: &[StateId]| {
        let mut edges = component.iter().flat_map(|&state| recurrence.edges(state));
        let has_step_of_call = edges.any(|edge| subject.graph.label(edge).inside == Some(subject.object));
        match *component {
            [state] if has_step_of_call && are_all_fair => !fairness::leaves_a_call_out(subject, recurrence, state),
            _ => has_step_of_call,
        }
    })
}

/// Finds for each of the verdicts that fails a lasso that is nearest to the initial state.
fn nearest_lassos(cycles: &Cycles, verdicts: &[Verdict], flips: Flips) -> Result<BTreeMap<Verdict, Lasso>, Limit> {
    let mut entrances = entrances_by_verdict(cycles, verdicts, flips)?;
    let mut lassos = BTreeMap::new();
    let mut held: Vec<Property> = Vec::new();
    for verdict in PROGRESS {
        let Some(entrances) = entrances.remove(&verdict) else { continue };
        if held.iter().any(|stronger| stronger.implies(&verdict.into())) {
            continue;
        }
        if let Some((stem, entrance)) = phases::nearest(cycles.subject, entrances)? {
            lassos.insert(verdict, strategy::lasso(cycles, verdict, flips, &stem, &entrance)?);
        } else {
            held.push(verdict.into());
        }
    }
    Ok(lassos)
}

/// Finds the entrances for each verdict. The verdicts that have the same restriction share their regions.
fn entrances_by_verdict(
    cycles: &Cycles,
    verdicts: &[Verdict],
    flips: Flips,
) -> Result<BTreeMap<Verdict, Vec<Entrance>>, Limit> {
    let mut entrances: BTreeMap<Verdict, Vec<Entrance>> = BTreeMap::new();
    for restriction in Restriction::ALL {
        let mut served = verdicts.to_vec();
        served.retain(|&verdict| Restriction::of(verdict) == restriction);
        if served.is_empty() {
            continue;
        }
        for suspects in cycles.suspects(restriction) {
            let cover = cycles.following(&suspects, restriction)?;
            let region = CycleRegion::new(&cover, flips)?;
            for &verdict in &served {
                let found = fairness::entrances(&region, Fairness::of(verdict))?;
                entrances.entry(verdict).or_default().extend(found);
            }
        }
    }
    Ok(entrances)
}
