//! The order in which the sizes of a generated client are searched and sampled, and how much effort each may take.
//!
//! The next search is the one that promises most for its effort: small sizes come first, and those in which faults are
//! rare come later than their cost alone would say. A size that is not finished within its share is put aside, and has
//! another turn with a larger share once the others have caught up. So no size starves the rest. Rounds of sampling take
//! a fixed part of all the effort, and so do the searches that start after a random set-up.
//!
//! The order does not depend on the allowance, which only says where it ends. So more time never covers less. Nothing
//! here looks at a program or a clock, so the result repeats.

use std::collections::VecDeque;

use super::rounds::{ROUND_EFFORT, SETUP_EFFORT, SampleRound, SetupRound};
use super::sizes::{ClientBounds, ObjectTraits, Size};
use crate::base::effort::MILLISECOND;
use crate::front::lower::{Calls, Client};
use crate::search::machine::Interleaving;

/// The effort of all the sizes together, unless the user has set a limit.
const DEFAULT_EFFORT: usize = 10_000 * MILLISECOND;
/// No search gets a smaller share.
const LEAST_SHARE: usize = 120 * MILLISECOND;
/// A search may take this many times the effort that it is expected to.
const LEEWAY: usize = 3;
/// Sampling begins after this much searching, which finds the plain faults with their shortest runs.
const HEAD_START: usize = 300 * MILLISECOND;
/// From then on, the whole sizes take this many times the effort of the random runs, and of the searches after a set-up.
const SEARCHING_RATIO: usize = 2;
/// When every size is finished, sampling still gets this many rounds, or `ROUNDS_FOR_MORE` if larger values may
/// matter or some line has not been reached.
const LEAST_ROUNDS: usize = 4;
const ROUNDS_FOR_MORE: usize = 24;
/// The most states that a part of a size that the user has fixed may take.
const PART_STATES: usize = 1 << 20;
/// A part that begins with calls run alone has all the calls of the whole, so it may take this many.
const SETUP_STATES: usize = 1 << 22;
/// An endless client that may be given up is not followed deeper. A list that grows with each call makes every state as
/// large as the search is deep, so its effort alone would not bound the memory.
const ENDLESS_DEPTH: usize = 1 << 9;

/// What to do next.
#[derive(Clone, Debug, PartialEq)]
pub enum ScheduledTurn {
    Search(Trial),
    Sample(SampleRound),
    SearchAfterSetup(SetupRound),
}

/// One search to make.
#[derive(Clone, Debug, PartialEq)]
pub struct Trial {
    pub size: Size,
    pub importance: Importance,
    /// The search is given up after this many states.
    pub states: Option<usize>,
    /// The search is given up after this much effort. Only then does the schedule answer for the user's limit on states.
    pub effort: Option<usize>,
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
    /// The size would widen what a "yes" covers, or may show a fault.
    Extra,
}

/// How a search ended, as far as the schedule cares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TrialEnd {
    Finished,
    /// The search used up its share, and may do better with a larger one.
    PutAside,
    /// The search is not worth another turn, and nor is any that includes it.
    Dropped,
}

/// Where the schedule ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Allowance {
    /// It ends after `DEFAULT_EFFORT`.
    #[default]
    Default,
    /// It ends after this many states.
    States(usize),
    /// It goes on until its caller's time is up.
    Open,
}

/// What a search or a round of sampling took.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spending {
    pub states: usize,
    pub effort: usize,
}

/// The last search of one size.
struct Tried {
    size: Size,
    end: TrialEnd,
    effort: usize,
    /// How many searches the size has had.
    turns: u32,
}

pub struct SizeSchedule<'a> {
    bounds: &'a ClientBounds,
    nodes: Option<usize>,
    allowance: Allowance,
    reduces: bool,
    /// The parts of the required size that are yet to be tried.
    parts: VecDeque<Size>,
    /// The required size, once it has had a turn.
    required: Option<Size>,
    tried: Vec<Tried>,
    /// The states of all the searches and samples.
    states: usize,
    /// The effort of the searches that had a share.
    searching: usize,
    /// The effort of the random runs, and how many rounds they were made in.
    sampling: usize,
    rounds: usize,
    /// The effort of the searches after a set-up, and how many there were.
    after_setups: usize,
    setups: usize,
    /// The size whose turn it was when the allowance ended.
    pub unaffordable: Option<Size>,
}

