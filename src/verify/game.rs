//! Strong linearizability, as a safety game.
//!
//! A position is a state of the program with one configuration. The scheduler takes any edge; the linearizer answers
//! with one of its options, and loses when it has none. The object is strongly linearizable exactly when the linearizer
//! can answer for ever, since its strategy is then a prefix-preserving linearization.
//!
//! The game is solved locally (Liu and Smolka, "Simple linear-time algorithms for minimal fixed points", 1998). The
//! linearizer answers each edge with its laziest option that is not known to lose, and only those answers are explored.
//! When a position is lost, every position that may have relied on it is checked again. Once nothing is left to check,
//! the positions that were checked and not lost are closed under those answers, and so are won.

use rustc_hash::FxHashMap;

use super::rules::{ConfigId, Rules};
use super::subject::{Subject, Undecided};
use crate::search::explore::edges::{Edges, StateId};

pub type Position = (StateId, ConfigId);

pub const START: Position = (StateId(0), ConfigId(0));

/// A game that the linearizer has lost.
pub struct Lost<'a> {
    pub rules: Rules<'a>,
    positions: Positions,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    /// It waits to be checked, for the sake of one position alone.
    WantedBy(u32),
    /// It waits to be checked.
    Wanted,
    /// Nothing needs it any longer, and it was never checked.
    Dropped,
    Checked,
    Lost,
}

struct Entry {
    position: Position,
    status: Status,
    /// The next of its state's positions.
    next: u32,
}

const NONE: u32 = u32::MAX;

/// Most states have one position, which is found without hashing.
struct Positions {
    entries: Vec<Entry>,
    first: Vec<u32>,
    others: FxHashMap<Position, u32>,
}

struct Game<'a> {
    rules: Rules<'a>,
    edges: &'a Edges,
    positions: Positions,
    unchecked: Vec<u32>,
}

/// `None` if the linearizer wins.
pub fn play(subject: Subject) -> Result<Option<Lost>, Undecided> {
    let edges = &subject.graph.edges;
    let positions =
        Positions { entries: Vec::new(), first: vec![NONE; edges.state_count()], others: FxHashMap::default() };
    let mut game = Game { rules: Rules::new(subject, false), edges, positions, unchecked: vec![0] };
    game.positions.add(START, Status::Wanted);
    let (mut backwards, mut checks) = (None, 0usize);
    while let Some(number) = game.unchecked.pop() {
        checks += 1;
        if checks.is_multiple_of(256) {
            subject.poll(
                "deciding strong linearizability",
                game.positions.entries.len(),
                game.rules.spec.size(),
                checks,
            )?;
        }
        if game.check(number)? {
            continue;
        }
        if number == 0 {
            return Ok(Some(Lost { rules: game.rules, positions: game.positions }));
        }
        let state = game.positions.entries[number as usize].position.0;
        for source in backwards.get_or_insert_with(|| edges.predecessors()).of(state) {
            game.check_again(source);
        }
    }
    Ok(None)
}

impl Lost<'_> {
    /// Whether the scheduler is known to win from there.
    pub fn is_lost(&self, position: Position) -> bool {
        self.positions
            .find(position)
            .is_some_and(|number| self.positions.entries[number as usize].status == Status::Lost)
    }
}

impl Game<'_> {
    /// Finds an answer to every edge. Tells whether the position may still be won.
    fn check(&mut self, number: u32) -> Result<bool, Undecided> {
        let Entry { position: (state, config), status, .. } = self.positions.entries[number as usize];
        if matches!(status, Status::WantedBy(parent) if self.positions.entries[parent as usize].status == Status::Lost)
        {
            self.positions.entries[number as usize].status = Status::Dropped;
            return Ok(true);
        }
        self.positions.entries[number as usize].status = Status::Checked;
        for edge in self.edges.range(state) {
            let (target, meaning) = (self.edges.target(edge), self.rules.meaning(edge));
            let is_answered = match meaning.observation {
                0 => self.answer(number, target, config, meaning.relocation),
                observation => {
                    let options = self.rules.answers_to(config, observation)?;
                    options.iter().any(|&option| self.answer(number, target, option, meaning.relocation))
                }
            };
            if !is_answered {
                self.positions.entries[number as usize].status = Status::Lost;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Relies on an option, unless it is known to lose.
    #[inline]
    fn answer(&mut self, from: u32, target: StateId, option: ConfigId, relocation: u32) -> bool {
        let Some(config) = self.rules.relocated(option, relocation) else { return false };
        let position = (target, config);
        let number = self.positions.find(position).unwrap_or_else(|| self.positions.add(position, Status::Dropped));
        let status = &mut self.positions.entries[number as usize].status;
        match *status {
            Status::Lost => return false,
            Status::Dropped => {
                *status = Status::WantedBy(from);
                self.unchecked.push(number);
            }
            Status::WantedBy(other) if other != from => *status = Status::Wanted,
            Status::WantedBy(_) | Status::Wanted | Status::Checked => {}
        }
        true
    }

    fn check_again(&mut self, state: StateId) {
        let mut number = self.positions.first[state.index()];
        while let Some(entry) = self.positions.entries.get_mut(number as usize) {
            if entry.status == Status::Checked {
                entry.status = Status::Wanted;
                self.unchecked.push(number);
            }
            number = entry.next;
        }
    }
}

impl Positions {
    #[inline]
    fn find(&self, position: Position) -> Option<u32> {
        let number = self.first[position.0.index()];
        let first = self.entries.get(number as usize)?;
        match first.next {
            _ if first.position == position => Some(number),
            NONE => None,
            _ => self.others.get(&position).copied(),
        }
    }

    #[inline]
    fn add(&mut self, position: Position, status: Status) -> u32 {
        let (number, first) = (self.entries.len() as u32, &mut self.first[position.0.index()]);
        let next = match self.entries.get_mut(*first as usize) {
            Some(first) => {
                self.others.insert(position, number);
                std::mem::replace(&mut first.next, number)
            }
            None => std::mem::replace(first, number),
        };
        self.entries.push(Entry { position, status, next });
        number
    }
}
