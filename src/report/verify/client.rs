//! The least client that has the runs of a counterexample, as `.sl` text for people.

use std::collections::BTreeMap;

use crate::ir::ProcessId;
use crate::search::machine::TraceStep;
use crate::verify::{Run, Starvation};

/// Where the runs differ in a process's next call, it chooses just then.
pub fn text(declaration: &str, runs: &[&Run], procs: usize) -> String {
    let mut text = format!("{declaration};\n\n");
    for process in (0..procs).map(ProcessId::new) {
        let mut calls = CallTree::default();
        for run in runs {
            calls.add(calls_of(process, &run.steps));
        }
        text += &format!("process p{} {}\n", process.0, calls.block(0, None));
    }
    text
}

/// A process that makes calls in the steps that repeat makes them in a loop. `None` if they depend on the flips.
pub fn endless_text(declaration: &str, starvation: &Starvation, procs: usize) -> Option<String> {
    let mut text = format!("{declaration};\n\n");
    for process in (0..procs).map(ProcessId::new) {
        let mut repeated = calls_of(process, starvation.recurring());
        if let Some(strategy) = &starvation.strategy {
            repeated.dedup();
            (repeated.len() <= 1 && strategy.flips.len() == strategy.flip_count).then_some(())?;
        }
        let mut statements = calls_of(process, &starvation.run.steps[..starvation.start]);
        // A loop that begins earlier says the same in fewer words.
        while !repeated.is_empty() && statements.last() == repeated.last() {
            statements.pop();
            repeated.rotate_right(1);
        }
        statements.extend((!repeated.is_empty()).then(|| format!("loop {{ {} }}", repeated.join(" "))));
        let mut calls = CallTree::default();
        calls.add(statements);
        text += &format!("process p{} {}\n", process.0, calls.block(0, None));
    }
    Some(text)
}

/// Each as a statement.
fn calls_of<'a>(process: ProcessId, steps: impl IntoIterator<Item = &'a TraceStep>) -> Vec<String> {
    let invoked = steps.into_iter().filter(|step| step.process == process).filter_map(|step| step.invoked.as_ref());
    invoked.map(|call| format!("{};", call.operation)).collect()
}

/// The calls that may come next, each with those that may follow it.
#[derive(Default)]
struct CallTree(BTreeMap<String, CallTree>);

impl CallTree {
    fn add(&mut self, statements: Vec<String>) {
        statements.into_iter().fold(self, |calls, statement| calls.0.entry(statement).or_default());
    }

    fn block<'a>(&'a self, depth: usize, first: Option<&'a String>) -> String {
        let mut statements: Vec<String> = first.into_iter().cloned().collect();
        let mut rest = self;
        while let (1, Some((call, next))) = (rest.0.len(), rest.0.first_key_value()) {
            statements.push(call.clone());
            rest = next;
        }
        let arms = rest.0.iter().enumerate().map(|(number, (call, next))| {
            let test = if number + 1 < rest.0.len() { "if choose(true, false) " } else { "" };
            format!("{test}{}", next.block(depth + 1, Some(call)))
        });
        statements.extend((!rest.0.is_empty()).then(|| arms.collect::<Vec<_>>().join(" else ")));
        let indent = "    ".repeat(depth);
        match &statements[..] {
            [] => "{}".into(),
            [only] if rest.0.is_empty() && depth == 0 => format!("{{ {only} }}"),
            _ => format!(
                "{{\n{}{indent}}}",
                statements.iter().map(|line| format!("{indent}    {line}\n")).collect::<String>()
            ),
        }
    }
}
