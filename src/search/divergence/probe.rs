//! Spends the work of a probe on walks: first to prove that something grows, and then to look for a trend.

use super::growers::Grower;
use super::round::{self, Repetition};
use super::scope::ProbeScope;
use super::trend;
use super::walk::{SeededWalk, Terrain};
use crate::base::budget::Budget;

/// A glance, which every search can afford, does this much work. A unit is about an instruction.
const GLANCE_WORK: u64 = 1 << 19;
/// Each half of a full probe does this much work.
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

/// The finding that a program's states have no end, or seem to have none.
#[derive(Clone, Debug)]
pub struct Divergence {
    /// These are the things that keep growing. There is at least one.
    pub growers: Vec<Grower>,
    /// This is true if the growers are sure to grow for ever, or until an integer overflows.
    pub is_proved: bool,
}

impl ProbeScope<'_> {
    /// Says whether a few milliseconds prove that the states are infinitely many. If so, `divergence` proves it too.
    pub fn is_plainly_infinite(self) -> bool {
        let budget = unlimited();
        let Some(terrain) = Terrain::new(self, GLANCE_WORK, &budget) else { return false };
        matches!(prove(&terrain), ProofAttempt::Proved(_))
    }

    /// Makes a full probe, and gives what is proved to grow, or else what seems to. `None` proves nothing.
    pub fn divergence(self) -> Option<Divergence> {
        let budget = unlimited();
        let terrain = Terrain::new(self, FULL_WORK, &budget)?;
        match prove(&terrain) {
            ProofAttempt::Proved(growers) => Some(Divergence { growers, is_proved: true }),
            ProofAttempt::Unsettled(seeds) => {
                terrain.refuel(FULL_WORK);
                let growers = seeds.into_iter().find_map(|seed| trend::growers(SeededWalk::new(&terrain, seed)?))?;
                Some(Divergence { growers, is_proved: false })
            }
        }
    }
}

/// Gives a budget with no limits. The probe runs when the time or the memory has run out, and is bounded by its own
/// count of work.
fn unlimited() -> Budget {
    let mut budget = Budget::default();
    budget.max_memory = u64::MAX;
    budget
}

enum ProofAttempt {
    Proved(Vec<Grower>),
    /// Nothing is proved. The walks with these seeds neither ended nor came back to a state.
    Unsettled(Vec<u64>),
}

/// Takes one walk after another, until one proves that something grows or the work runs out.
fn prove(terrain: &Terrain) -> ProofAttempt {
    let mut unsettled = Vec::new();
    for seed in 0..MOST_WALKS {
        if !terrain.has_fuel() {
            break;
        }
        let Some(mut walk) = SeededWalk::new(terrain, seed) else { continue };
        let mut found = look_for_loop(&mut walk, SHORT_WALK, FEW_TURNS);
        if matches!(found, Repetition::Unknown) && seed % LONG_WALK_RATIO == 0 {
            found = look_for_loop(&mut walk, LONG_WALK, MANY_TURNS);
        }
        match found {
            Repetition::Grows(growers) => return ProofAttempt::Proved(growers),
            Repetition::Unknown => unsettled.push(seed),
            Repetition::Finite => {}
        }
    }
    ProofAttempt::Unsettled(unsettled)
}

/// Walks `length` steps on. If the later steps repeat themselves, tries each number of `turns` of that loop as a round.
fn look_for_loop(walk: &mut SeededWalk, length: usize, turns: &[usize]) -> Repetition {
    let mut steps = Vec::new();
    for _ in 0..length {
        let Some(taken) = walk.advance() else { return Repetition::Finite };
        steps.push((taken.next, taken.step.point));
    }
    let late = &steps[length / 3..];
    let is_period = |&period: &usize| late[period..] == late[..late.len() - period];
    let Some(period) = (1..=late.len() / 2).find(is_period) else { return Repetition::Unknown };
    let turn: Vec<_> = late[late.len() - period..].iter().map(|&(next, _)| next).collect();
    for &count in turns {
        if count * period > MOST_STEPS_OF_ROUND {
            continue;
        }
        let found = round::repeat(walk.runner(), &turn.repeat(count));
        if !matches!(found, Repetition::Unknown) {
            return found;
        }
    }
    Repetition::Unknown
}
