//! The choices that decide which states and edges a program has.

/// The options say what a search tells apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    /// After a flip only that process moves, until its turn ends.
    pub turns: bool,
    /// A state records which processes are active, and the most that have been active at once.
    pub contention: bool,
    /// Labels hold the invocations, marks and returns of calls.
    pub events: bool,
    /// A process that stands at a flip moves before any other. A flip touches no object, so it commutes with every step
    /// of the others, and a strong adversary that learns its outcome sooner can still do all that it could before.
    pub eager_flips: bool,
    /// Of interchangeable processes in the same state, every one has its edges, and not only the first.
    pub twins_move: bool,
    /// Labels do not say how the processes were sorted, which makes them far fewer. A path is then no schedule.
    pub forgets_order: bool,
    /// Labels hold a `LocalTransition`.
    pub transitions: bool,
}
