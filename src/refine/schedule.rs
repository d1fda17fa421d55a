//! The order in which the sizes of a generated client are tried, and how many states each may take.
//!
//! The size that the user asked for, or else the smallest, must be finished. Its parts come before it, since they show
//! most faults much sooner. Whatever the user left open then grows: the next size is always the one that is expected to
//! be cheapest, until the states are used up. Nothing here looks at a program or a clock.

use std::collections::VecDeque;
use std::time::Duration;

use super::sizes::{ClientBounds, ObjectTraits, Size};
use crate::front::lower::{Calls, Client};

/// The states that all the sizes after the first share, unless a limit is given. Unlike a time, it lets results repeat.
const GROWTH_STATES: usize = 4_000_000;
/// What a size costs before its search begins, counted as states.
const STATES_PER_SIZE: usize = 4000;
/// The most states that a part of the first size may take.
const PART_STATES: usize = 1 << 20;
/// A part that begins with calls run alone has all the calls of the whole, so it may take this many.
const SETUP_STATES: usize = 1 << 22;
/// An endless client that nobody asked for may take this many states, unless there are many more to spend.
const ENDLESS_STATES: usize = 1 << 17;
/// An endless client that may be given up is not followed deeper. A list that grows with each call makes every state as
/// large as the search is deep, so a count of states alone would not bound the memory.
const ENDLESS_DEPTH: usize = 1 << 9;
/// Roughly what a search gets through, to size an endless client under a time limit.
const STATES_PER_SECOND: usize = 1 << 20;

/// One search to make.
#[derive(Clone, Debug, PartialEq)]
pub struct Trial {
    pub size: Size,
    pub importance: Importance,
    /// The search is given up after this many states.
    pub states: Option<usize>,
    /// The search is given up at about this depth.
    pub depth: Option<usize>,
}

/// Why a size is tried.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Importance {
    /// The size is part of the required one, and may show a fault sooner.
    Part,
    /// No verdict is a "yes" unless this size is finished.
    Required,
    /// The size would widen what a "yes" covers.
    Extra,
}

/// The limits that the user has set.
#[derive(Clone, Copy, Default)]
pub struct Allowance {
    pub states: Option<usize>,
    pub time: Option<Duration>,
}

pub struct SizeSchedule<'a> {
    bounds: &'a ClientBounds,
    nodes: Option<usize>,
    allowance: Allowance,
    /// The parts of the required size that are yet to be tried.
    parts: VecDeque<Size>,
    /// Whether the required size has had its turn.
    is_growing: bool,
    /// The sizes that were finished, each with its number of states.
    finished: Vec<(Size, usize)>,
    /// The sizes that took too many states or had an error. Those that include them are not tried.
    given_up: Vec<Size>,
    /// The states that count against the allowance.
    spent: usize,
    /// The size that was too large for the states that were left.
    pub unaffordable: Option<Size>,
}

impl<'a> SizeSchedule<'a> {
    /// `tries_parts` is a reduction, since it can only save time.
    pub fn new(bounds: &'a ClientBounds, nodes: Option<usize>, allowance: Allowance, tries_parts: bool) -> Self {
        let smallest = Size { client: bounds.smallest(), nodes, alone_above: None };
        // A process that ends lets go of its nodes, so a part can have runs that a bound on nodes cuts from the whole.
        let parts = if tries_parts && nodes.is_none() { smallest.parts().into() } else { VecDeque::new() };
        SizeSchedule {
            bounds,
            nodes,
            allowance,
            parts,
            is_growing: false,
            finished: Vec::new(),
            given_up: Vec::new(),
            spent: 0,
            unaffordable: None,
        }
    }

    /// The size that must be finished.
    pub fn required(&self, object: ObjectTraits) -> Size {
        self.bounds.candidates(self.nodes, object).swap_remove(0)
    }

    /// The next search to make, given what is known of the object by now.
    pub fn next(&mut self, object: ObjectTraits) -> Option<Trial> {
        if self.is_growing {
            return self.next_extra(object);
        }
        while let Some(size) = self.parts.pop_front() {
            if !self.is_too_large(&size) {
                let states = if size.alone_above.is_some() { SETUP_STATES } else { PART_STATES };
                return Some(Trial { size, importance: Importance::Part, states: Some(states), depth: None });
            }
        }
        self.is_growing = true;
        self.given_up.clear();
        Some(Trial { size: self.required(object), importance: Importance::Required, states: None, depth: None })
    }

    /// Counts the states that a trial has expanded.
    pub fn charge(&mut self, trial: &Trial, work: usize) {
        if trial.importance == Importance::Extra || self.allowance.states.is_some() {
            self.spent += work + STATES_PER_SIZE;
        }
    }

    /// Takes note that a size was searched to its end.
    pub fn finish(&mut self, size: Size, states: usize) {
        self.finished.push((size, states));
    }

    /// Takes note that a size could not be searched to its end.
    pub fn give_up(&mut self, size: Size) {
        self.given_up.push(size);
    }

