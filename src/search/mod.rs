//! A program as a transition system, for the engines that look at many runs.
//!
//! `machine::Machine` is the interface: a start, and the edges that leave a state. `explore` stores them as a graph,
//! and `reduce` rewrites a program beforehand so that it has fewer states. `cluster` joins the processes of several
//! machines.

pub mod breadth_first;
pub mod cluster;
pub mod divergence;
pub mod explore;
pub mod machine;
pub mod reduce;
pub mod strategy;
