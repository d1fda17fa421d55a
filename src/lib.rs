//! A language and compiler for concurrent objects and the randomized algorithms that use them.
//!
//! [`compile()`] checks a program. Then [`Program::analyze`] computes what an adversary can force, [`Program::verify`]
//! decides strong linearizability and the other verdicts, and [`Program::run`] runs it on native threads.
//! [`Program::verify_object`] generates the clients of one object, and [`Program::check_history`] checks a recorded
//! history.
//!
//! ```
//! use slc::{Adversary, Objects};
//!
//! let program = slc::compile(
//!     "shared guess = Register(0);
//!      process writer { guess.write(1); }
//!      process player { let coin = flip(0, 1); return guess.read() == coin; }
//!      query wins = max P[player.result];",
//! )?;
//! assert_eq!(program.analyze("wins", Adversary::Weak, Objects::Atomic)?.to_string(), "1/2");
//! assert_eq!(program.analyze("wins", Adversary::Strong, Objects::Atomic)?.to_string(), "1");
//! # Ok::<(), slc::Error>(())
//! ```

#![warn(missing_docs)]

mod analyze;
mod api;
mod base;
mod cli;
mod driver;
mod editor;
mod front;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod history;
mod ir;
mod native;
mod refine;
mod report;
mod search;
mod simulate;
#[cfg(test)]
mod testing;
mod verify;

pub use api::{
    Clients, Error, ErrorKind, HistoryVerdict, Program, Runs, Survey, Value, Verdicts, compile, compile_file,
};
pub use base::model::{Adversary, Objects, Verdict};

/// The entry point of the `slc` binary, and no part of the library's interface.
#[doc(hidden)]
pub use cli::main as command_line;
