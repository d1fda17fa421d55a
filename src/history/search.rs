//! Whether one history is linearizable.
//!
//! A depth-first search that orders calls only when a return forces it to, and never visits a configuration twice
//! (Lowe, *Testing for linearizability*, 2017). These rules cut it down, and lose no linearization:
//!
//! - A call that only observes the state is placed as soon as the type gives its response.
//! - Of open calls with the same operation, arguments and response, the one that returns first is placed first.
//!   Unanswered calls that are alike are used in the order of their invocations. The removals of a drain
//!   have an order of their own, so they are exempt.
//! - Of two configurations that differ only in the unanswered calls used up, the one that used fewer can do all that the
//!   other can.
//! - So an unanswered call does not follow another if it would lead to the same state without that one.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::calls::TimedCall;
use super::model::Model;
use crate::base::budget::{self, Budget, Limit};
use crate::ir::spec::{Answer, ResponseId, SpecState};

/// The budget is looked at after this many steps of the search, or when the type's states have gained this many words.
const POLL_INTERVAL: u64 = 1 << 13;
const POLL_WORDS: usize = 1 << 18;
const QUICK_STEPS: u64 = 1 << 12;

/// Calls by their place in the history, each with its response.
pub type Order = Vec<(usize, ResponseId)>;

/// Calls are named by their place in the history.
#[derive(Clone, Debug)]
pub struct HistoryDeadEnd {
    /// The first call whose return no order explains.
    pub stuck: usize,
    /// An order that explains everything before that return.
    pub order: Order,
    /// What the type does with the stuck call, wherever it can be placed.
    pub answers: Vec<Answer>,
}

/// `calls` are in the order of their invocations.
pub fn linearize(
    calls: &[TimedCall],
    model: &mut impl Model,
    budget: &Budget,
) -> Result<Option<HistoryDeadEnd>, Limit> {
    Ok(follow(calls, model, u64::MAX, budget)?.and_then(|found| found.err()))
}

/// An order of the calls, if there is one.
pub fn any_order(calls: &[TimedCall], model: &mut impl Model, budget: &Budget) -> Result<Option<Order>, Limit> {
    Ok(follow(calls, model, u64::MAX, budget)?.and_then(|found| found.ok()))
}

/// An order of the calls, if there is one and a short search finds it.
pub fn quick_order(calls: &[TimedCall], model: &mut impl Model, budget: &Budget) -> Option<Order> {
    follow(calls, model, QUICK_STEPS, budget).ok()??.ok()
}

/// `None` if it takes more than `most_steps`.
fn follow(
    calls: &[TimedCall],
    model: &mut impl Model,
    most_steps: u64,
    budget: &Budget,
) -> Result<Option<Result<Order, HistoryDeadEnd>>, Limit> {
    let mut search = OrderSearch::new(calls, model);
    let (mut furthest, mut path) = (Furthest::default(), Vec::<SearchFrame>::new());
    let (mut arriving, mut polled_words) = (Some((Config::default(), None::<(usize, _)>)), model.load().0);
    for work in 1u64.. {
        if work > most_steps {
            return Ok(None);
        }
        let (words, growth) = model.load();
        if work % POLL_INTERVAL == 0 || words > polled_words + POLL_WORDS {
            polled_words = words;
            budget.report("ordering calls", furthest.position as u64, "call");
            budget.reserve(growth + search.growth())?;
        }
        if let Some((mut config, placed)) = arriving.take() {
            search.pass_returns(&mut config);
            if config.position as usize == search.returns.len() {
                return Ok(Some(Ok(path.iter().filter_map(|frame| frame.placed).chain(placed).collect())));
            }
            if search.is_new(&config) {
                let answers = model.answers(config.state, calls[search.returns[config.position as usize]].id)?;
                furthest.note(config.position, &answers, path.len() + 1);
                let follows_unanswered = placed.is_some_and(|(call, _)| calls[call].returned.is_none());
                let detour_from = path.last().filter(|_| follows_unanswered).map(|frame| frame.config.state);
                path.push(SearchFrame { config, placed, detour_from, next: 0, outcome: 0 });
            }
        }
        let Some(frame) = path.last_mut() else { break };
        arriving = search.advance(frame, model)?;
        if arriving.is_none() {
            furthest.save(&path);
            path.pop();
        }
    }
    let (stuck, order) = (search.returns[furthest.position as usize], furthest.path.into_iter().flatten().collect());
    Ok(Some(Err(HistoryDeadEnd { stuck, order, answers: furthest.answers.into_iter().collect() })))
}

