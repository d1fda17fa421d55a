//! Warnings that a "yes" of `slc verify` says less than it seems to.

use crate::base::diagnostic::{Diagnostic, quoted_list};
use crate::ir::{Implemented, Instr, OfferedOp, Program};
use crate::verify::Coverage;

/// What the clients leave out of one object's verdicts. `name` is what the warnings call the object.
pub fn warnings(
    program: &Program,
    object: &Implemented,
    name: &str,
    coverage: &Coverage,
    is_generated: bool,
) -> Vec<Diagnostic> {
    let warning = |title: String| match is_generated {
        true => Diagnostic::unplaced(title),
        false => Diagnostic::new(object.span, title),
    };
    let not_concurrent = |title| {
        let help = match is_generated {
            true => "give it more processes with `--procs`, or look at its `requires`",
            false => "have two processes call it, or let `--object` generate clients",
        };
        warning(title).label("its verdicts say nothing about concurrency").help(help)
    };
    if coverage.called.is_empty() && (!is_generated || object.ops.is_empty()) {
        return vec![not_concurrent(format!("`{name}` is never called"))];
    }

    let mut uncalled: Vec<(Reason, &str)> = Vec::new();
    for offered in object.ops.iter().filter(|offered| !coverage.called.contains(&offered.op)) {
        let op = &program.class(object.spec).ops[offered.op as usize];
        uncalled.push((Reason::of(program, offered, is_generated), &op.name));
    }
    uncalled.sort_by_key(|&(reason, _)| reason);
    let mut warnings = Vec::new();
    for alike in uncalled.chunk_by(|one, other| one.0 == other.0) {
        let ops = quoted_list(&alike.iter().map(|&(_, op)| op).collect::<Vec<_>>(), "or");
        let (why, help) = alike[0].0.words();
        let title = format!("no run calls {ops} on `{name}`: {why}");
        warnings.push(warning(title).label(format!("its verdicts say nothing about {ops}")).help(help));
    }
    warnings.extend(coverage.misses_overlap.then(|| not_concurrent(format!("no two calls on `{name}` ever overlap"))));
    warnings
}

/// Why an operation is never called.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    NotWritten,
    NotReached,
    Requires,
    Protocol,
}

impl Reason {
    fn of(program: &Program, offered: &OfferedOp, is_generated: bool) -> Reason {
        let mut instrs = program.families.iter().flat_map(|family| family.code.instrs());
        let is_written = instrs.any(|instr| matches!(instr, Instr::Invoke { op, .. } if *op == offered.op));
        match is_generated {
            true if offered.has_requires && !(is_written && offered.is_in_protocol) => Reason::Requires,
            true if offered.is_in_protocol => Reason::Protocol,
            _ if is_written => Reason::NotReached,
            _ => Reason::NotWritten,
        }
    }

    /// The reason, and what to do about it.
    fn words(self) -> (&'static str, &'static str) {
        const GENERATE: &str = "call it in a process, or let `--object` generate clients";
        match self {
            Reason::NotWritten => ("no process has such a call", GENERATE),
            Reason::NotReached => ("no process reaches such a call", GENERATE),
            Reason::Requires => (
                "no generated call meets the `requires`",
                "give arguments that do with `--values`, or callers with `--procs`",
            ),
            Reason::Protocol => (
                "the protocol and `requires` never allow it in so few calls",
                "raise `--calls`, or look at the `protocol`",
            ),
        }
    }
}