impl<'a> SizeSchedule<'a> {
    /// A schedule that `reduces` also tries parts of sizes, which can only save time.
    pub fn new(bounds: &'a ClientBounds, nodes: Option<usize>, allowance: Allowance, reduces: bool) -> Self {
        let smallest = Size { client: bounds.smallest(), nodes, interleaving: Interleaving::Any };
        // A process that ends lets go of its nodes, so a part can have runs that a bound on nodes cuts from the whole.
        let parts = if reduces && nodes.is_none() { smallest.parts().into() } else { VecDeque::new() };
        SizeSchedule {
            bounds,
            nodes,
            allowance,
            reduces,
            parts,
            required: None,
            tried: Vec::new(),
            states: 0,
            searching: 0,
            sampling: 0,
            rounds: 0,
            after_setups: 0,
            setups: 0,
            unaffordable: None,
        }
    }

    /// The size that must be finished.
    pub fn required(&self, object: ObjectTraits) -> Size {
        self.required.clone().unwrap_or_else(|| self.bounds.candidates(self.nodes, object).swap_remove(0))
    }

    /// The next thing to do, given what is known of the object by now.
    pub fn next(&mut self, object: ObjectTraits) -> Option<ScheduledTurn> {
        if self.required.is_none() {
            return Some(ScheduledTurn::Search(self.opening(object)));
        }
        let best = self.most_promising(object);
        let has_more_to_show = object.inspects_values || object.has_unreached_lines;
        let least_rounds = if has_more_to_show { ROUNDS_FOR_MORE } else { LEAST_ROUNDS };
        // A sample could go beyond a number of calls or of nodes that the user has fixed.
        let may_sample = self.bounds.calls.is_none() && self.nodes.is_none();
        let is_due = |effort: usize, rounds: usize| match best {
            Some(_) => may_sample && HEAD_START + SEARCHING_RATIO * effort < self.searching,
            None => may_sample && rounds < least_rounds,
        };
        if is_due(self.sampling, self.rounds) && self.can_afford(ROUND_EFFORT) {
            self.rounds += 1;
            return Some(ScheduledTurn::Sample(SampleRound::numbered(self.rounds - 1, self.bounds, object)));
        }
        if is_due(self.after_setups, self.setups) && self.reduces && self.can_afford(SETUP_EFFORT) {
            self.setups += 1;
            return Some(ScheduledTurn::SearchAfterSetup(SetupRound::numbered(self.setups - 1, self.bounds, object)));
        }
        let (size, expected) = best?;
        if self.can_afford(expected) {
            // A size cannot be finished sooner than one that it includes, so it only gets a like chance to show a fault.
            let share = self.put_aside_within(&size).map_or(expected * LEEWAY, |smaller| smaller.effort);
            return Some(ScheduledTurn::Search(self.with_share(size, share)));
        }
        self.unaffordable = Some(size);
        self.last_chance().map(ScheduledTurn::Search)
    }

    /// The size that would be searched next.
    pub fn next_size(&self, object: ObjectTraits) -> Size {
        self.most_promising(object).map_or_else(|| self.required(object), |(size, _)| size)
    }

    /// Takes note of how a search went. `size` is the trial's, or one that the search turned out to cover.
    pub fn record(&mut self, trial: &Trial, size: Size, end: TrialEnd, spent: Spending) {
        self.states += spent.states;
        if trial.effort.is_some() {
            self.searching += spent.effort;
        }
        let earlier = self.tried.iter().position(|tried| tried.size == trial.size).map(|at| self.tried.remove(at));
        let turns = earlier.map_or(1, |tried| tried.turns + 1);
        let effort = if end == TrialEnd::PutAside { spent.effort.max(trial.effort.unwrap_or(0)) } else { spent.effort };
        self.tried.push(Tried { size, end, effort, turns });
    }

