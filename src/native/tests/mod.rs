mod agreement;
mod deadlocks;
mod libcalls;
mod primitives;
mod reclamation;
mod steps;
mod threads;

use std::sync::Mutex;

use super::{RunEnding, RunOptions, RunSummary};
use crate::base::budget::Budget;
use crate::base::source::Span;
use crate::front::lower::{self, Objects};
use crate::ir::Program;

fn compile(source: &str) -> Program {
    lower::for_test(source, Objects::Implemented)
}

fn line(source: &str, span: Span) -> usize {
    source[..span.start as usize].matches('\n').count() + 1
}

/// The report, and the lines printed.
fn run_within(program: &Program, runs: u64, budget: &Budget) -> (RunSummary, Vec<String>) {
    let lines = Mutex::new(Vec::new());
    let print = |line: &str| lines.lock().unwrap().push(line.to_string());
    (super::run(program, &RunOptions::new(runs, 7, &print), budget), lines.into_inner().unwrap())
}

/// For a program that must end well.
fn run(source: &str, runs: u64) -> RunSummary {
    let (report, _) = run_within(&compile(source), runs, &Budget::default());
    assert_eq!((&report.ending, report.runs), (&RunEnding::Done, runs));
    report
}

#[test]
#[should_panic(expected = "Cranelift failed")]
fn a_fault_in_cranelift_is_no_limit() {
    let error = cranelift_codegen::CodegenError::Unsupported("an instruction".into());
    super::codegen::compile::capacity(cranelift_module::ModuleError::Compilation(error));
}
