//! Lowering against a plain evaluator, on programs whose operands have side effects.
//!
//! Both back ends run what lowering writes, so they would agree on a wrong order of evaluation.

mod evaluator;
mod programs;

use crate::front::lower::Objects;
use crate::ir::interpreter::{Event, Interpreter, Stop};
use crate::ir::{self, Fault, ProcessId};

/// What the one process of a program does.
#[derive(Debug, PartialEq)]
struct Run {
    printed: Vec<String>,
    result: Result<i64, Fault>,
}

#[test]
fn lowering_agrees_with_a_plain_evaluator() {
    const PROGRAMS: u64 = 1500;
    let (mut failures, mut disagreements) = (0, Vec::new());
    for seed in 0..PROGRAMS {
        let source = programs::program(seed);
        let checked = super::checked(&source);
        let lowered = checked.compile(&[]);
        let lowered = lowered.unwrap_or_else(|rejection| panic!("{:?}\n{source}", rejection.errors));
        let (expected, found) = (evaluator::run(&checked.hir), interpret(lowered.program(Objects::Implemented)));
        failures += u64::from(expected.result.is_err());
        if expected != found {
            disagreements.push(format!("{source}\nexpected {expected:?}\nfound {found:?}"));
        }
    }
    if let Some(shortest) = disagreements.iter().min_by_key(|report| report.len()) {
        panic!("{} programs disagree, such as\n{shortest}", disagreements.len());
    }
    assert!((PROGRAMS / 10..PROGRAMS * 2 / 3).contains(&failures), "{failures} runs fail, but both kinds are needed");
}

fn interpret(program: &ir::Program) -> Run {
    let mut events = Vec::new();
    let result = finish(program, &mut events).map_err(|stop| match stop {
        Stop::Failure(failure) => failure.fault,
        Stop::Limit(limit) => panic!("{limit:?}"),
    });
    let line = |event| if let Event::Print(line) = event { Some(line) } else { None };
    Run { printed: events.into_iter().filter_map(line).collect(), result }
}

fn finish(program: &ir::Program, events: &mut Vec<Event>) -> Result<i64, Stop> {
    let (mut interpreter, mut heap) = (Interpreter::new(program, None), program.heap.clone());
    interpreter.prints = true;
    let (mut thread, first) = interpreter.start(ProcessId(0), &mut heap)?;
    events.extend(first);
    while !thread.is_finished(program) {
        let step = interpreter.step(&mut thread, &mut heap, |_, odds| odds.outcome_at(0));
        events.extend(step.events);
        step.stop.map_or(Ok(()), Err)?;
    }
    Ok(thread.result(program).unwrap()[0])
}
