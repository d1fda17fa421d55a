//! A file for each command, or for a flag that makes a command do another job.

pub mod analyze;
pub mod check;
pub mod emit;
pub mod history;
pub mod reasons;
pub mod replay;
pub mod run;
pub mod simulate;
pub mod sweep;
pub mod test;
pub mod verify;
