//! A measure of work that stands in for time, and is the same in every run and on any number of threads.
//!
//! The unit is about a nanosecond of an optimized build on two idle cores, and two on busy ones. The weights are
//! estimates. Changing one changes which sizes the default covers, and no verdict.

/// About a millisecond of work on busy cores.
pub const MILLISECOND: usize = 500_000;
/// What a state costs in a typical search, for work that has no states or whose details are not known.
pub const USUAL_STATE: usize = 2500;

/// Making an edge, finding its target among the states, and looking for cycles through it.
pub const EDGE: usize = 120;
/// Each word of an edge's target, and each access that was joined into the edge.
pub const EDGE_WORD: usize = 6;
/// Interpreting a step that has not been met before, or a call of a type.
pub const NEW_STEP: usize = 1500;
/// Each instruction of such a step, and each word that it reads or writes.
pub const NEW_STEP_WORD: usize = 12;
/// Each position of a checker.
pub const POSITION: usize = 250;
/// Making a configuration, or following one to the new names of its nodes.
pub const CONFIGURATION: usize = 400;
/// Each instruction of a program that is lowered, or specialized to a process.
pub const LOWERED_INSTRUCTION: usize = 1500;
/// Each instruction of a sampled run.
pub const SAMPLED_INSTRUCTION: usize = 5;
