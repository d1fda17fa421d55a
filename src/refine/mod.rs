//! The loops that need both the front end and an engine.
//!
//! Each lowers a program, has an engine decide something about it, and learns from the answer what to lower next.
//!
//! | File | What it refines |
//! |---|---|
//! | `decider` | The version of one program: it runs the stages of a plan, and drops each token that is inspected. |
//! | `growth` | The size of a generated client, in the order that `schedule` gives. |
//! | `sampling` | A faulty random run of a large client, by shrinking it and its client. |
//! | `distinct` | The values in a counterexample, by replaying it with others for as long as it stays one. |
//! | `inference` | The marks of an `impl`, by one counterexample after another. |
//! | `attack` | A program that loses by an object, by shrinking it for as long as it still loses. |

mod arguments;
pub mod attack;
mod capacity;
mod decider;
mod distinct;
mod gathered;
pub mod growth;
pub mod inference;
pub mod infinite;
mod lowerings;
mod question;
mod rounds;
mod sampling;
mod schedule;
pub mod shapes;
pub mod sizes;
pub mod survey;
mod tokens;
mod verification;

pub use self::decider::Decider;
pub use self::distinct::DistinctValues;
pub use self::question::ObjectQuestion;
pub use self::verification::{Findings, Verification, Wanted};