    /// Takes note of what a round of sampling took.
    pub fn record_round(&mut self, spent: Spending) {
        self.states += spent.states;
        self.sampling += spent.effort.max(ROUND_EFFORT);
    }

    /// Takes note of what a search after a set-up took.
    pub fn record_setup(&mut self, spent: Spending) {
        self.states += spent.states;
        self.after_setups += spent.effort.max(ROUND_EFFORT);
    }

    /// The parts of the required size, and then that size. One whose calls the user has fixed is searched to its end.
    fn opening(&mut self, object: ObjectTraits) -> Trial {
        while let Some(size) = self.parts.pop_front() {
            if !self.tried.iter().any(|tried| tried.end != TrialEnd::Finished && size.includes(&tried.size)) {
                let states = if size.is_whole() { PART_STATES } else { SETUP_STATES };
                return Trial { size, importance: Importance::Part, states: Some(states), effort: None, depth: None };
            }
        }
        self.tried.retain(|tried| tried.end == TrialEnd::Finished);
        let size = self.required(object);
        self.required = Some(size.clone());
        match self.bounds.calls {
            Some(_) => Trial { size, importance: Importance::Required, states: None, effort: None, depth: None },
            None => self.with_share(size, LEAST_SHARE),
        }
    }

    /// A number of processes that the user has fixed is searched to its end, even after the default allowance.
    fn last_chance(&self) -> Option<Trial> {
        let size = self.required.clone()?;
        let is_put_aside = self.tried.iter().any(|tried| tried.size == size && tried.end == TrialEnd::PutAside);
        let is_owed = is_put_aside && self.bounds.procs.is_some() && self.allowance == Allowance::Default;
        is_owed.then_some(Trial { size, importance: Importance::Required, states: None, effort: None, depth: None })
    }

    fn with_share(&self, size: Size, share: usize) -> Trial {
        let importance = if self.required.as_ref() == Some(&size) { Importance::Required } else { Importance::Extra };
        let share = share.max(LEAST_SHARE);
        let (states, effort) = match self.allowance {
            Allowance::Default => (None, share.min(self.effort_left())),
            Allowance::States(states) => (Some(states.saturating_sub(self.states)), share),
            Allowance::Open => (None, share),
        };
        let depth = size.is_endless().then_some(ENDLESS_DEPTH);
        Trial { size, importance, states, effort: Some(effort), depth }
    }

    fn effort_left(&self) -> usize {
        DEFAULT_EFFORT.saturating_sub(self.searching + self.sampling + self.after_setups)
    }

    fn can_afford(&self, effort: usize) -> bool {
        match self.allowance {
            Allowance::Default => effort <= self.effort_left(),
            Allowance::States(states) => self.states < states,
            Allowance::Open => true,
        }
    }

    /// The size to search next, with the effort that it is expected to take. A size waits for those below it to have had
    /// a turn.
    fn most_promising(&self, object: ObjectTraits) -> Option<(Size, usize)> {
        let mut candidates = self.bounds.candidates(self.nodes, object);
        candidates.extend(self.required.clone().filter(|required| !candidates.contains(required)));
        candidates.retain(|size| !self.is_settled(size));
        let untried = Vec::from_iter(candidates.iter().filter(|size| self.last_search(size).is_none()));
        let is_ready = |size: &&Size| !untried.iter().any(|other| other != size && comes_before(other, size));
        let ready = candidates.iter().filter(is_ready).map(|size| (size, self.expected_effort(size)));
        let price = |(size, expected): &(&Size, usize)| *expected as f64 * self.rarity(size, object);
        let (size, expected) = ready.min_by(|one, other| price(one).total_cmp(&price(other)))?;
        Some((size.clone(), expected))
    }

