//! Checks one graph for some goals of safety, with as little work as their implications allow.

use std::collections::BTreeMap;

use super::game::{self, LostGame};
use super::linearizer::{Linearizer, Notion};
use super::{linearizable, marks, refutation};
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::verify::check::request::{Check, CheckResult};
use crate::verify::check::subject::{Attempt, Subject, Undecided};
use crate::verify::check::witness::Witness;
use crate::verify::goal::Goal;

/// The checkers of safety are the same for a graph that one process holds and for one that a cluster does.
pub trait SafetyCheckers<'a> {
    /// The checkers keep this much of a game that the linearizer has lost.
    type Lost;

    /// Gives runs in which the marks go wrong, or `None` if they are right.
    fn marks(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided>;

    /// Gives a run that is not linearizable, or `None` if every run is.
    fn linearizability(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided>;

    /// Plays the game of a notion, and gives `None` if the linearizer wins.
    fn play(&self, subject: Subject<'a>, notion: Notion) -> Result<Option<Self::Lost>, Undecided>;

    /// Gives the runs of a strategy with which the scheduler wins a game.
    fn refutation(&self, subject: Subject<'a>, lost: Self::Lost) -> Result<Witness, Limit>;
}

/// The local checkers work on a graph that this process holds whole.
pub struct LocalCheckers {
    /// A refutation is the least among this many positions of the game.
    pub near_positions: u32,
}

impl<'a> SafetyCheckers<'a> for LocalCheckers {
    type Lost = LostGame<'a>;

    fn marks(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided> {
        let violation = marks::violation(subject, self.near_positions)?;
        Ok(violation.map(|paths| subject.witness(&paths)))
    }

    fn linearizability(&self, subject: Subject<'a>) -> Result<Option<Witness>, Undecided> {
        let violation = linearizable::violation(subject)?;
        Ok(violation.map(|path| subject.witness(&[path])))
    }

    fn play(&self, subject: Subject<'a>, notion: Notion) -> Result<Option<LostGame<'a>>, Undecided> {
        game::play(subject, Linearizer::new(subject, notion))
    }

    fn refutation(&self, subject: Subject<'a>, lost: LostGame<'a>) -> Result<Witness, Limit> {
        let paths = refutation::paths(subject, lost, self.near_positions)?;
        Ok(subject.witness(&paths))
    }
}

/// Checks the goals of safety of one object.
pub fn check<'a>(check: &Check, subject: Subject<'a>, checkers: &impl SafetyCheckers<'a>) -> CheckResult {
    let mut decided = DecidedProperties::default();
    let limit = check_in_order(check, subject, checkers, &mut decided).err();
    let mut result = CheckResult { limit, ..CheckResult::default() };
    for (property, witness) in decided.witnesses {
        let goal = Goal::new(subject.object, property);
        if check.goals.contains(&goal) {
            result.witnesses.insert(goal, witness);
        }
    }
    result
}

/// These are the properties of one object that have an answer so far, whether or not a goal asks for them.
#[derive(Default)]
struct DecidedProperties {
    /// A property that holds has no witness.
    witnesses: BTreeMap<Property, Option<Witness>>,
}

impl DecidedProperties {
    fn record(&mut self, property: Property, attempt: Attempt<Witness>) {
        let witness = match attempt {
            Attempt::Holds => None,
            Attempt::Fails(witness) => Some(witness),
            Attempt::GaveUp => return,
        };
        self.witnesses.insert(property, witness);
    }

    /// Gives one answer to linearizability and to the property of each game.
    fn record_all_orders(&mut self, games: &[(&Property, Notion)], witness: Option<Witness>) {
        for &(property, _) in games {
            self.witnesses.insert(property.clone(), witness.clone());
        }
        self.witnesses.insert(Verdict::Linearizable.into(), witness);
    }
}

/// Right marks are a winning strategy of the linearizer, and a winning strategy linearizes every run and keeps every
/// weaker promise too. So the checkers go from the strongest verdict, which is also the cheapest, to the weakest. The
/// games for the verdicts in between cost most, and come last.
fn check_in_order<'a>(
    check: &Check,
    subject: Subject<'a>,
    checkers: &impl SafetyCheckers<'a>,
    decided: &mut DecidedProperties,
) -> Result<(), Limit> {
    let object = subject.object;
    let wants = |verdict: Verdict| check.goals.contains(&Goal::new(object, verdict));
    let mut games = Vec::new();
    for property in check.properties_of(object) {
        if let Some(notion) = Notion::of(property) {
            games.push((property, notion));
        }
    }
    let wants_order = wants(Verdict::Linearizable) || !games.is_empty();
    // A checker that runs only as a shortcut to other verdicts may always give up.
    let modest = Subject { most_work: check.modest_work(), ..subject };
    let subject_for = |verdict: Verdict| if wants(verdict) { subject } else { modest };

    let declared = check.program.object(object);
    let tries_marks = declared.marked && !declared.layered && check.takes_shortcuts && wants_order;
    if wants(Verdict::Points) || tries_marks {
        let marks = Attempt::of(checkers.marks(subject_for(Verdict::Points)))?;
        let are_right = matches!(marks, Attempt::Holds);
        decided.record(Verdict::Points.into(), marks);
        if tries_marks && are_right {
            decided.record_all_orders(&games, None);
            return Ok(());
        }
    }

    // The game goes depth first, and can stray into a type's endless states where a plain fault lies near.
    let mut lost_strong_game = None;
    if wants(Verdict::StronglyLinearizable) || (check.takes_shortcuts && !games.is_empty()) {
        match Attempt::of(checkers.play(modest, Notion::Strong))? {
            Attempt::Holds => {
                decided.record_all_orders(&games, None);
                return Ok(());
            }
            Attempt::Fails(lost) => lost_strong_game = Some(lost),
            Attempt::GaveUp => {}
        }
    }

    if wants_order {
        let plain = Attempt::of(checkers.linearizability(subject_for(Verdict::Linearizable)))?;
        if let Attempt::Fails(witness) = plain {
            decided.record_all_orders(&games, Some(witness));
            return Ok(());
        }
        decided.record(Verdict::Linearizable.into(), plain);
    }

    for (property, notion) in games {
        let is_strong = notion == Notion::Strong;
        let game = if is_strong && let Some(lost) = lost_strong_game.take() {
            Attempt::Fails(lost)
        } else if is_strong && check.may_give_up {
            // The strong game has given up once, and would be allowed no more work now.
            Attempt::GaveUp
        } else {
            Attempt::of(checkers.play(subject, notion))?
        };
        let attempt = match game {
            Attempt::Holds => Attempt::Holds,
            Attempt::Fails(lost) => Attempt::Fails(checkers.refutation(subject, lost)?),
            Attempt::GaveUp => Attempt::GaveUp,
        };
        decided.record(property.clone(), attempt);
    }
    Ok(())
}
