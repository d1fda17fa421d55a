//! Machine code against the interpreter, on programs that have only one run.

use std::sync::Mutex;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::compile;
use crate::base::budget::Budget;
use crate::front::lower::{self, Objects};
use crate::ir::interpreter::{Action, Event, Interpreter, Stop};
use crate::ir::{self, Failure, Measure, ProcessId, Program, Value};
use crate::native::{RunEnding, RunOptions};

/// The result and each query's value, or the failure.
type Answer = Result<(Value, Vec<Option<f64>>), Failure>;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    #[test]
    fn generated_programs_agree(seed: u64, atomic in prop::bool::weighted(0.2)) {
        let source = crate::testing::program(seed);
        let program = lower::for_test(&source, if atomic { Objects::Atomic } else { Objects::Implemented });
        let expected = interpreted(&program);
        prop_assert_eq!(&native(&program, false), &expected, "{}", source);
        if program.layouts.len() > 1 {
            prop_assert_eq!(&native(&program, true), &expected, "with the collector under stress: {}", source);
        }
    }
}

#[test]
fn operators_agree_at_the_edges() {
    let edges = [i64::MIN, i64::MIN + 1, -64, -7, -1, 0, 1, 2, 7, 63, 64, 1 << 32, i64::MAX];
    let literal =
        |number: i64| if number == i64::MIN { format!("({} - 1)", number + 1) } else { format!("({number})") };
    for symbol in ["+", "-", "*", "/", "%", "<<", ">>"] {
        // An operand read from an object is hidden from the optimizer, and a literal divisor has its own code.
        for right in edges.map(literal).into_iter().flat_map(|right| [format!("hide({right})"), right]) {
            let mut rest = &edges[..];
            while !rest.is_empty() {
                let lefts = rest.iter().map(|&left| literal(left)).collect::<Vec<_>>().join(", ");
                let source = format!(
                    "shared r = Register(0);
                     fn hide(v: int) -> int {{ r.write(v); return r.read(); }}
                     process p {{ for left in [{lefts}] {{ print(hide(left) {symbol} {right}); }} }}"
                );
                let program = compile(&source);
                let (answer, lines) = native(&program, false);
                rest = rest.get(lines.len() + 1..).unwrap_or_default();
                assert_eq!((answer, lines), interpreted(&program), "{source}");
            }
        }
    }
}

/// Of the second of two runs, which shows that the first left nothing behind.
fn native(program: &Program, stress: bool) -> (Answer, Vec<String>) {
    let lines = Mutex::new(Vec::new());
    let print = |line: &str| lines.lock().unwrap().push(line.to_string());
    let mut report =
        crate::native::run(program, &RunOptions { stress, ..RunOptions::new(2, 7, &print) }, &Budget::default());
    let mut lines = lines.into_inner().unwrap();
    match report.ending {
        RunEnding::Done => (Ok((report.results.remove(0), report.means)), lines.split_off(lines.len() / 2)),
        RunEnding::Failed { failure, run: 1, .. } => (Err(failure), lines),
        ending => panic!("{ending:?}"),
    }
}

fn interpreted(program: &Program) -> (Answer, Vec<String>) {
    let mut events = Vec::new();
    let answer = interpret(program, &mut events).map_err(|stop| match stop {
        Stop::Failure(failure) => failure,
        Stop::Limit(limit) => panic!("{limit:?}"),
    });
    let lines = events.into_iter().filter_map(|event| if let Event::Print(line) = event { Some(line) } else { None });
    (answer, lines.collect())
}

fn interpret(program: &Program, events: &mut Vec<Event>) -> Result<(Value, Vec<Option<f64>>), Stop> {
    let (mut interpreter, mut heap) = (Interpreter::new(program, None), program.heap.clone());
    interpreter.prints = true;
    let (mut thread, first) = interpreter.start(ProcessId(0), &mut heap)?;
    events.extend(first);
    let mut accesses = 0;
    while !thread.is_finished(program) {
        let step = interpreter.step(&mut thread, &mut heap, |_, odds| odds.outcome_at(0));
        assert!(!matches!(step.action, Action::Blocked { .. }));
        accesses += i64::from(matches!(step.action, Action::Access { .. }));
        events.extend(step.events);
        step.stop.map_or(Ok(()), Err)?;
    }
    let result = thread.result(program).unwrap();
    let mut means = Vec::new();
    for query in &program.queries {
        let value = match &query.measure {
            Measure::Count(_) => accesses,
            Measure::Payoff(payoff) => {
                ir::interpreter::evaluate(program, &payoff.code, &[&[1], &result[..]].concat(), &mut heap, &mut {
                    u64::MAX
                })?[0]
            }
        };
        means.push(Some(value as f64));
    }
    Ok((Value::in_heap(program, &program.families[0].result, &result, &heap), means))
}
