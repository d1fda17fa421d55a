//! Judges one graph for some goals, with as little work as their implications allow.

use std::collections::BTreeMap;

use super::game::{self, Lost};
use super::linearizer::{Linearizer, Notion};
use super::{linearizable, marks, refutation};
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::{Property, SAFETY};
use crate::verify::check::request::{Check, CheckResult};
use crate::verify::check::subject::{Subject, Undecided, given_up};
use crate::verify::check::witness::Witness;
use crate::verify::goal::Goal;

/// The judges of safety, for a graph that one process holds or that a cluster does. Each gives `None` for a "yes".
pub trait SafetyCheckers<'a> {
    /// A game that the linearizer has lost.
    type Lost;

    fn marks(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided>;

    fn linearizability(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided>;

    fn play(&self, subject: Subject<'a>, notion: Notion) -> Result<Option<Self::Lost>, Undecided>;

    fn refutation(&self, subject: Subject<'a>, lost: Self::Lost) -> Result<Witness, Limit>;
}

/// The judges of a graph that this process holds whole.
pub struct LocalCheckers {
    pub near_positions: u32,
}

impl<'a> SafetyCheckers<'a> for LocalCheckers {
    type Lost = Lost<'a>;

    fn marks(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided> {
        Ok(marks::violation(subject, self.near_positions)?.map(|paths| subject.runs(&paths)))
    }

    fn linearizability(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided> {
        Ok(linearizable::violation(subject)?.map(|path| subject.runs(&[path])))
    }

    fn play(&self, subject: Subject<'a>, notion: Notion) -> Result<Option<Lost<'a>>, Undecided> {
        game::play(subject, Linearizer::new(subject, notion))
    }

    fn refutation(&self, subject: Subject<'a>, lost: Lost<'a>) -> Result<Witness, Limit> {
        Ok(subject.runs(&refutation::paths(subject, lost, self.near_positions)?))
    }
}

/// Checks the goals of safety of one object.
pub fn check<'a>(check: &Check, subject: Subject<'a>, checkers: &impl SafetyCheckers<'a>) -> CheckResult {
    let mut found = BTreeMap::new();
    let limit = check_in_order(check, subject, checkers, &mut found).err();
    let witnesses = found.into_iter().map(|(property, witness)| (Goal::new(subject.object, property), witness));
    CheckResult {
        witnesses: witnesses.filter(|(goal, _)| check.goals.contains(goal)).collect(),
        limit,
        ..CheckResult::default()
    }
}

/// Right marks are a winning strategy of the linearizer, and a winning strategy linearizes every run and keeps every
/// weaker promise too. So the checkers go from the strongest verdict, which is also the cheapest, to the weakest. The
/// games for the verdicts in between cost most, and come last.
fn check_in_order<'a>(
    check: &Check,
    subject: Subject<'a>,
    checkers: &impl SafetyCheckers<'a>,
    found: &mut BTreeMap<Property, Option<Witness>>,
) -> Result<(), Limit> {
    let object = subject.object;
    let declared = check.program.object(object);
    let modest = Subject { most_work: check.modest_work(), ..subject };
    let [wants_plain, wants_strong, wants_marks] =
        SAFETY.map(|verdict| check.goals.contains(&Goal::new(object, verdict)));
    let wanted = check.goals.iter().filter(|goal| goal.object == object).map(|goal| &goal.property);
    let games: Vec<_> = wanted.filter_map(|property| Some((property, Notion::of(property)?))).collect();
    let wants_order = wants_plain || !games.is_empty();
    let orders = || games.iter().map(|&(property, _)| property.clone()).chain([Verdict::Linearizable.into()]);
    let play = |subject, notion| given_up(checkers.play(subject, notion));

    let tries_marks = declared.marked && !declared.layered && check.takes_shortcuts && wants_order;
    if wants_marks || tries_marks {
        let violation = given_up(checkers.marks(if wants_marks { subject } else { modest }))?;
        if tries_marks && matches!(violation, Some(None)) {
            found.extend(orders().chain([Verdict::Points.into()]).map(|property| (property, None)));
            return Ok(());
        }
        found.extend(violation.map(|witness| (Verdict::Points.into(), witness)));
    }

    // The game goes depth first, and can lose its way in a type's endless states where a plain fault lies near.
    let tries_strong = wants_strong || (check.takes_shortcuts && !games.is_empty());
    let mut strong = if tries_strong { play(modest, Notion::Strong)? } else { None };
    if let Some(None) = strong {
        found.extend(orders().map(|property| (property, None)));
        return Ok(());
    }
    if wants_order {
        let violation = given_up(checkers.linearizability(if wants_plain { subject } else { modest }))?;
        if let Some(witness @ Some(_)) = violation {
            found.extend(orders().map(|property| (property, witness.clone())));
            return Ok(());
        }
        found.extend(violation.map(|witness| (Verdict::Linearizable.into(), witness)));
    }
    for (property, notion) in games {
        let game = match notion {
            Notion::Strong if strong.is_some() || check.may_give_up => strong.take(),
            notion => play(subject, notion)?,
        };
        let Some(game) = game else { continue };
        found.insert(property.clone(), game.map(|lost| checkers.refutation(subject, lost)).transpose()?);
    }
    Ok(())
}
