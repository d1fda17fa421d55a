//! The IR as text, for people to read.

use std::fmt::{self, Display, Formatter};

use super::code::{
    Address, Exit, Function, Instr, ListOp, ObjectRef, Operand, Operator, Outcomes, Picker, Piece, Reg, Regs,
};
use super::program::{Class, Path, Program};
use super::query::{Direction, Measure};
use super::ty::Kind;

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for (index, class) in self.classes.iter().enumerate() {
            write_class(out, self, index, class)?;
        }
        for (index, element) in self.lists.iter().enumerate() {
            writeln!(out, "list list{index} of [{}]\n", runs(element))?;
        }
        write_memory(out, self)?;
        for family in &self.families {
            let numbers =
                if family.indexed { format!("{:?}", family.members) } else { family.members.start.to_string() };
            writeln!(out, "\nprocess {} = {numbers} -> {}", family.name, family.result)?;
            write_function(out, self, &family.code, "  ")?;
        }
        for script in &self.scripts {
            writeln!(out, "\nadversary {}: {}", script.name, script.class)?;
            write_function(out, self, &script.code, "  ")?;
        }
        for query in &self.queries {
            let goal = if query.goal == Direction::Min { "min" } else { "max" };
            match &query.measure {
                Measure::Count(count) => {
                    writeln!(out, "\nquery {} = {goal} {} of {:?}", query.name, count.cost.word(), count.processes)?
                }
                Measure::Payoff(payoff) => {
                    writeln!(out, "\nquery {} = {goal} payoff", query.name)?;
                    write_function(out, self, &payoff.code, "  ")?;
                }
            }
        }
        Ok(())
    }
}

impl Display for Reg {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "r{}", self.0)
    }
}

impl Display for Regs {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.len {
            0 => write!(out, "()"),
            1 => write!(out, "r{}", self.start),
            len => write!(out, "r{}..r{}", self.start, self.start + len),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Operand::Const(word) => write!(out, "{word}"),
            Operand::Reg(reg) => write!(out, "{reg}"),
            Operand::Me => write!(out, "self"),
        }
    }
}

impl Display for Kind {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Kind::Int => write!(out, "int"),
            Kind::Bits(bits) => write!(out, "bits{bits}"),
            Kind::Node => write!(out, "node"),
            Kind::List(id) => write!(out, "list{}", id.0),
        }
    }
}

impl Display for Operator {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(match self {
            Operator::Add => "add",
            Operator::Subtract => "subtract",
            Operator::Multiply => "multiply",
            Operator::Divide => "divide",
            Operator::Remainder => "remainder",
            Operator::ShiftLeft => "shift_left",
            Operator::ShiftRight => "shift_right",
            Operator::WrappingAdd => "wrapping_add",
            Operator::WrappingMultiply => "wrapping_multiply",
            Operator::And => "and",
            Operator::Or => "or",
            Operator::Xor => "xor",
            Operator::Min => "min",
            Operator::Max => "max",
            Operator::Equal => "equal",
            Operator::NotEqual => "not_equal",
            Operator::Less => "less",
            Operator::LessEqual => "less_equal",
        })
    }
}

impl Display for Exit {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Exit::Jump(next) => write!(out, "jump block{}", next.0),
            Exit::Branch { condition, then, otherwise } => {
                write!(out, "branch {condition}, block{}, block{}", then.0, otherwise.0)
            }
            Exit::Finish(result) => write!(out, "finish ({})", commas(result)),
            Exit::Blocked => write!(out, "blocked"),
            Exit::Unreachable => write!(out, "unreachable"),
        }
    }
}

fn write_class(out: &mut Formatter, program: &Program, index: usize, class: &Class) -> fmt::Result {
    writeln!(out, "class class{index} = {}\n  state [{}]\n  init", class.name, runs(&class.state))?;
    write_function(out, program, &class.init, "    ")?;
    for (index, op) in class.ops.iter().enumerate() {
        writeln!(out, "  op op{index} = {}({}) -> {}", op.name, commas(&op.params), op.result)?;
        write_function(out, program, &op.code, "    ")?;
    }
    writeln!(out)
}

fn write_memory(out: &mut Formatter, program: &Program) -> fmt::Result {
    for (index, layout) in program.layouts.iter().enumerate() {
        writeln!(out, "layout layout{index} = {}", if index == 0 { "root" } else { &layout.name })?;
        for (title, kinds) in [("fields", &layout.fields), ("private", &layout.private)] {
            if !kinds.is_empty() {
                writeln!(out, "  {title} [{}]", runs(kinds))?;
            }
        }
        for group in layout.groups.iter().map(|&group| program.group(group)) {
            writeln!(out, "  objects {}: class{} x {}", path(&group.path), group.class.0, group.path.count())?;
        }
    }
    for (index, record) in program.heap.records.iter().enumerate() {
        let objects: Vec<String> = record.objects.iter().map(|state| format!("[{}]", runs(state))).collect();
        let (layout, fields) = (record.layout.0, runs(&record.fields));
        writeln!(out, "record {index}: layout{layout}, fields [{fields}], objects [{}]", runs(&objects))?;
    }
    for (index, object) in program.implemented.iter().enumerate() {
        writeln!(
            out,
            "implemented {index} = {}: class{} from [{}]",
            object.name,
            object.spec.0,
            runs(&object.initial)
        )?;
    }
    Ok(())
}

