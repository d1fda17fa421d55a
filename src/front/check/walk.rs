//! Goes through the code of the typed tree, for passes that care about only a few kinds of node.

use super::hir::*;

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Block(&'a Block),
    Statement(&'a Statement),
    Expr(&'a Expr),
    Range(&'a Range),
}

impl<'a> Node<'a> {
    /// This node and all inside it, each before its children. Types and the bodies of callees are not entered.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children().into_iter().rev());
            Some(node)
        })
    }

    /// The nodes directly inside this one.
    pub fn children(self) -> Vec<Node<'a>> {
        match self {
            Node::Block(block) => {
                block.statements.iter().map(Node::Statement).chain(block.value.as_deref().map(Node::Expr)).collect()
            }
            Node::Statement(statement) => statement_children(statement),
            Node::Expr(expr) => expr_children(expr),
            Node::Range(range) => vec![Node::Expr(&range.low), Node::Expr(&range.high)],
        }
    }

    pub fn source(sequence: &'a Sequence) -> Node<'a> {
        match &sequence.source {
            Source::Range(range) => Node::Range(range),
            Source::Elements(elements) => Node::Expr(elements),
        }
    }

    /// The target, if this is an assignment or the call of a list's method.
    pub fn target(self) -> Option<&'a Expr> {
        match self {
            Node::Statement(Statement { kind: StatementKind::Assign { target, .. }, .. }) => Some(target),
            Node::Expr(Expr { kind: ExprKind::ListMethod(_, list, _), .. }) => Some(list),
            _ => None,
        }
    }

    /// The variable, if this is just its name.
    pub fn variable(self) -> Option<VarId> {
        if let Node::Expr(&Expr { kind: ExprKind::Var(var), .. }) = self { Some(var) } else { None }
    }
}

impl Expr {
    /// The variable that this is, or is a part of.
    pub fn root(&self) -> Option<VarId> {
        match &self.kind {
            ExprKind::Var(var) => Some(*var),
            ExprKind::Part(whole, _) | ExprKind::Index(whole, _) | ExprKind::Unwrap(whole) => whole.root(),
            _ => None,
        }
    }
}

impl Pattern {
    pub fn vars(&self) -> Vec<VarId> {
        match self {
            Pattern::Var(var) => vec![*var],
            Pattern::Tuple(parts) => parts.iter().flat_map(Pattern::vars).collect(),
        }
    }
}

fn statement_children(statement: &Statement) -> Vec<Node<'_>> {
    match &statement.kind {
        StatementKind::Let(_, _, value) => vec![Node::Expr(value)],
        StatementKind::Assign { target, value, .. } => vec![Node::Expr(target), Node::Expr(value)],
        StatementKind::Expr(expr)
        | StatementKind::Return(expr)
        | StatementKind::Assert(expr, _)
        | StatementKind::Assume(expr, _) => {
            vec![Node::Expr(expr)]
        }
        StatementKind::If(condition, then, otherwise) => {
            vec![Node::Expr(condition), Node::Block(then), Node::Block(otherwise)]
        }
        StatementKind::While(condition, body) => condition.iter().map(Node::Expr).chain([Node::Block(body)]).collect(),
        StatementKind::For(_, sequence, body) => vec![Node::source(sequence), Node::Block(body)],
        StatementKind::Lin(process) => process.iter().map(Node::Expr).collect(),
        StatementKind::Break | StatementKind::Continue => Vec::new(),
    }
}

fn expr_children(expr: &Expr) -> Vec<Node<'_>> {
    let operands: Vec<&Expr> = match &expr.kind {
        ExprKind::Comprehension(value, _, sequence) => return vec![Node::source(sequence), Node::Expr(value)],
        ExprKind::If(condition, then, otherwise) => {
            return vec![Node::Expr(condition), Node::Block(then), Node::Block(otherwise)];
        }
        ExprKind::PickInRange(_, range, _) => return vec![Node::Range(range)],
        ExprKind::Process(_, index) => index.as_deref().into_iter().collect(),
        ExprKind::Repeat(operand)
        | ExprKind::Negate(operand)
        | ExprKind::Not(operand)
        | ExprKind::Unwrap(operand)
        | ExprKind::Part(operand, _)
        | ExprKind::Member(operand, _) => vec![operand],
        ExprKind::Binary(_, _, left, right) | ExprKind::Index(left, right) => vec![left, right],
        ExprKind::Aggregate(args) | ExprKind::Builtin(_, args) | ExprKind::Command(_, args, _) => args.iter().collect(),
        ExprKind::New(instance) => instance.args.iter().collect(),
        ExprKind::Call(first, args)
        | ExprKind::ListMethod(_, first, args)
        | ExprKind::Operation(Operation { object: first, args, .. })
        | ExprKind::Allowed(Operation { object: first, args, .. }) => std::iter::once(&**first).chain(args).collect(),
        ExprKind::PickAmong(_, outcomes) => {
            outcomes.iter().flat_map(|(outcome, weight)| std::iter::once(outcome).chain(weight)).collect()
        }
        ExprKind::Print(pieces) => {
            pieces.iter().filter_map(|piece| if let Piece::Value(value) = piece { Some(value) } else { None }).collect()
        }
        ExprKind::Word(_)
        | ExprKind::None
        | ExprKind::Var(_)
        | ExprKind::Me
        | ExprKind::Procs
        | ExprKind::Function(..)
        | ExprKind::Factory(_)
        | ExprKind::Results(_)
        | ExprKind::Contention
        | ExprKind::Error => Vec::new(),
    };
    operands.into_iter().map(Node::Expr).collect()
}