    /// Whether a size is covered by one that was finished, or includes one that is out of reach. An object may depend on the
    /// number of processes that it is made for, so each number has its own turn.
    fn is_settled(&self, size: &Size) -> bool {
        self.tried.iter().any(|tried| match tried.end {
            TrialEnd::Finished => tried.size.client.procs == size.client.procs && tried.size.includes(size),
            // An endless client that was put aside most likely has infinitely many states, and so have larger ones.
            TrialEnd::PutAside => tried.size.is_endless() && *size != tried.size && size.includes(&tried.size),
            TrialEnd::Dropped => size.includes(&tried.size),
        })
    }

    fn last_search(&self, size: &Size) -> Option<&Tried> {
        self.tried.iter().find(|tried| tried.size == *size)
    }

    /// The costliest search that was put aside, among those of the smaller sizes that this one includes.
    fn put_aside_within(&self, size: &Size) -> Option<&Tried> {
        let is_within = |tried: &&Tried| tried.size != *size && size.includes(&tried.size);
        let put_aside = self.tried.iter().filter(|tried| tried.end == TrialEnd::PutAside);
        put_aside.filter(is_within).max_by_key(|tried| tried.effort)
    }

    /// A guess from the size's own last search, and from the costliest search of a size below it.
    fn expected_effort(&self, size: &Size) -> usize {
        let own = self.last_search(size).map_or(0, |tried| tried.effort.saturating_mul(4) / LEEWAY);
        let below = self.tried.iter().filter(|tried| tried.size != *size && comes_before(&tried.size, size));
        let Some(costliest) = below.max_by_key(|tried| tried.effort) else { return own };
        let more_calls = like_bounded(size).total_calls().saturating_sub(like_bounded(&costliest.size).total_calls());
        let doublings = more_calls.clamp(1, 4) + usize::from(costliest.end == TrialEnd::PutAside);
        own.max(costliest.effort.saturating_mul(1 << doublings).min(usize::MAX / 16))
    }

    /// How much rarer than usual a new fault is in a size. Most faults need three processes and about four calls in all,
    /// or two processes and a few calls more.
    fn rarity(&self, size: &Size, object: ObjectTraits) -> f64 {
        const USUAL_CALLS: usize = 5;
        let more_calls = like_bounded(size).total_calls().saturating_sub(USUAL_CALLS) as i32;
        let by_calls = f64::powi(1.4, more_calls);
        let by_procs = match size.client.procs {
            3 => 0.5,
            4.. => 3.0,
            _ => 1.0,
        };
        // Few faults depend on which process makes the most calls.
        let is_mirrored = size.client.calls_of_each().is_some_and(|calls| calls.first() < calls.last());
        let by_mirror = if is_mirrored { 3.0 } else { 1.0 };
        let by_values = match size.client.values.len() {
            1 if object.inspects_values => 2.0,
            3.. if object.inspects_values => 3.0,
            _ => 1.0,
        };
        // The more often a size has been put aside, the likelier it has infinitely many states.
        let turns = self.last_search(size).map_or(0, |tried| tried.turns as i32);
        let by_turns = if size.is_endless() {
            f64::powi(4.0, turns)
        } else if self.put_aside_within(size).is_some() {
            f64::powi(2.0, turns)
        } else {
            f64::powi(2.0, (turns - 1).max(0))
        };
        by_calls * by_procs * by_mirror * by_values * by_turns
    }
}

/// Whether one size is smaller than another. Against clients that end, an endless one counts as making two calls.
fn comes_before(smaller: &Size, larger: &Size) -> bool {
    if smaller.is_endless() { larger.includes(smaller) } else { like_bounded(larger).includes(smaller) }
}

