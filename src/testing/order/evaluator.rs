//! The order of evaluation, said as plainly as it can be: a walk of the typed tree in which every read is a copy.
//!
//! It runs one process, and knows only as much of the language as the generated programs use.

use rustc_hash::FxHashMap;

use super::Run;
use crate::front::check::hir::*;
use crate::ir::{Fault, Operator};

/// An option that is not `None` is its value, so that promotion does nothing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    None,
    Word(i64),
    /// A tuple, struct, array or list.
    Parts(Vec<Value>),
    /// A node or an object, as its number.
    Record(usize),
}

const UNIT: Value = Value::Parts(Vec::new());

/// Why evaluation does not go on to what follows.
enum Exit {
    Return(Value),
    Fault(Fault),
}

type Result<T> = std::result::Result<T, Exit>;

/// One step from a variable towards the target of a change.
enum Projection {
    Unwrap,
    Index(i64),
}

struct Evaluator<'a> {
    program: &'a Program,
    /// All variables but members. Nothing is recursive, so each needs only one slot.
    variables: FxHashMap<VarId, Value>,
    records: Vec<(TemplateId, FxHashMap<VarId, Value>)>,
    /// The record whose code is running.
    this: usize,
    printed: Vec<String>,
}

pub fn run(program: &Program) -> Run {
    let mut evaluator =
        Evaluator { program, variables: FxHashMap::default(), records: Vec::new(), this: 0, printed: Vec::new() };
    let shared = program.shared.iter().try_for_each(|&var| evaluator.initialize(var));
    let result = match shared.and_then(|()| evaluator.block(&program.families[0].body)) {
        Ok(value) | Err(Exit::Return(value)) => Ok(value.word()),
        Err(Exit::Fault(fault)) => Err(fault),
    };
    Run { printed: evaluator.printed, result }
}

impl Value {
    fn word(&self) -> i64 {
        if let Value::Word(word) = self { *word } else { panic!("{self:?} is no word") }
    }

    fn record(&self) -> usize {
        if let Value::Record(record) = self { *record } else { panic!("{self:?} is no record") }
    }

    fn parts(&mut self) -> &mut Vec<Value> {
        if let Value::Parts(parts) = self { parts } else { panic!("{self:?} has no parts") }
    }

    fn project(&mut self, projection: &Projection) -> Result<&mut Value> {
        match *projection {
            Projection::Unwrap if *self == Value::None => Err(Exit::Fault(Fault::UnwrappedNone)),
            Projection::Unwrap => Ok(self),
            Projection::Index(index) => {
                let at = within(index, self.parts().len())?;
                Ok(&mut self.parts()[at])
            }
        }
    }
}

