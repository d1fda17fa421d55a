//! Which counterexamples a report shows, and the order of those and of its rows.

use crate::base::model::Verdict;
use crate::base::property::{PROGRESS, Property};
use crate::refine::Findings;
use crate::verify::{self, Counterexample};

/// How many of its counterexamples a report shows.
#[derive(Clone, Copy, PartialEq)]
pub enum Shown {
    /// The faults, and what was asked for by name. Any other "no" is only a row of the table.
    Faults,
    Everything,
}

/// A "no", with the run that shows it.
#[derive(Clone, Copy)]
pub struct Refuted<'a> {
    pub object: &'a Findings,
    pub property: &'a Property,
    pub counterexample: &'a Counterexample,
}

impl Refuted<'_> {
    /// Whether its run also shows that an object lacks a property.
    pub fn explains(&self, object: &Findings, property: &Property) -> bool {
        self.object.id == object.id && (self.property == property || self.sharpens(property))
    }

    fn sharpens(&self, property: &Property) -> bool {
        verify::is_sharper(self.property, self.counterexample, property)
    }

    /// No marks can be right in an object that is not strongly linearizable, so their run would add nothing.
    fn is_worth_showing(&self) -> bool {
        let is_beyond_marks = [Verdict::Linearizable, Verdict::StronglyLinearizable].map(|it| self.object.fails(it));
        is_fault(self.object, self.property) && !(*self.property == Verdict::Points && is_beyond_marks.contains(&true))
    }
}

/// The counterexamples to show, the gravest first. One that another sharpens is left out.
pub fn counterexamples<'a>(objects: &'a [Findings], named: &[Property], shown: Shown) -> Vec<Refuted<'a>> {
    let mut found = Vec::new();
    for object in objects {
        let all = object.verdicts.iter().filter_map(|(property, finding)| {
            finding.counterexample().map(|counterexample| Refuted { object, property, counterexample })
        });
        let all = Vec::from_iter(all);
        found.extend(all.iter().filter(|one| !all.iter().any(|other| other.sharpens(one.property))).copied());
    }
    found.retain(|one| shown == Shown::Everything || named.contains(one.property) || one.is_worth_showing());
    found.sort_by_key(|one| (!is_fault(one.object, one.property), gravity(one.property), one.object.id));
    found
}

/// Whether an object lacks a property, and is wrong for that. Right objects often block or let a call starve, and a
/// randomized one may deadlock with probability 0.
pub fn is_fault(object: &Findings, property: &Property) -> bool {
    let matters = match property.progress() {
        None => true,
        Some(Verdict::DeadlockFree) => object.truth(&Property::AlmostSurely(Verdict::DeadlockFree)) != Some(true),
        Some(_) => false,
    };
    matters && object.truth(property) == Some(false)
}

pub fn can_deadlock(object: &Findings) -> bool {
    is_fault(object, &Verdict::DeadlockFree.into()) || is_fault(object, &Property::AlmostSurely(Verdict::DeadlockFree))
}

/// The graver a failure, the less this is. A wrong answer and a deadlock harm every caller, so they come first.
pub fn gravity(property: &Property) -> usize {
    match property.progress() {
        None if *property == Verdict::Linearizable => 0,
        Some(Verdict::DeadlockFree) => 1,
        _ => 2 + rank(property, true),
    }
}

/// Safety comes before progress. Of the progress verdicts, the worst failure comes first, and else the best promise.
pub fn rank(property: &Property, fails: bool) -> usize {
    match property {
        Property::Plain(Verdict::Linearizable) => 0,
        Property::Plain(Verdict::DecisivelyLinearizable) => 1,
        Property::StrongFor(_) => 2,
        Property::Plain(Verdict::StronglyLinearizable) => 3,
        _ => PROGRESS
            .iter()
            .position(|&verdict| property.progress() == Some(verdict))
            .map_or(4, |place| 5 + if fails { PROGRESS.len() - place } else { place }),
    }
}
