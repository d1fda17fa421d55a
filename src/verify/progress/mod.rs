//! The progress verdicts, which only an endless run can refute.
//!
//! From some point on, such a run keeps to one strongly connected set of steps, and takes each again and again. So a
//! verdict fails exactly when some `region` of the graph has such a set, with a step inside a call, and:
//!
//! | Verdict | The region's steps | Who must move in the set, by `fairness` |
//! |---|---|---|
//! | `wait_free` | that process does not return | |
//! | `terminating` | that process does not return | every process with a call under way |
//! | `starvation_free` | that process does not return | every process that has not finished |
//! | `lock_free` | no process returns | |
//! | `deadlock_free` | no process returns | every process that has not finished |
//! | `obstruction_free` | that process does not return, and no other steps | |
//!
//! A process that does not move in a set is the same in all of its states, and more steps only add to those who move.
//! So it is enough to look at the maximal sets.
//!
//! Under any strong adversary, the steps that a run repeats are almost surely an end component: they have all the
//! outcomes of each of their flips. And in any end component, some adversary repeats them all. So a verdict fails with
//! positive probability exactly when the set can be an end component.
//!
//! Symmetry keeps a cycle but forgets who moves in it. The verdicts are decided by following one process at a time, in
//! `suspects` and `orbits`. Only around a fault is the symmetry undone, in `unwinding`.
//!
//! Under generated clients, the type's own `when` can excuse a fair run. Where it might, a verdict that fails here is
//! decided again by `blame`, with the same search on a graph that follows the linearizations.

mod blame;
mod breakpoints;
mod checker;
mod cover;
mod excuses;
mod fairness;
mod lassos;
mod orbits;
mod phases;
mod recurrence;
mod region;
mod restriction;
mod strategy;
mod suspects;
mod unwinding;

pub use self::blame::{has_unexcused_run, may_excuse};
pub use self::checker::check;
pub use self::fairness::Fairness;
pub use self::restriction::{Admitted, Restriction};
