//! Variables whose values go nowhere. A name that starts with `_` says that this is meant.

use rustc_hash::{FxHashMap, FxHashSet};

use super::linter::Linter;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::front::check::hir::{Expr, ExprKind, ListMethod, Role, Statement, StatementKind, VarId};
use crate::front::check::result::Index;
use crate::front::check::symbols::Symbol;
use crate::front::check::walk::Node;

#[derive(Default)]
struct Uses {
    read: FxHashSet<VarId>,
    first_change: FxHashMap<VarId, Span>,
}

impl Linter<'_> {
    /// Warns of each `var` that is changed and never read.
    pub(super) fn unread_variables(&mut self, code: &[Node]) {
        let mut uses = Uses::default();
        for &node in code {
            self.gather_uses(node, None, &mut uses);
        }
        for (var, change) in uses.first_change {
            let name = &self.program[var].name;
            if self.program[var].role == Role::Var && !uses.read.contains(&var) && !name.text.starts_with('_') {
                let warning = Diagnostic::new(change, format!("`{name}` is assigned but never read"))
                    .label("nothing sees this change")
                    .related(name.span, "it holds a copy of its initial value");
                self.warn(warning.help(format!("use it or store it back; if it is not needed, name it `_{name}`")));
            }
        }
    }

    /// Warns of each declaration that hides a variable from outside its block and is never used.
    pub(super) fn unread_shadows(&mut self, code: &[Node], index: &Index) {
        let use_of = |&(span, symbol): &(Span, Symbol)| match symbol {
            Symbol::Var(var) if span != self.program[var].name.span => Some(var),
            _ => None,
        };
        // The index also has the uses in types, such as the length of an array.
        let used: FxHashSet<VarId> = index.mentions.iter().filter_map(use_of).collect();
        for node in code.iter().flat_map(|node| node.descendants()) {
            let Node::Block(block) = node else { continue };
            let declared: FxHashSet<VarId> = block.statements.iter().flat_map(declared_by).collect();
            for var in declared.difference(&used) {
                if let Some(hidden) = index.shadowed.get(var).filter(|hidden| !declared.contains(hidden)) {
                    self.unread_shadow(*var, *hidden);
                }
            }
        }
    }

    fn unread_shadow(&mut self, var: VarId, hidden: VarId) {
        let (name, hidden) = (&self.program[var].name, &self.program[hidden]);
        let help = match hidden.role {
            _ if name.text.starts_with('_') => return,
            Role::Var | Role::Local | Role::State => format!("to change the outer one, write `{name} = …;`"),
            Role::Let => format!("to change the outer one, declare it with `var`, and write `{name} = …;` here"),
            _ => return,
        };
        let warning = Diagnostic::new(name.span, format!("this `{name}` hides another, and is never read"))
            .label("a new variable, which ends with its block");
        self.warn(warning.related(hidden.name.span, "this one keeps its value").help(help));
    }

    /// Collects the reads and changes of variables. A read does not count if its value flows only into `sink`, the same
    /// variable, as in `n = n + 1`.
    fn gather_uses(&self, node: Node, sink: Option<VarId>, uses: &mut Uses) {
        uses.read.extend(node.variable().filter(|&var| Some(var) != sink));
        let changed = node.target().and_then(|target| Some((target.root()?, target.span)));
        if let Some((var, span)) = changed {
            uses.first_change.entry(var).or_insert(span);
        }
        let gives_value = matches!(node, Node::Expr(Expr { kind: ExprKind::ListMethod(ListMethod::Remove, ..), .. }));
        for child in node.children() {
            let sink = match changed {
                Some((var, _)) => (!gives_value && self.purity.is_pure(child)).then_some(var),
                None => sink,
            };
            self.gather_uses(child, sink, uses);
        }
    }
}

fn declared_by(statement: &Statement) -> Vec<VarId> {
    if let StatementKind::Let(pattern, ..) = &statement.kind { pattern.vars() } else { Vec::new() }
}
