//! Tests of the `slc` command, as a user runs it.

mod cases;
mod commands;
mod diagnostics;
mod language;
mod support;
mod verify;
