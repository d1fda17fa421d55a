//! The JSON that commands print, as types. A field's name is its key, and fields are printed in the order written.
//!
//! Released keys never change, and `tests/cli/json.rs` pins them. A sweep is made of the results here, so its JSON is in `sweep`.

pub mod analysis;
mod counterexample;
pub mod diagnostics;
pub mod document;
pub mod errors;
mod explanation;
pub mod files;
pub mod history;
pub mod reasons;
pub mod run;
pub mod simulation;
mod starvation;
mod steps;
mod symmetry;
mod unreached;
pub(super) mod values;
pub mod verification;
