//! Finds out whether a program has infinitely many states, and what grows.
//!
//! It follows single runs under seeded schedulers that repeat themselves. Where a run falls into a loop, `round` tries
//! to prove that the loop can go on for ever while something grows. Failing that, `trend` looks for something that
//! grew all through a long run and came near no bound, which proves nothing.
//!
//! The probe shares nothing with a search, so its answer depends on no reduction, thread or limit. It counts its work.

mod growers;
mod round;
mod snapshot;
mod trend;
mod walk;

pub use growers::{Grower, Quantity};
use round::Repetition;
use walk::{Terrain, Walk};

use crate::base::budget::Budget;
use crate::ir::Program;

/// The work of a glance, which every search can afford, and of each half of a full probe. A unit is about an instruction.
const GLANCE_WORK: u64 = 1 << 19;
const FULL_WORK: u64 = 1 << 23;
const MOST_WALKS: u64 = 1 << 10;
/// A walk is searched for a loop after this many steps, and one walk in `LONG_WALK_RATIO` again after many more.
const SHORT_WALK: usize = 96;
const LONG_WALK: usize = 768;
const LONG_WALK_RATIO: u64 = 4;
/// Numbers that wrap, as `n % 4` does, repeat only after several turns of a loop.
const FEW_TURNS: &[usize] = &[1, 2];
const MANY_TURNS: &[usize] = &[1, 2, 12, 240];
const MOST_STEPS_OF_ROUND: usize = 1 << 10;

#[derive(Clone, Debug)]
pub struct Divergence {
    /// There is one at least.
    pub growers: Vec<Grower>,
    /// Whether they are sure to grow for ever, or until an integer overflows.
    pub is_proved: bool,
}

/// The runs that a search follows, and what it tells apart.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub program: &'a Program,
    /// Whether the arguments and responses of calls matter.
    pub events: bool,
    pub most_nodes: Option<usize>,
}

impl Scope<'_> {
    /// Whether a few milliseconds prove that the states are infinitely many. If so, `divergence` proves it too.
    pub fn is_plainly_infinite(self) -> bool {
        let budget = unlimited();
        Terrain::new(self, GLANCE_WORK, &budget).is_some_and(|terrain| prove(&terrain).is_ok())
    }

    pub fn divergence(self) -> Option<Divergence> {
        let budget = unlimited();
        let terrain = Terrain::new(self, FULL_WORK, &budget)?;
        match prove(&terrain) {
            Ok(growers) => Some(Divergence { growers, is_proved: true }),
            Err(unsettled) => {
                terrain.refuel(FULL_WORK);
                let growers = unsettled.into_iter().find_map(|seed| trend::growers(Walk::new(&terrain, seed)?))?;
                Some(Divergence { growers, is_proved: false })
            }
        }
    }
}

/// The probe runs when the time or the memory has run out, and is bounded by its own count of work.
fn unlimited() -> Budget {
    let mut budget = Budget::default();
    budget.max_memory = u64::MAX;
    budget
}

/// Gives what is proved to grow, or else the seeds of the walks that neither ended nor came back to a state.
fn prove(terrain: &Terrain) -> Result<Vec<Grower>, Vec<u64>> {
    let mut unsettled = Vec::new();
    for seed in (0..MOST_WALKS).take_while(|_| terrain.has_fuel()) {
        let Some(mut walk) = Walk::new(terrain, seed) else { continue };
        let mut found = look_for_loop(&mut walk, SHORT_WALK, FEW_TURNS);
        if matches!(found, Repetition::Unknown) && seed % LONG_WALK_RATIO == 0 {
            found = look_for_loop(&mut walk, LONG_WALK, MANY_TURNS);
        }
        match found {
            Repetition::Grows(growers) => return Ok(growers),
            Repetition::Unknown => unsettled.push(seed),
            Repetition::Finite => {}
        }
    }
    Err(unsettled)
}

fn look_for_loop(walk: &mut Walk, length: usize, turns: &[usize]) -> Repetition {
    let steps: Option<Vec<_>> =
        (0..length).map(|_| walk.advance().map(|taken| (taken.next, taken.step.point))).collect();
    let Some(steps) = steps else { return Repetition::Finite };
    let late = &steps[length / 3..];
    let Some(period) = (1..=late.len() / 2).find(|&period| late[period..] == late[..late.len() - period]) else {
        return Repetition::Unknown;
    };
    let turn: Vec<_> = late[late.len() - period..].iter().map(|&(next, _)| next).collect();
    let rounds = turns.iter().filter(|&&turns| turns * period <= MOST_STEPS_OF_ROUND).map(|&turns| turn.repeat(turns));
    let mut findings = rounds.map(|round| round::repeat(walk.runner(), &round));
    findings.find(|found| !matches!(found, Repetition::Unknown)).unwrap_or(Repetition::Unknown)
}

#[cfg(test)]
mod tests;
