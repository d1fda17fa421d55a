//! The command line's grammar.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use super::pictures::Pictures;

const EXIT_STATUSES: &str =
    "Exit status: 0 all is well; 1 the program failed; 2 bad input or usage; 3 a limit was reached; 70 a fault of slc.";

/// A language and compiler for concurrent objects and the randomized algorithms that use them.
#[derive(Parser)]
#[command(name = "slc", version, after_help = EXIT_STATUSES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report the errors in programs, without running them
    #[command(after_help = "Example:\n  slc check examples/register.sl")]
    Check(super::check::Arguments),
    /// Compute exactly what each adversary can force
    #[command(after_help = "Example:\n  slc analyze examples/shared_coin.sl -D N=3 --query heads --adversary strong")]
    Analyze(super::analyze::Arguments),
    /// Decide whether implemented objects are linearizable, strongly so, rightly marked, and make progress
    #[command(
        after_help = "Examples:\n  slc verify examples/register.sl\n  slc verify examples/stack.sl --object 'Treiber<int>()' --procs 2 --calls 3"
    )]
    Verify(super::verify::Arguments),
    /// Compile to machine code, and run each process on its own thread
    #[command(after_help = "Example:\n  slc run examples/stack.sl --runs 10000 --seed 1")]
    Run(super::run::Arguments),
    /// Make seeded runs under a scripted adversary, at any size, or show one schedule step by step
    #[command(
        after_help = "Example:\n  slc simulate examples/load_balance_attack.sl -D M=8 --adversary Fool --runs 1000"
    )]
    Simulate(super::simulate::Arguments),
    /// Check whether a recorded history is linearizable
    #[command(after_help = "Example:\n  slc history examples/stale_read.jsonl --type 'Cas<int?>(none)'")]
    History(super::history::Arguments),
    /// Judge the `expect` claims of files and folders
    #[command(after_help = "Example:\n  slc test examples")]
    Test(super::test::Arguments),
    /// Describe the standard library
    #[command(after_help = "Examples:\n  slc doc\n  slc doc std.stack")]
    Doc(super::doc::Arguments),
    /// Print the script that makes a shell complete slc's commands and flags
    #[command(after_help = "Example:\n  slc completions bash > ~/.local/share/bash-completion/completions/slc")]
    Completions { shell: clap_complete::Shell },
    /// Print what the compiler makes of a program
    #[command(after_help = "Example:\n  slc emit machine examples/register.sl | dot -Tsvg > machines.svg")]
    Emit(super::emit::Arguments),
    /// Format programs in place
    #[command(after_help = "Example:\n  slc fmt --check examples")]
    Fmt(super::fmt::Arguments),
    /// Serve an editor over the Language Server Protocol, on standard input and output
    #[command(after_help = "Example, as the command that an editor starts:\n  slc lsp")]
    Lsp(super::lsp::Arguments),
}

impl Command {
    pub fn wants_json(&self) -> bool {
        match self {
            Command::Check(arguments) => arguments.format.json,
            Command::Analyze(arguments) => arguments.format.json,
            Command::Verify(arguments) => arguments.format.json,
            Command::Run(arguments) => arguments.format.json,
            Command::Simulate(arguments) => arguments.format.json,
            Command::History(arguments) => arguments.format.json,
            Command::Test(arguments) => arguments.format.json,
            _ => false,
        }
    }

    /// The flags for pictures, if the command has them, and the files that the pictures are of.
    pub fn pictures(&self) -> Option<(&Pictures, &[PathBuf])> {
        match self {
            Command::Analyze(arguments) => Some((&arguments.pictures, std::slice::from_ref(&arguments.file))),
            Command::Verify(arguments) => Some((&arguments.pictures, std::slice::from_ref(&arguments.file))),
            Command::Simulate(arguments) => Some((&arguments.pictures, std::slice::from_ref(&arguments.file))),
            Command::History(arguments) => Some((&arguments.pictures, &arguments.files)),
            _ => None,
        }
    }
}
