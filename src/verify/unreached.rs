//! The statements of an `impl` that no run reached, about which a "yes" says nothing.
//!
//! The interpreter notes each statement that a call comes to, and a search interprets each distinct step of its states at
//! least once.
//!
//! **Why no reduction changes them.** Specializing code keeps where its statements begin, and processes are
//! interchangeable only if those agree too. A deferred step is still interpreted, with the inputs that it has in the
//! program. A token changes no step. With covering, the first edges to a state keep within the calls, so each state is
//! one that the client has. `verify::tests` compares them with those of the plain search.

use std::collections::BTreeSet;

use crate::base::budget::Budget;
use crate::base::source::{FileId, Sources, Span};
use crate::ir::interpreter::{ChoiceSequence, Interpreter, Reached};
use crate::ir::{ObjectId, Program, Statement};
use crate::search::machine::Move;

/// Unreached statements that follow one another in one function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    /// The first statement on each line. There is at least one.
    pub lines: Vec<UnreachedLine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnreachedLine {
    pub span: Span,
    /// The number of the line, counted from 1.
    pub number: usize,
    /// Whether no run reached any other part of the line either.
    pub is_whole: bool,
    /// Whether no client is meant to reach the statement.
    pub is_ruled_out: bool,
}

impl Stretch {
    pub fn is_ruled_out(&self) -> bool {
        self.lines.iter().all(|line| line.is_ruled_out)
    }
}

/// What no call on any of some objects came to, in the order of the source. The objects must share their declaration.
pub fn stretches(program: &Program, objects: &[ObjectId], reached: &Reached, sources: &Sources) -> Vec<Stretch> {
    let mut statements: Vec<&Statement> =
        objects.iter().take(1).flat_map(|&first| program.statements_of(first)).collect();
    statements.sort_by_key(|statement| statement.span);
    let is_reached = |statement: &Statement| objects.iter().any(|&object| reached.contains(object, statement.span));
    let line_at = |file: FileId, offset: u32| (file, sources.file(file).line_of(offset));
    let mut reached_lines = BTreeSet::new();
    for Statement { span, .. } in statements.iter().filter(|statement| is_reached(statement)) {
        reached_lines.extend([line_at(span.file, span.start), line_at(span.file, span.end)]);
    }

    let line = |&&Statement { span, is_ruled_out, .. }: &&Statement| {
        let (file, number) = line_at(span.file, span.start);
        UnreachedLine { span, number, is_whole: !reached_lines.contains(&(file, number)), is_ruled_out }
    };
    let kind = |statement: &Statement| (statement.function, is_reached(statement));
    let mut stretches = Vec::new();
    for alike in statements.chunk_by(|one, other| kind(one) == kind(other)).filter(|alike| !is_reached(alike[0])) {
        let mut lines: Vec<UnreachedLine> = alike.iter().map(line).collect();
        // A part of a line that is turned off, as in `if is_buggy { return; }`, is no news to anyone.
        lines.retain(|line| line.is_whole || !line.is_ruled_out);
        lines.dedup_by_key(|line| line.number);
        if !lines.is_empty() {
            stretches.push(Stretch { lines });
        }
    }
    stretches
}

/// What one run comes to, up to its first failure.
pub fn reached_by(program: &Program, schedule: &[Move], budget: &Budget) -> Reached {
    let mut interpreter = Interpreter::visiting(program, budget);
    let mut heap = program.heap.clone();
    let started: Result<Vec<_>, _> = program.processes().map(|process| interpreter.start(process, &mut heap)).collect();
    if let Ok(mut started) = started {
        for next in schedule {
            let (thread, _) = &mut started[next.process.index()];
            if interpreter.step(thread, &mut heap, ChoiceSequence::to(next.outcome)).stop.is_some() {
                break;
            }
        }
    }
    let mut reached = Reached::default();
    interpreter.hand_on_visits(&mut reached);
    reached
}