fn write_function(out: &mut Formatter, program: &Program, code: &Function, indent: &str) -> fmt::Result {
    writeln!(out, "{indent}frame [{}], params {}", runs(&code.registers), code.params)?;
    for (index, block) in code.blocks.iter().enumerate() {
        writeln!(out, "{indent}block{index}:")?;
        for instr in &block.instrs {
            match instr.writes() {
                dst if dst.len == 0 || matches!(instr, Instr::Store { .. }) => write!(out, "{indent}  ")?,
                dst => write!(out, "{indent}  {dst} = ")?,
            }
            writeln!(out, "{}", operation(program, instr))?;
        }
        writeln!(out, "{indent}  {}", block.exit)?;
    }
    Ok(())
}

/// An instruction without its destination.
fn operation(program: &Program, instr: &Instr) -> String {
    let record = |record: Operand| if record == Operand::Const(0) { "root".to_string() } else { record.to_string() };
    let address = |at: &Address| format!("{}[{}]", record(at.record), at.offset);
    let name = |object: &ObjectRef| {
        let group = &program.group(object.group).path;
        let index = if group.count() == 1 { String::new() } else { format!("[{}]", object.index) };
        format!("{}.{}{index}", record(object.record), path(group))
    };
    match instr {
        Instr::Move { src, .. } => src.to_string(),
        Instr::Copy { src, .. } => format!("copy {src}"),
        Instr::Fill { value, .. } => format!("fill {value}"),
        Instr::Binary { op, left, right, .. } => format!("{op} {left}, {right}"),
        Instr::Equal { left, right, .. } => format!("equal {left}, {right}"),
        Instr::Load { array, offset, .. } => format!("load ({array})[{offset}]"),
        Instr::Store { array, offset, src } => format!("store ({array})[{offset}], {src}"),
        Instr::Bounds { index, len } => format!("bounds {index}, {len}"),
        Instr::Check { condition, fault } => format!("check {condition}, {:?}", fault.to_string()),
        Instr::New { layout, .. } => format!("new layout{}", layout.0),
        Instr::InitFields { at, src } => format!("init_fields {}, ({})", address(at), commas(src)),
        Instr::InitObject { object, args } => format!("init_object {}({})", name(object), commas(args)),
        Instr::LoadFields { at, .. } => format!("load_fields {}", address(at)),
        Instr::LoadPrivate { at, .. } => format!("load_private {}", address(at)),
        Instr::StorePrivate { at, src } => format!("store_private {}, ({})", address(at), commas(src)),
        Instr::List { op: ListOp::New(id), .. } => format!("list_new list{}", id.0),
        Instr::List { op, args, .. } => format!("list_{} {}", format!("{op:?}").to_lowercase(), commas(args)),
        Instr::Access { object, op, args, .. } => {
            let op = &program.class(program.group(object.group).class).ops[*op as usize];
            format!("access {}.{}({})", name(object), op.name, commas(args))
        }
        Instr::Pick { by, outcomes, .. } => {
            let verb = if *by == Picker::Flip { "flip" } else { "choose" };
            match outcomes {
                Outcomes::Range { first, count, stride } => format!("{verb} {count} from {first} by {stride}"),
                Outcomes::Listed(all) => {
                    format!(
                        "{verb} {}",
                        commas(all.iter().map(|(value, weight)| format!("({}): {weight}", commas(value))))
                    )
                }
            }
        }
        Instr::Invoke { object, op, args } => format!("invoke implemented[{object}].op{op}({})", commas(args)),
        Instr::Command { command, args, op, .. } => format!(
            "{command}({})",
            commas(args.iter().map(Operand::to_string).chain(op.iter().map(|op| op.to_string())))
        ),
        Instr::Return { response } => format!("return ({})", commas(response)),
        Instr::Lin { process } => format!("lin {}", process.unwrap_or(Operand::Me)),
        Instr::Print { pieces } => {
            let pieces = pieces.iter().map(|piece| match piece {
                Piece::Text(text) => format!("{text:?}"),
                Piece::Value(ty, words) => format!("({}): {ty}", commas(words)),
            });
            format!("print {}", commas(pieces))
        }
    }
}

fn path(path: &Path) -> String {
    path.0.iter().map(|(name, _)| &**name).collect::<Vec<_>>().join(".")
}

fn commas(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// With repeats folded: `int x 3, node`.
fn runs<T: Display + PartialEq>(items: &[T]) -> String {
    commas(items.chunk_by(T::eq).map(|run| match run {
        [only] => only.to_string(),
        _ => format!("{} x {}", run[0], run.len()),
    }))
}
