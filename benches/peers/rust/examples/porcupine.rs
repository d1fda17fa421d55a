//! Checks Jepsen logs of a compare-and-swap register with porcupine-rs, under the rules of `docs/guide/histories.md`.

use std::collections::HashMap;

use porcupine_rs::{Model, Operation, check_operations};

#[derive(Clone, Debug)]
struct Register;

#[derive(Clone, Copy, Debug)]
enum Call {
    Read(Option<i64>),
    Write(i64),
    /// An unanswered one may also have found another value.
    Cas {
        old: i64,
        new: i64,
        succeeded: bool,
    },
}

impl Model for Register {
    type State = Option<i64>;
    type Op = Call;
    type Metadata = ();

    fn init() -> Option<i64> {
        None
    }

    fn step(&state: &Option<i64>, &call: &Call) -> (bool, Option<i64>) {
        match call {
            Call::Read(value) => (value == state, state),
            Call::Write(value) => (true, Some(value)),
            Call::Cas { old, new, .. } if state == Some(old) => (true, Some(new)),
            Call::Cas { succeeded, .. } => (!succeeded, state),
        }
    }
}

/// Failed calls, and reads that got no answer, constrain nothing and are left out.
fn read(log: &str) -> Vec<Operation<Register>> {
    let operation =
        |op, call_time, return_time| Operation { client_id: None, call_time, return_time, op, metadata: None };
    let (mut open, mut history) = (HashMap::new(), Vec::new());
    for (time, line) in (0..).zip(log.lines()) {
        let words: Vec<&str> = line.split([' ', '\t', '[', ']']).filter(|word| !word.is_empty()).skip(3).collect();
        let [process, kind, op, ref values @ ..] = words[..] else { continue };
        let number = |at: usize| values[at].parse::<i64>().ok();
        match (kind, op) {
            (":invoke", ":read") => _ = open.insert(process, (Call::Read(None), time)),
            (":invoke", ":write") => _ = open.insert(process, (Call::Write(number(0).expect("a value")), time)),
            (":invoke", _) => {
                let (old, new) = number(0).zip(number(1)).expect("two values");
                open.insert(process, (Call::Cas { old, new, succeeded: false }, time));
            }
            (":fail", _) => _ = open.remove(process),
            (":ok", _) => history.extend(open.remove(process).map(|(call, invoked)| match call {
                Call::Read(_) => operation(Call::Read(number(0)), invoked, time),
                Call::Cas { old, new, .. } => operation(Call::Cas { old, new, succeeded: true }, invoked, time),
                Call::Write(_) => operation(call, invoked, time),
            })),
            _ => {}
        }
    }
    let unanswered = open.into_values().filter(|(call, _)| !matches!(call, Call::Read(_)));
    history.extend(unanswered.map(|(call, invoked)| operation(call, invoked, i64::MAX)));
    history.sort_by_key(|operation| operation.call_time);
    history
}

fn main() {
    let check = |path| check_operations(&read(&std::fs::read_to_string(path).expect("a readable file")));
    println!("{:?}", std::env::args().skip(1).map(check).collect::<Vec<bool>>());
}
