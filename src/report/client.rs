//! The least client that has the runs of a counterexample, as `.sl` text for people.

use std::collections::BTreeMap;

use crate::ir::ProcessId;
use crate::verify::Run;

/// Where the runs differ in a process's next call, it chooses just then.
pub fn text(declaration: &str, runs: &[&Run], procs: usize) -> String {
    let mut text = format!("{declaration};\n\n");
    for process in (0..procs).map(ProcessId::new) {
        let mut calls = Calls::default();
        for run in runs {
            let invoked =
                run.steps.iter().filter(|step| step.process == process).filter_map(|step| step.invoked.as_ref());
            invoked.fold(&mut calls, |calls, call| calls.0.entry(call.operation.to_string()).or_default());
        }
        text += &format!("process p{} {}\n", process.0, calls.block(0, None));
    }
    text
}

/// The calls that may come next, each with those that may follow it.
#[derive(Default)]
struct Calls(BTreeMap<String, Calls>);

impl Calls {
    fn block<'a>(&'a self, depth: usize, first: Option<&'a String>) -> String {
        let mut statements: Vec<String> = first.iter().map(|call| format!("{call};")).collect();
        let mut rest = self;
        while let (1, Some((call, next))) = (rest.0.len(), rest.0.first_key_value()) {
            statements.push(format!("{call};"));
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
