//! Tests of the `slc` command, as a user runs it.

mod adversaries;
mod cases;
mod claims;
mod clients;
mod comfort;
mod commands;
mod diagnostics;
mod files;
mod fmt;
mod history;
mod json;
mod language;
mod layers;
mod library;
mod limits;
mod lsp;
mod manual;
mod outputs;
mod pictures;
mod reach;
mod replays;
mod simulate;
mod storm;
mod support;
mod verify;
