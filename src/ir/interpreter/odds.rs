//! The odds of a flip or a choice.

use smallvec::SmallVec;

/// The weights of a pick's outcomes, which are numbered from 0 as they are written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Odds {
    Uniform(u64),
    Weighted(SmallVec<[u64; 4]>),
}

impl Odds {
    /// How many outcomes are written, counting those of weight 0.
    pub fn count(&self) -> u64 {
        match self {
            Odds::Uniform(count) => *count,
            Odds::Weighted(weights) => weights.len() as u64,
        }
    }

    pub fn total(&self) -> u64 {
        match self {
            Odds::Uniform(count) => *count,
            Odds::Weighted(weights) => weights.iter().sum(),
        }
    }

    /// 0 for an outcome that is not written.
    pub fn weight(&self, outcome: u64) -> u64 {
        match self {
            Odds::Uniform(count) => (outcome < *count).into(),
            Odds::Weighted(weights) => weights.get(outcome as usize).copied().unwrap_or(0),
        }
    }

    /// Those that can happen.
    pub fn outcomes(&self) -> impl Iterator<Item = u64> {
        (0..self.count()).filter(|&outcome| self.weight(outcome) > 0)
    }

    /// The outcome whose share of `0..total` holds `ticket`.
    pub fn outcome_at(&self, ticket: u64) -> u64 {
        let Odds::Weighted(weights) = self else { return ticket };
        let ends = weights.iter().scan(0, |end, weight| {
            *end += weight;
            Some(*end)
        });
        ends.take_while(|&end| end <= ticket).count() as u64
    }
}