impl Evaluator<'_> {
    fn scope_of(&mut self, var: VarId) -> &mut FxHashMap<VarId, Value> {
        match self.program[var].role {
            Role::Param | Role::State | Role::Derived | Role::Local | Role::Inner => &mut self.records[self.this].1,
            _ => &mut self.variables,
        }
    }

    fn bind(&mut self, vars: &[VarId], values: impl IntoIterator<Item = Value>) {
        for (&var, value) in vars.iter().zip(values) {
            self.scope_of(var).insert(var, value);
        }
    }

    fn initialize(&mut self, var: VarId) -> Result<()> {
        let value = match &self.program[var].definition {
            Definition::Value(value) => self.value(value)?,
            Definition::Object(object) => self.object(object)?,
            Definition::None => unreachable!(),
        };
        self.bind(&[var], [value]);
        Ok(())
    }

    fn object(&mut self, object: &Object) -> Result<Value> {
        match object {
            Object::Make(instance) => self.make(instance),
            Object::Array { element, len: Len::Known(len), each: None, .. } => {
                (0..*len).map(|_| self.object(element)).collect::<Result<_>>().map(Value::Parts)
            }
            other => unimplemented!("{other:?}"),
        }
    }

    fn make(&mut self, instance: &Instance) -> Result<Value> {
        let (template, args) = (&self.program[instance.template], self.values(&instance.args)?);
        let record = self.records.len();
        self.records.push((instance.template, FxHashMap::default()));
        let outer = std::mem::replace(&mut self.this, record);
        self.bind(&template.params, args);
        template.members.iter().try_for_each(|&member| self.initialize(member))?;
        self.this = outer;
        Ok(Value::Record(record))
    }

    fn call(&mut self, function: FunctionId, this: usize, args: &[Expr]) -> Result<Value> {
        let (function, args) = (&self.program[function], self.values(args)?);
        self.bind(&function.params, args);
        let outer = std::mem::replace(&mut self.this, this);
        let result = self.block(&function.body);
        self.this = outer;
        if let Err(Exit::Return(value)) = result { Ok(value) } else { result }
    }

    fn block(&mut self, block: &Block) -> Result<Value> {
        block.statements.iter().try_for_each(|statement| self.statement(statement))?;
        block.value.as_ref().map_or(Ok(UNIT), |value| self.value(value))
    }

    fn statement(&mut self, statement: &Statement) -> Result<()> {
        match &statement.kind {
            StatementKind::Let(Pattern::Var(var), _, value) => {
                let value = self.value(value)?;
                self.bind(&[*var], [value]);
            }
            StatementKind::Assign { target, op, value } => {
                let (path, value) = (self.path(target)?, self.value(value)?);
                let target = self.find(target, &path)?;
                *target = if let Some(op) = op { binary(*op, target, &value)? } else { value };
            }
            StatementKind::Expr(expr) => drop(self.value(expr)?),
            StatementKind::If(condition, then, otherwise) => drop(self.branch(condition, then, otherwise)?),
            StatementKind::For(pattern, sequence, body) => drop(self.map(pattern, sequence, |this| this.block(body))?),
            StatementKind::Return(value) => return Err(Exit::Return(self.value(value)?)),
            other => unimplemented!("{other:?}"),
        }
        Ok(())
    }

    /// Evaluates a target's indices, and looks at nothing that they lead to.
    fn path(&mut self, target: &Expr) -> Result<Vec<Projection>> {
        let (mut path, last) = match &target.kind {
            ExprKind::Unwrap(option) => (self.path(option)?, Projection::Unwrap),
            ExprKind::Part(whole, at) => (self.path(whole)?, Projection::Index(*at as i64)),
            ExprKind::Index(array, index) => (self.path(array)?, Projection::Index(self.value(index)?.word())),
            _ => return Ok(Vec::new()),
        };
        path.push(last);
        Ok(path)
    }

    fn find(&mut self, target: &Expr, path: &[Projection]) -> Result<&mut Value> {
        let var = target.root().unwrap();
        path.iter().try_fold(self.scope_of(var).get_mut(&var).unwrap(), Value::project)
    }

    fn branch(&mut self, condition: &Expr, then: &Block, otherwise: &Block) -> Result<Value> {
        let taken = if self.value(condition)?.word() != 0 { then } else { otherwise };
        self.block(taken)
    }

    fn map(&mut self, pattern: &Pattern, of: &Sequence, body: impl Fn(&mut Self) -> Result<Value>) -> Result<Value> {
        let mut elements = match &of.source {
            Source::Range(Range { low, high, inclusive }) => {
                (self.value(low)?.word()..self.value(high)?.word() + i64::from(*inclusive)).map(Value::Word).collect()
            }
            Source::Elements(elements) => self.value(elements)?.parts().clone(),
        };
        if of.reversed {
            elements.reverse();
        }
        let each = |element| {
            self.bind(&pattern.vars(), [element]);
            body(self)
        };
        elements.into_iter().map(each).collect::<Result<_>>().map(Value::Parts)
    }

    fn values(&mut self, exprs: &[Expr]) -> Result<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn value(&mut self, expr: &Expr) -> Result<Value> {
        Ok(match &expr.kind {
            ExprKind::Word(word) => Value::Word(*word),
            ExprKind::None => Value::None,
            ExprKind::Var(var) => self.scope_of(*var)[var].clone(),
            ExprKind::Aggregate(parts) => Value::Parts(self.values(parts)?),
            ExprKind::Repeat(value) if let Type::Array(_, Len::Known(len)) = expr.ty => {
                Value::Parts(vec![self.value(value)?; len])
            }
            ExprKind::Comprehension(value, pattern, sequence) => {
                self.map(pattern, sequence, |this| this.value(value))?
            }
            ExprKind::Not(operand) => Value::Word(1 - self.value(operand)?.word()),
            ExprKind::Binary(op, _, left, right) => match (op, self.value(left)?) {
                (BinaryOp::And, left @ Value::Word(0)) | (BinaryOp::Or, left @ Value::Word(1)) => left,
                (_, left) => binary(*op, &left, &self.value(right)?)?,
            },
            ExprKind::Unwrap(option) => self.value(option)?.project(&Projection::Unwrap)?.clone(),
            ExprKind::Part(whole, at) => self.value(whole)?.parts()[*at].clone(),
            ExprKind::Index(array, index) => {
                let (mut array, index) = (self.value(array)?, self.value(index)?.word());
                array.project(&Projection::Index(index))?.clone()
            }
            ExprKind::Member(node, member) => {
                let node = self.value(node)?.record();
                self.records[node].1[member].clone()
            }
            ExprKind::If(condition, then, otherwise) => self.branch(condition, then, otherwise)?,
            ExprKind::New(instance) => self.make(instance)?,
            ExprKind::Call(function, args) if let ExprKind::Function(id, _) = function.kind => {
                self.call(id, self.this, args)?
            }
            ExprKind::Operation(Operation { object, name, args }) => {
                let object = self.value(object)?.record();
                self.call(self.program.op(self.records[object].0, &name.text).unwrap(), object, args)?
            }
            ExprKind::ListMethod(method, list, args) => {
                let (path, args) = (self.path(list)?, self.values(args)?);
                list_method(*method, self.find(list, &path)?.parts(), &args)?
            }
            ExprKind::Builtin(function, args) => builtin(*function, self.values(args)?),
            // Only the first outcome has any weight.
            ExprKind::PickAmong(_, outcomes) => {
                outcomes.iter().map(|(outcome, _)| self.value(outcome)).collect::<Result<Vec<_>>>()?.remove(0)
            }
            ExprKind::Print(pieces) => {
                let show = |piece: &Piece| match piece {
                    Piece::Text(text) => Ok(text.clone()),
                    Piece::Value(value) => Ok(self.value(value)?.word().to_string()),
                };
                let line = pieces.iter().map(show).collect::<Result<Vec<_>>>()?.join(" ");
                self.printed.push(line);
                UNIT
            }
            other => unimplemented!("{other:?}"),
        })
    }
}