/// The same size, or for an endless one, that with two calls each.
fn like_bounded(size: &Size) -> Size {
    if !size.is_endless() {
        return size.clone();
    }
    Size { client: Client { calls: Calls::Each(2), ..size.client.clone() }, nodes: None, ..size.clone() }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OBJECT: ObjectTraits =
        ObjectTraits { inspects_values: false, is_symmetric: true, has_nodes: false, has_unreached_lines: false };

    /// Four times the effort with each call, and infinitely much with any number.
    fn usual(size: &Size) -> usize {
        4usize.saturating_pow(size.total_calls().min(99) as u32).saturating_mul(MILLISECOND / 50)
    }

    /// Up to so many turns, for an object whose sizes take this effort. The required size has a `!`.
    fn turns(bounds: &ClientBounds, allowance: Allowance, effort_of: fn(&Size) -> usize, count: usize) -> Vec<String> {
        let mut schedule = SizeSchedule::new(bounds, None, allowance, true);
        let mut words = Vec::new();
        while words.len() < count
            && let Some(turn) = schedule.next(OBJECT)
        {
            let trial = match turn {
                ScheduledTurn::Search(trial) => trial,
                ScheduledTurn::Sample(_) => {
                    schedule.record_round(Spending::default());
                    words.push("sample".into());
                    continue;
                }
                ScheduledTurn::SearchAfterSetup(round) => {
                    schedule.record_setup(Spending { states: round.effort / 1000, effort: round.effort });
                    words.push("set-up".into());
                    continue;
                }
            };
            let Size { client, interleaving, .. } = &trial.size;
            let restriction = match interleaving {
                Interleaving::Any => String::new(),
                Interleaving::AloneAbove(calls) => format!("/{calls}"),
                Interleaving::After(_) => unreachable!("a set-up is no trial"),
            };
            let mark = if trial.importance == Importance::Required { "!" } else { "" };
            words.push(format!("{}x{}{restriction}{mark}", client.procs, client.calls));
            let needed = effort_of(&trial.size);
            let effort = needed.min(trial.effort.unwrap_or(needed));
            let end = if effort == needed { TrialEnd::Finished } else { TrialEnd::PutAside };
            schedule.record(&trial, trial.size.clone(), end, Spending { states: effort / 1000, effort });
        }
        words
    }

    #[test]
    fn a_fixed_number_of_calls_is_searched_to_its_end_after_its_parts() {
        let table = [
            (Some(2), Calls::Each(1), "2x1!"),
            (Some(3), Calls::Each(2), "3x1,0,1 3x2,0,2 3x1 3x2!"),
            (None, Calls::PerProcess(vec![4, 1]), "2x1 2x4,1/1 2x4,1/2 2x4,1!"),
            (None, Calls::Each(1), "2x1! 3x1 4x1"),
        ];
        for (procs, calls, expected) in table {
            let bounds = ClientBounds { procs, calls: Some(calls), values: Some(vec![0, 1]) };
            assert_eq!(turns(&bounds, Allowance::Default, usual, 99).join(" "), expected);
        }
    }

    #[test]
    fn the_allowance_only_says_where_the_order_ends() {
        let bounds = ClientBounds::default();
        let open = turns(&bounds, Allowance::Open, usual, 2000);
        for allowance in [Allowance::States(10_000), Allowance::States(3_000_000), Allowance::Default] {
            let limited = turns(&bounds, allowance, usual, 2000);
            assert!(limited.len() > 3 && limited.len() < open.len(), "{allowance:?} {limited:?}");
            // Near its end, the default allowance passes over the turns that it can no longer afford.
            let searches = |turns: &[String]| Vec::from_iter(turns.iter().filter(|turn| turn.contains('x')).cloned());
            assert!(searches(&open).starts_with(&searches(&limited)), "{allowance:?} {limited:?}");
        }
    }

    #[test]
    fn three_processes_with_a_few_calls_come_before_many_calls_by_one() {
        let turns = turns(&ClientBounds::default(), Allowance::Open, usual, 2000);
        let place = |size: &str| turns.iter().position(|turn| turn == size).unwrap_or(usize::MAX);
        for early in ["3x1", "3x2,1,1", "3x3,1,1", "3x2", "2x3", "sample", "set-up"] {
            assert!(place(early) < place("2x8,1"), "{early} in {turns:?}");
        }
    }

    #[test]
    fn a_first_size_that_never_ends_starves_no_other() {
        let turns = turns(&ClientBounds::default(), Allowance::Default, |_| usize::MAX, 2000);
        let count = |size: &str| turns.iter().filter(|turn| *turn == size).count();
        assert!(turns.len() < 2000 && count("2x1!") > 1 && count("3x1") > 0 && count("sample") > 10, "{turns:?}");
    }
}