type Bits = SmallVec<[u64; 1]>;
type Placed = Option<(usize, ResponseId)>;

#[derive(Clone, Default)]
struct Config {
    /// How many returns lie behind.
    position: u32,
    state: SpecState,
    /// The slots of the open calls that are placed already.
    placed: Bits,
    /// The unanswered calls used up, as an index into `OrderSearch::used`.
    used: u32,
}

struct SearchFrame {
    config: Config,
    /// The call whose placing led here.
    placed: Placed,
    /// The state before that call, if it has no answer.
    detour_from: Option<SpecState>,
    /// Which way on is to be tried next: the returning call, then each slot, then each kind of unanswered call.
    next: usize,
    /// Which of that call's outcomes is to be tried next.
    outcome: usize,
}

/// The first configuration found at the furthest return.
#[derive(Default)]
struct Furthest {
    position: u32,
    answers: BTreeSet<Answer>,
    path: Vec<Placed>,
    /// How much of `path` is known to match the search's, which is then not copied again.
    shared: usize,
    /// The length of the path that is yet to be saved.
    unsaved: Option<usize>,
}

impl Furthest {
    fn note(&mut self, position: u32, answers: &[Answer], depth: usize) {
        if position > self.position {
            (self.position, self.unsaved) = (position, Some(depth));
            self.answers.clear();
        }
        if position == self.position {
            self.answers.extend(answers);
        }
    }

    /// To be called before each step back.
    fn save(&mut self, path: &[SearchFrame]) {
        if let Some(depth) = self.unsaved.take() {
            self.path.truncate(self.shared);
            self.path.extend(path[self.shared..depth].iter().map(|frame| frame.placed));
            self.shared = depth;
        }
        self.shared = self.shared.min(path.len() - 1);
    }
}

struct OrderSearch<'a> {
    calls: &'a [TimedCall],
    /// The answered calls, in the order of their returns.
    returns: Vec<usize>,
    /// Calls that are open at once have different slots. Each slot lists its calls in order.
    slots: Vec<Vec<usize>>,
    slot_of: Vec<u32>,
    /// For each call, whether it only observes.
    observes: Vec<bool>,
    /// For each slot, where in its list the search last looked.
    cursors: Vec<usize>,
    /// The unanswered calls that can change the state, grouped by what they are, each with its bit.
    unanswered: Vec<Vec<(usize, usize)>>,
    used: Vec<Bits>,
    /// For each position, the configurations met there.
    seen: Vec<SmallVec<[(SpecState, Bits, u32); 1]>>,
    /// The same, for the positions at which there are many.
    crowded: FxHashMap<(u32, SpecState, Bits), SmallVec<[u32; 2]>>,
}

/// Configurations at one position that are searched one by one, before a hash table takes over.
const FEW: usize = 8;

