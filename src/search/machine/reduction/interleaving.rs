//! Which runs of a generated client are searched.
//!
//! These are no reductions, since they leave out runs. Every edge that remains is a real step, so such a search can show
//! a fault, and far sooner than the whole would, but it proves nothing.

/// A set-up has at most this many calls.
const MOST_SETUP_CALLS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Interleaving {
    #[default]
    Any,
    /// While a process has more calls left than this, only it moves. So it sets the object up for the others.
    AloneAbove(u32),
    /// As `AloneAbove`, where the calls that set the object up are given.
    After(Setup),
}

/// The calls with which one process sets an object up. The others may begin during the last of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setup {
    /// The process has this many calls left afterwards, and no other has more.
    calls_after: u32,
    /// The item of the client's menu that each call picks, from the last call backwards.
    picks: [Option<u32>; MOST_SETUP_CALLS],
}

impl Setup {
    /// A set-up that picks these items of the menu in turn.
    pub fn new(items: &[usize], calls_after: usize) -> Setup {
        assert!(items.len() <= MOST_SETUP_CALLS);
        let mut backwards = items.iter().rev().map(|&item| item as u32);
        Setup { calls_after: calls_after as u32, picks: std::array::from_fn(|_| backwards.next()) }
    }
}

impl Interleaving {
    /// Whether this allows every run that the other does.
    pub fn includes(self, other: Interleaving) -> bool {
        match (self, other) {
            (Interleaving::Any, _) => true,
            (Interleaving::AloneAbove(own), Interleaving::AloneAbove(other)) => own >= other,
            _ => self == other,
        }
    }

    /// Whether a process that has so many calls left keeps all the others from moving.
    #[inline]
    pub fn excludes_others(&self, calls_left: u32) -> bool {
        match self {
            Interleaving::Any => false,
            Interleaving::AloneAbove(most) => calls_left > *most,
            Interleaving::After(setup) => calls_left > setup.calls_after,
        }
    }

    /// The item of the menu that a process with so many calls left must pick, if it has no choice.
    #[inline]
    pub fn given_pick(&self, calls_left: u32) -> Option<u32> {
        let Interleaving::After(setup) = self else { return None };
        let from_last = calls_left.checked_sub(setup.calls_after + 1)?;
        *setup.picks.get(from_last as usize)?
    }
}
