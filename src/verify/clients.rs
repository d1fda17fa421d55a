//! Generated clients: `.sl` text in which each process makes any calls at all on one object.
//!
//! A process picks each call just before making it. Picking them all in advance would tell the linearizer the future.

use std::collections::BTreeMap;

use super::Run;
use crate::check::hir::{Definition, Object, Template};
use crate::compile::{Checked, Rejection};
use crate::diagnostic::Diagnostic;
use crate::ir::{ProcessId, Ty, Value};
use crate::source::File;

/// Distinct calls that a process may pick from.
const MOST_CALLS: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Size {
    pub procs: usize,
    pub calls: usize,
    /// The integers that arguments are made of.
    pub values: Vec<i64>,
}

/// An object to make clients for, as written after `--object`, and the file in whose scope that is.
pub struct Target<'a> {
    pub file: &'a File,
    pub object: &'a str,
    pub defines: &'a [(String, i64)],
}

pub struct Client {
    pub checked: Checked,
    /// Whether any operation takes an integer, so that the values matter.
    pub uses_values: bool,
}

impl Target<'_> {
    pub fn client(&self, size: &Size) -> Result<Client, Rejection> {
        let header = format!("shared object = {};\n\nprocess p[i in 0..{}] {{\n", self.object, size.procs);
        let probe = Checked::with_client(self.file.clone(), "--object", format!("{header}}}\n"))?;
        let (implementation, specification) = templates(&probe)?;
        let protocol =
            if implementation.protocol.is_empty() { &specification.protocol } else { &implementation.protocol };
        let program = probe.compile(self.defines)?.implemented.unwrap_or_default();
        let ops = program.class(program.implemented[0].spec).ops.iter();

        let (mut branches, mut uses_values) = (Vec::new(), false);
        for op in ops.filter(|op| implementation.ops.iter().any(|&own| probe.hir[own].name.text == op.name)) {
            let refuse = |why| {
                probe.reject(
                    Diagnostic::unplaced(format!("cannot generate calls of `{}`: {why}", op.name))
                        .help("write a client by hand"),
                )
            };
            let moves = protocol.iter().filter(|transition| transition.op == op.name);
            let mut phases: Vec<_> =
                moves.map(|step| (format!("phase == {} && ", step.from), format!("phase = {}; ", step.to))).collect();
            phases.resize(phases.len().max(1), Default::default());
            for args in combinations(op.params.iter(), &size.values, &mut uses_values).map_err(refuse)? {
                let call =
                    format!("object.{}({})", op.name, args.iter().map(Value::to_string).collect::<Vec<_>>().join(", "));
                branches.extend(
                    phases
                        .iter()
                        .map(|(before, after)| format!("{before}allowed({call}) {{ {call}; {after}continue; }}")),
                );
            }
        }
        let mut text = format!("{header}    var phase = 0;\n    for _ in 0..{} {{\n", size.calls);
        text += &format!("        let call = choose(0..{});\n", branches.len().max(1));
        text.extend(
            branches.iter().enumerate().map(|(number, branch)| format!("        if call == {number} && {branch}\n")),
        );
        text += "        return;\n    }\n}\n";
        // The last comma keeps one value from being read as a count.
        let values: String = size.values.iter().map(|value| format!("{value},")).collect();
        let values = if size.values.len() > 1 { values.trim_end_matches(',') } else { &values };
        let flags = [
            "--object",
            self.object,
            "--procs",
            &size.procs.to_string(),
            "--calls",
            &size.calls.to_string(),
            "--values",
            values,
        ];
        let checked = Checked::with_client(self.file.clone(), "--object", text)?;
        Ok(Client { checked: Checked { client_flags: flags.map(String::from).into(), ..checked }, uses_values })
    }

    /// The least client that has all these runs. Where they differ in a process's next call, it chooses just then.
    pub fn client_of(&self, runs: &[&Run], procs: usize) -> String {
        let mut text = format!("shared object = {};\n\n", self.object);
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

/// The implementation that the client's object is, and its type.
fn templates(probe: &Checked) -> Result<(&Template, &Template), Rejection> {
    let hir = &probe.hir;
    let own = hir.shared.iter().map(|&var| &hir[var]).find(|var| Some(var.name.span.file) == probe.client);
    if let Some(Definition::Object(Object::Make(instance))) = own.map(|var| &var.definition)
        && let Some(of) = &hir[instance.template].of
    {
        return Ok((&hir[instance.template], &hir[of.template]));
    }
    Err(Diagnostic::unplaced("`--object` must make one object from an `impl`")
        .help("for example, `--object 'Treiber<int>()'`")
        .into())
}

fn combinations<'a>(
    mut types: impl Iterator<Item = &'a Ty>,
    integers: &[i64],
    used: &mut bool,
) -> Result<Vec<Vec<Value>>, &'static str> {
    types.try_fold(vec![Vec::new()], |so_far, ty| {
        let values = domain(ty, integers, used)?;
        if so_far.len() * values.len() > MOST_CALLS {
            return Err("its arguments have too many combinations");
        }
        Ok(so_far
            .iter()
            .flat_map(|start| values.iter().map(|value| [&start[..], std::slice::from_ref(value)].concat()))
            .collect())
    })
}

fn domain(ty: &Ty, integers: &[i64], used: &mut bool) -> Result<Vec<Value>, &'static str> {
    *used |= *ty == Ty::Int;
    Ok(match ty {
        Ty::Int => integers.iter().copied().map(Value::Int).collect(),
        Ty::Bool => vec![Value::Bool(false), Value::Bool(true)],
        Ty::Enum(cases) => cases.parts.iter().map(|case| Value::Case(cases.name.clone(), case.clone())).collect(),
        Ty::Option(value) => std::iter::once(Value::None).chain(domain(value, integers, used)?).collect(),
        Ty::Tuple(parts) => combinations(parts.iter(), integers, used)?.into_iter().map(Value::Tuple).collect(),
        Ty::Array(element, len) => {
            combinations(std::iter::repeat_n(&**element, *len), integers, used)?.into_iter().map(Value::Array).collect()
        }
        Ty::Struct(fields) => {
            let record = |values: Vec<Value>| {
                Value::Record(
                    fields.name.clone(),
                    fields.parts.iter().map(|(name, _)| name.clone()).zip(values).collect(),
                )
            };
            combinations(ty.parts().into_iter(), integers, used)?.into_iter().map(record).collect()
        }
        Ty::Node(..) | Ty::List(..) => return Err("it takes a node"),
    })
}