impl<'a> OrderSearch<'a> {
    fn new(calls: &'a [TimedCall], model: &impl Model) -> OrderSearch<'a> {
        let mut returns: Vec<usize> = (0..calls.len()).filter(|&call| calls[call].returned.is_some()).collect();
        returns.sort_by_key(|&call| calls[call].end());
        let (mut slots, mut slot_of, mut free) = (Vec::<Vec<usize>>::new(), vec![0; calls.len()], Vec::new());
        let (mut kinds, mut unanswered, mut bits) = (FxHashMap::default(), Vec::new(), 0);
        let mut closing = returns.iter().peekable();
        for (index, call) in calls.iter().enumerate() {
            while let Some(&closed) = closing.next_if(|&&open| calls[open].end() < call.invoked) {
                free.push(slot_of[closed]);
            }
            if call.returned.is_some() {
                slot_of[index] = free.pop().unwrap_or(slots.len() as u32);
                slots.resize(slots.len().max(slot_of[index] as usize + 1), Vec::new());
                slots[slot_of[index] as usize].push(index);
            } else if !model.only_observes(call) {
                let kind = *kinds.entry((call.id, call.drain.is_some())).or_insert(unanswered.len());
                unanswered.resize(unanswered.len().max(kind + 1), Vec::new());
                unanswered[kind].push((index, bits));
                bits += 1;
            }
        }
        let (cursors, seen) = (vec![0; slots.len()], vec![SmallVec::new(); returns.len()]);
        OrderSearch {
            calls,
            returns,
            slots,
            slot_of,
            observes: calls.iter().map(|call| model.only_observes(call)).collect(),
            cursors,
            unanswered,
            used: vec![Bits::new()],
            seen,
            crowded: FxHashMap::default(),
        }
    }

    /// The bytes that its tables are about to allocate.
    fn growth(&self) -> usize {
        budget::growth::<Bits>(self.used.len(), self.used.capacity())
            + budget::growth::<((u32, SpecState, Bits), SmallVec<[u32; 2]>)>(
                self.crowded.len(),
                self.crowded.capacity(),
            )
    }

    /// Moves past the returns of calls that are placed already.
    fn pass_returns(&self, config: &mut Config) {
        while let Some(&call) = self.returns.get(config.position as usize)
            && take(&mut config.placed, self.slot_of[call] as usize)
        {
            config.position += 1;
        }
    }

    fn is_new(&mut self, config: &Config) -> bool {
        let covers = |earlier: u32| {
            earlier == config.used || is_subset(&self.used[earlier as usize], &self.used[config.used as usize])
        };
        let few = &mut self.seen[config.position as usize];
        if few.iter().any(|(state, placed, used)| *state == config.state && *placed == config.placed && covers(*used)) {
            return false;
        }
        if few.len() < FEW {
            few.push((config.state, config.placed.clone(), config.used));
            return true;
        }
        let alike = self.crowded.entry((config.position, config.state, config.placed.clone())).or_default();
        let is_new = !alike.iter().any(|&earlier| covers(earlier));
        if is_new {
            alike.retain(|earlier| !is_subset(&self.used[config.used as usize], &self.used[*earlier as usize]));
            alike.push(config.used);
        }
        is_new
    }

    /// The next configuration that one more placed call leads to.
    fn advance(&mut self, frame: &mut SearchFrame, model: &mut impl Model) -> Result<Option<(Config, Placed)>, Limit> {
        let config = &frame.config;
        let returning = self.returns[config.position as usize];
        let (now, slots) = (self.calls[returning].end(), self.slots.len());
        let ways = 1 + slots + self.unanswered.len();
        if (frame.next, frame.outcome) == (0, 0) {
            for slot in 0..slots {
                if let Some(call) = self.open_call(slot, now, config).filter(|&call| self.observes[call])
                    && let Some(next) = self.place(config, call, &mut 0, model)?
                {
                    frame.next = ways;
                    return Ok(Some(next));
                }
            }
        }
        while frame.next < ways {
            let outcome = &mut frame.outcome;
            let next = match frame.next {
                0 => self.place(config, returning, outcome, model)?,
                way if way <= slots => match self.open_call(way - 1, now, config) {
                    Some(call) if call != returning && !self.observes[call] => {
                        self.place(config, call, outcome, model)?.filter(|_| !self.has_earlier_twin(call, now, config))
                    }
                    _ => None,
                },
                way => self.use_unanswered((config, frame.detour_from), way - 1 - slots, now, outcome, model)?,
            };
            if next.is_some() {
                return Ok(next);
            }
            (frame.next, frame.outcome) = (frame.next + 1, 0);
        }
        Ok(None)
    }

    /// The call in a slot at the time `now`, unless it is placed or must wait its turn.
    fn open_call(&mut self, slot: usize, now: usize, config: &Config) -> Option<usize> {
        let (list, cursor) = (&self.slots[slot], &mut self.cursors[slot]);
        while *cursor > 0 && self.calls[list[*cursor - 1]].end() >= now {
            *cursor -= 1;
        }
        while list.get(*cursor).is_some_and(|&call| self.calls[call].end() < now) {
            *cursor += 1;
        }
        let call = *list.get(*cursor)?;
        let is_open = self.calls[call].invoked < now && !has(&config.placed, slot);
        (is_open && !self.waits_its_turn(call, now, config)).then_some(call)
    }

    /// Whether the call is a removal of a drain whose previous one is yet to be placed.
    fn waits_its_turn(&self, call: usize, now: usize, config: &Config) -> bool {
        call.checked_sub(1).is_some_and(|previous| {
            self.calls[call].shares_drain(&self.calls[previous])
                && self.calls[previous].end() >= now
                && !has(&config.placed, self.slot_of[previous] as usize)
        })
    }

    fn has_earlier_twin(&mut self, call: usize, now: usize, config: &Config) -> bool {
        let (calls, own) = (self.calls, self.calls[call]);
        let is_twin = |other: TimedCall| {
            other.id == own.id
                && other.expected() == own.expected()
                && other.end() < own.end()
                && other.drain.or(own.drain).is_none()
        };
        (0..self.slots.len()).any(|slot| self.open_call(slot, now, config).is_some_and(|other| is_twin(calls[other])))
    }

    fn place(
        &self,
        config: &Config,
        call: usize,
        outcome: &mut usize,
        model: &mut impl Model,
    ) -> Result<Option<(Config, Placed)>, Limit> {
        let answers = model.answers(config.state, self.calls[call].id)?;
        let fits = |response, _| model.fits(&self.calls[call], response);
        Ok(next_outcome(&answers, outcome, fits).map(|(response, state)| {
            let placed = with(&config.placed, self.slot_of[call] as usize);
            (Config { state, placed, ..*config }, Some((call, response)))
        }))
    }

    fn use_unanswered(
        &mut self,
        (config, detour_from): (&Config, Option<SpecState>),
        kind: usize,
        now: usize,
        outcome: &mut usize,
        model: &mut impl Model,
    ) -> Result<Option<(Config, Placed)>, Limit> {
        let (used, alike) = (&self.used[config.used as usize], &self.unanswered[kind]);
        let first_unused = alike.get(alike.partition_point(|&(_, bit)| has(used, bit)));
        let Some(&(call, bit)) = first_unused.filter(|&&(call, _)| self.calls[call].invoked < now) else {
            return Ok(None);
        };
        let answers = model.answers(config.state, self.calls[call].id)?;
        let direct = detour_from.map(|earlier| model.answers(earlier, self.calls[call].id)).transpose()?;
        let is_direct = |state| direct.iter().flatten().any(|it| matches!(*it, Answer::Gives(_, to) if to == state));
        let is_useful = |_, state| state != config.state && Some(state) != detour_from && !is_direct(state);
        let Some((response, state)) = next_outcome(&answers, outcome, is_useful) else { return Ok(None) };
        if self.calls[call].drain.is_some() {
            return Ok(Some((Config { state, ..config.clone() }, Some((call, response)))));
        }
        self.used.push(with(used, bit));
        Ok(Some((Config { state, used: self.used.len() as u32 - 1, ..config.clone() }, Some((call, response)))))
    }
}

/// The first answer from `cursor` on that fits, which the cursor then passes.
fn next_outcome(
    answers: &[Answer],
    cursor: &mut usize,
    mut fits: impl FnMut(ResponseId, SpecState) -> bool,
) -> Option<(ResponseId, SpecState)> {
    answers[*cursor..].iter().inspect(|_| *cursor += 1).find_map(|&answer| match answer {
        Answer::Gives(response, state) if fits(response, state) => Some((response, state)),
        _ => None,
    })
}

fn has(bits: &[u64], bit: usize) -> bool {
    bits.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
}

fn with(bits: &[u64], bit: usize) -> Bits {
    let mut bits = Bits::from_slice(bits);
    bits.resize(bits.len().max(bit / 64 + 1), 0);
    bits[bit / 64] |= 1 << (bit % 64);
    bits
}

/// Clears a bit, and tells whether it was set. Equal sets stay equal word for word.
fn take(bits: &mut Bits, bit: usize) -> bool {
    let was_set = has(bits, bit);
    if was_set {
        bits[bit / 64] &= !(1 << (bit % 64));
        bits.truncate(bits.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1));
    }
    was_set
}

fn is_subset(small: &[u64], large: &[u64]) -> bool {
    small.len() <= large.len() && small.iter().zip(large).all(|(small, large)| small & !large == 0)
}
