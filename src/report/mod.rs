//! Results as text and pictures, for people and for other tools. Nothing here computes a result or touches the terminal.

pub mod analysis;
pub mod claims;
mod client;
pub mod counterexample;
mod coverage;
pub mod diagnostics;
pub mod drn;
pub mod explanation;
pub mod graphviz;
pub mod history;
pub mod json;
pub mod lanes;
pub mod library;
pub mod measurements;
pub mod numbers;
pub mod picture;
pub mod problem;
pub mod replay;
pub mod run;
pub mod simulation;
pub mod story;
pub mod sweep;
pub mod symmetry;
pub mod table;
pub mod terminal;
pub mod verification;