fn within(index: i64, len: usize) -> Result<usize> {
    usize::try_from(index).ok().filter(|&at| at < len).ok_or(Exit::Fault(Fault::Index { index, len: len as i64 }))
}

fn binary(op: BinaryOp, left: &Value, right: &Value) -> Result<Value> {
    let arithmetic = |operator: Operator| operator.apply(left.word(), right.word()).map_err(Exit::Fault);
    Ok(Value::Word(match op {
        BinaryOp::Equal => (left == right).into(),
        BinaryOp::NotEqual => (left != right).into(),
        BinaryOp::Less => (left < right).into(),
        BinaryOp::LessEqual => (left <= right).into(),
        BinaryOp::And => arithmetic(Operator::And)?,
        BinaryOp::Or | BinaryOp::BitOr => arithmetic(Operator::Or)?,
        BinaryOp::Add => arithmetic(Operator::Add)?,
        BinaryOp::Subtract => arithmetic(Operator::Subtract)?,
        BinaryOp::Multiply => arithmetic(Operator::Multiply)?,
        BinaryOp::Remainder => arithmetic(Operator::Remainder)?,
        other => unimplemented!("{other:?}"),
    }))
}

fn list_method(method: ListMethod, list: &mut Vec<Value>, args: &[Value]) -> Result<Value> {
    match method {
        ListMethod::Push => list.push(args[0].clone()),
        ListMethod::Insert => list.insert(within(args[0].word(), list.len() + 1)?, args[1].clone()),
        ListMethod::Remove => return Ok(list.remove(within(args[0].word(), list.len())?)),
    }
    Ok(UNIT)
}

fn builtin(function: Builtin, mut args: Vec<Value>) -> Value {
    match (function, &mut args[..]) {
        (Builtin::Len, [sequence]) => Value::Word(sequence.parts().len() as i64),
        (Builtin::Sum, [array]) => Value::Word(array.parts().iter().map(Value::word).sum()),
        (Builtin::Rev, [array]) => Value::Parts(array.parts().drain(..).rev().collect()),
        (Builtin::Max, [left, right]) => left.clone().max(right.clone()),
        _ => unimplemented!("{function}"),
    }
}