    fn next_extra(&mut self, object: ObjectTraits) -> Option<Trial> {
        let (expected, size) = self.cheapest(self.bounds.candidates(self.nodes, object))?;
        let total = match self.allowance {
            Allowance { states: Some(states), .. } => states,
            Allowance { time: Some(_), .. } => usize::MAX,
            Allowance { states: None, time: None } => GROWTH_STATES,
        };
        let left = total.saturating_sub(self.spent);
        if expected / 2 >= left {
            self.unaffordable = Some(size);
            return None;
        }
        // No one size may use up what others need, unless it is expected to be that large.
        let share = if size.is_endless() && self.bounds.calls.is_none() {
            let in_time = self.allowance.time.map(|time| (time.as_secs() as usize).saturating_mul(STATES_PER_SECOND));
            let affordable = left.min(in_time.unwrap_or(left));
            ENDLESS_STATES.min(left / 4).max(affordable / 64).min(PART_STATES)
        } else {
            expected.saturating_mul(4).max(left / 2)
        };
        let depth = size.is_endless().then_some(ENDLESS_DEPTH);
        Some(Trial { size, importance: Importance::Extra, states: Some(share.min(left)), depth })
    }

    /// Among the candidates that have no smaller one left, that which is expected to take the fewest states.
    fn cheapest(&self, mut candidates: Vec<Size>) -> Option<(usize, Size)> {
        candidates.retain(|size| !self.is_covered(size) && !self.is_too_large(size));
        let is_minimal = |size: &&Size| !candidates.iter().any(|other| other != *size && comes_before(other, size));
        let minimal = candidates.iter().filter(is_minimal);
        minimal.map(|size| (self.expected_states(size), size.clone())).min_by_key(|(expected, _)| *expected)
    }

    /// An object may depend on the number of processes that it is made for, so each number has its own turn.
    fn is_covered(&self, size: &Size) -> bool {
        self.finished.iter().any(|(done, _)| done.client.procs == size.client.procs && done.includes(size))
    }

    fn is_too_large(&self, size: &Size) -> bool {
        self.given_up.iter().any(|large| size.includes(large))
    }

    /// A guess from the largest finished size that comes before this one. It also holds back the sizes in which faults
    /// are rarer.
    fn expected_states(&self, size: &Size) -> usize {
        let by_values = if size.client.values.len() > 2 { 2 } else { 1 };
        let by_shape = match size.client.calls {
            Calls::PerProcess(_) => 2,
            Calls::Each(_) | Calls::Any => 1 << size.client.procs.min(8),
        };
        let smaller = self.finished.iter().filter(|(done, _)| comes_before(done, size));
        smaller.map(|&(_, states)| states).max().unwrap_or(0).saturating_mul(by_values * by_shape)
    }
}

/// Whether one size is smaller than another. Against clients that end, an endless one counts as making two calls.
fn comes_before(smaller: &Size, larger: &Size) -> bool {
    if smaller.is_endless() || !larger.is_endless() {
        return larger.includes(smaller);
    }
    let client = Client { calls: Calls::Each(2), ..larger.client.clone() };
    Size { client, nodes: None, alone_above: None }.includes(smaller)
}

#[cfg(test)]
mod tests {
    use super::*;

    const OBJECT: ObjectTraits = ObjectTraits { inspects_values: false, is_symmetric: true, has_nodes: false };

    /// The first trials for an object that has five times as many states with each call, and infinitely many with any.
    fn trials(bounds: ClientBounds, allowance: Allowance, count: usize) -> String {
        let mut schedule = SizeSchedule::new(&bounds, None, allowance, true);
        let mut words = Vec::new();
        while words.len() < count
            && let Some(trial) = schedule.next(OBJECT)
        {
            let size = trial.size.clone();
            let mark = if trial.importance == Importance::Required { "!" } else { "" };
            let alone = size.alone_above.map_or(String::new(), |calls| format!("/{calls}"));
            words.push(format!("{}x{}{alone}{mark}", size.client.procs, size.client.calls));
            let states = 5usize.saturating_pow(size.total_calls().min(99) as u32);
            schedule.charge(&trial, states.min(trial.states.unwrap_or(states)));
            match trial.states {
                Some(most) if states > most => schedule.give_up(size),
                _ => schedule.finish(size, states),
            }
        }
        words.join(" ")
    }

    #[test]
    fn each_request_gets_its_sizes() {
        let fixed = |procs, calls| ClientBounds { procs, calls, values: Some(vec![0, 1]) };
        let few_states = Allowance { states: Some(9000), time: None };
        let table = [
            (fixed(Some(2), Some(Calls::Each(1))), Allowance::default(), "2x1!"),
            (fixed(Some(3), Some(Calls::Each(2))), Allowance::default(), "3x1,0,1 3x2,0,2 3x1 3x2!"),
            (
                fixed(None, Some(Calls::PerProcess(vec![4, 1]))),
                Allowance::default(),
                "2x1 2x2,1 2x4,1/1 2x4,1/2 2x4,1!",
            ),
            (fixed(None, Some(Calls::Each(1))), Allowance::default(), "2x1! 3x1 4x1"),
            (fixed(None, None), few_states, "2x1! 2x2,1 2x3,1/1"),
        ];
        for (bounds, allowance, expected) in table {
            assert_eq!(trials(bounds.clone(), allowance, 12), expected, "{bounds:?}");
        }
    }

    #[test]
    fn growth_ends_by_itself_and_tries_no_size_twice() {
        let all = trials(ClientBounds::default(), Allowance::default(), 1000);
        let sizes = Vec::from_iter(all.split(' '));
        assert!((10..200).contains(&sizes.len()), "{all}");
        assert_eq!(std::collections::BTreeSet::from_iter(&sizes).len(), sizes.len(), "{all}");
    }
}
