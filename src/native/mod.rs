//! Runs a program as machine code: each process on its own thread, and each atomic object in real atomics.
//!
//! `codegen` makes the machine code, and `runtime` runs it and serves its calls. The test `generated_programs_agree`
//! compares the machine code with the interpreter.

mod codegen;
mod runtime;
#[cfg(test)]
mod tests;

pub use self::runtime::options::RunOptions;
pub use self::runtime::summary::{ResultCount, RunEnding, RunSummary};

use self::codegen::compile;
use self::codegen::memory_layout::MemoryLayout;
use self::runtime::tally::Tally;
use self::runtime::{helpers, runner};
use crate::base::budget::{Budget, Limit};
use crate::ir::Program;

/// The Cranelift IR of each family and query, before optimization.
pub fn emit(program: &Program) -> Result<String, Limit> {
    compile::text(program, &MemoryLayout::new(program), helpers::function)
}

/// Compiles a program and makes its runs, until they are done, one fails, or a limit is reached.
pub fn run(program: &Program, options: &RunOptions, budget: &Budget) -> RunSummary {
    runner::run(program, options, budget)
        .unwrap_or_else(|limit| Tally::new(program).into_report(RunEnding::Stopped { limit, standing: Vec::new() }))
}
