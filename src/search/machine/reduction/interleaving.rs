//! Which calls of a generated client may overlap.
//!
//! These are no reductions, since they leave out runs. Every edge that remains is a real step, so such a search can show
//! a fault, and far sooner than the whole would, but it proves nothing.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Interleaving {
    #[default]
    Any,
    /// While a process has more calls left than this, only it moves. So it sets the object up for the others.
    AloneAbove(u32),
    /// Only the last call of each process can be interrupted. That is enough for most ABA problems, in which some
    /// processes stall in the middle of a call while another makes whole ones.
    LastCalls,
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
    pub fn excludes_others(self, calls_left: u32, is_in_call: impl FnOnce() -> bool) -> bool {
        match self {
            Interleaving::Any => false,
            Interleaving::AloneAbove(most) => calls_left > most,
            Interleaving::LastCalls => calls_left > 0 && is_in_call(),
        }
    }
}
