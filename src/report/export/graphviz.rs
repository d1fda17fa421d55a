//! The state machines of processes, in Graphviz's DOT language.

use std::fmt::Write;

use crate::base::source::Sources;
use crate::ir::{Picker, Program, Value};
use crate::search::explore::{Diagram, DiagramState};
use crate::search::machine::{Pending, TraceAction, TraceStep};

/// One graph, with a cluster for each process.
pub fn render(program: &Program, diagrams: &[Diagram], sources: &Sources) -> String {
    let mut out = String::from("digraph machines {\n");
    out += "  node [shape=box, style=rounded, fontname=monospace];\n  edge [fontname=monospace];\n";
    for diagram in diagrams {
        write_diagram(&mut out, program, diagram, sources).expect("a string takes any text");
    }
    out + "}\n"
}

fn write_diagram(out: &mut String, program: &Program, diagram: &Diagram, sources: &Sources) -> std::fmt::Result {
    let process = diagram.process.0;
    writeln!(out, "  subgraph cluster_{process} {{")?;
    writeln!(out, "    label={};", quote(&[program.process_name(diagram.process)]))?;
    writeln!(out, "    p{process}_start [shape=point];\n    p{process}_start -> p{process}_0;")?;
    for (index, state) in diagram.states.iter().enumerate() {
        let border = if matches!(state.pending, Pending::Finished(_)) { ", peripheries=2" } else { "" };
        writeln!(out, "    p{process}_{index} [label={}{border}];", quote(&state_lines(state, sources)))?;
    }
    for transition in &diagram.transitions {
        let style = match transition.step.action {
            TraceAction::Flip { .. } => ", style=dashed",
            TraceAction::Blocked { .. } => ", style=dotted",
            _ => "",
        };
        let (from, to, label) = (transition.from, transition.to, quote(&step_lines(program, &transition.step)));
        writeln!(out, "    p{process}_{from} -> p{process}_{to} [label={label}{style}];")?;
    }
    writeln!(out, "  }}")
}

fn state_lines(state: &DiagramState, sources: &Sources) -> Vec<String> {
    let next = match &state.pending {
        Pending::Finished(result) => return vec![with_value("finished", result)],
        Pending::Access(operation) => operation.to_string(),
        Pending::Call(operation) => format!("call {operation}"),
        Pending::Pick(Picker::Flip) => "flip".to_string(),
        Pending::Pick(Picker::Choose) => "choose".to_string(),
    };
    let place = sources.place(state.span);
    let file = if state.span.file == Sources::MAIN { "line ".to_string() } else { format!("{}:", place.file) };
    vec![format!("{file}{}", place.line), next]
}

fn step_lines(program: &Program, step: &TraceStep) -> Vec<String> {
    let mut lines = vec![match &step.action {
        TraceAction::Access { operation, response: Some(response) } => with_value(&operation.to_string(), response),
        TraceAction::Access { operation, response: None } => operation.to_string(),
        TraceAction::Blocked { operation } => format!("{operation} is blocked"),
        TraceAction::Flip { value, weight, total } => format!("flip -> {value} ({weight}/{total})"),
        TraceAction::Choose { value } => format!("choose -> {value}"),
        TraceAction::Empty => "empty step".to_string(),
    }];
    lines.extend(step.marks.iter().map(|mark| match mark.process == i64::from(step.process.0) {
        true => "@lin".to_string(),
        false => format!("@lin({})", mark.process),
    }));
    if let Some(returned) = &step.returned {
        lines.push(with_value(&format!("return from {}", returned.call.op(program).name), &returned.value));
    }
    lines
}

fn with_value(text: &str, value: &Value) -> String {
    if *value == Value::Tuple(Vec::new()) { text.to_string() } else { format!("{text} -> {value}") }
}

/// A DOT string of these lines. Graphviz reads backslash escapes and HTML entities in a label, so both are defused.
fn quote(lines: &[String]) -> String {
    let escape = |line: &String| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    };
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn user_text_stays_inside_its_string() {
        assert_eq!(super::quote(&["a\"];\n\\N&lt;".into(), "b".into()]), r#""a\"]; \\N&amp;lt;\nb""#);
    }
}
