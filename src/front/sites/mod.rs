//! The places in an `impl` where a mark could stand.
//!
//! A mark takes effect at the step before it, so only two things tell places apart: the steps that lie between them,
//! and the branches that lead to them. There is a site at the start of each block, and after each statement that can
//! take a step or leave the block. Every other place is reached in the same steps and runs as one of these.

mod writing;

use self::writing::{Candidate, Site};
pub use self::writing::{Edit, Repertoire, Sites, apply};
use super::check::hir::{self, Role, Type};
use super::check::walk::Node;
use super::compile::Checked;
use super::syntax::ast::{self, Block, Expr, ExprKind, Member, Statement, StatementKind};
use crate::base::source::Span;

const MARK_COST: u32 = 100;
const WRITTEN_COST: u32 = 90;
const OTHER_COST: u32 = 130;
const RESHAPING_COST: u32 = 50;

/// What a search for marks may use. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    /// `@lin;` between the statements that are there.
    Insert,
    /// An `else` may be added, and `return E;` split, to make room for a mark.
    Reshape,
    /// `@lin(q);` for an integer `q` that is in scope.
    Others,
}

impl<'a> Sites<'a> {
    /// `implementation` is the place of the `impl`'s name.
    pub fn new(checked: &'a Checked, implementation: Span, freedom: Freedom) -> Sites<'a> {
        let (modules, hir) = (checked.modules(), &checked.hir);
        let file = checked.sources.file(implementation.file);
        let members = modules.items[implementation.file.0 as usize].iter().flat_map(|item| match item.bare() {
            ast::Item::Template(template) if template.name.span == implementation => &template.members[..],
            _ => &[],
        });
        let sites = Sites { candidates: Vec::new(), file, sites: Vec::new() };
        let mut finder = Finder { sites, hir, freedom, steps: Vec::new(), exits: Vec::new(), scope: Vec::new() };
        for member in members.clone() {
            if let Member::Local(binding) = member {
                finder.declare(&binding.name);
            }
        }
        for member in members {
            if let Member::Op(function) | Member::Helper(function) = member {
                finder.function(function, matches!(member, Member::Op(_)));
            }
        }
        finder.sites
    }
}

struct Finder<'a> {
    sites: Sites<'a>,
    hir: &'a hir::Program,
    freedom: Freedom,
    /// In the function at hand, the expressions that take a step, and the statements that leave a block or are marks.
    steps: Vec<Span>,
    exits: Vec<Span>,
    /// The variables in scope, each with the integers that can be read from it.
    scope: Vec<(String, Vec<String>)>,
}

impl Finder<'_> {
    fn function(&mut self, function: &ast::Function, is_op: bool) {
        let Some(checked) = self.hir.functions.iter().find(|it| it.name.span == function.name.span) else { return };
        (self.steps, self.exits) = Default::default();
        let mut is_marked = false;
        for node in Node::Block(&checked.body).descendants() {
            use hir::StatementKind::{Break, Continue, Lin, Return};
            match node {
                Node::Expr(expr) if self.takes_step(expr) => self.steps.push(expr.span),
                Node::Statement(hir::Statement { kind: kind @ (Break | Continue | Return(_) | Lin(_)), span }) => {
                    is_marked |= matches!(kind, Lin(_));
                    self.exits.push(*span);
                }
                _ => {}
            }
        }
        // A helper without steps may be called where no mark is allowed, as in an initializer.
        if is_op || is_marked || !self.steps.is_empty() {
            let outer = self.scope.len();
            function.params.iter().for_each(|param| self.declare(&param.name));
            self.block(function, &function.body, 4, false);
            self.scope.truncate(outer);
        }
    }

    fn takes_step(&self, expr: &hir::Expr) -> bool {
        match expr.kind {
            hir::ExprKind::Operation(_) | hir::ExprKind::PickAmong(..) | hir::ExprKind::PickInRange(..) => true,
            hir::ExprKind::Function(function, _) => Node::Block(&self.hir[function].body)
                .descendants()
                .any(|node| matches!(node, Node::Expr(inner) if self.takes_step(inner))),
            _ => false,
        }
    }

    fn has_step(&self, span: Span) -> bool {
        self.steps.iter().any(|&step| span.contains(step))
    }

    fn has_exit(&self, span: Span) -> bool {
        self.exits.iter().any(|&exit| span.contains(exit))
    }

    /// `distance` ranks the start of the block. A block that `has_value` may end in an `if` that gives it.
    fn block(&mut self, function: &ast::Function, block: &Block, distance: u32, has_value: bool) {
        // The block of an `else if` has no braces.
        let is_braced = self.sites.file.text[block.span.range()].starts_with('{');
        let outer = self.scope.len();
        if is_braced {
            self.add(Site::Start(block.span), distance);
        }
        for (index, statement) in block.statements.iter().enumerate() {
            let is_last = index + 1 == block.statements.len() && block.tail.is_none();
            let is_value = has_value && is_last;
            if self.statement(function, statement, is_value) && is_braced && !is_value {
                self.after(statement);
            }
        }
        block.tail.iter().for_each(|tail| self.expr(function, tail));
        self.scope.truncate(outer);
    }

    /// Tells whether a mark after it is worth a site.
    fn statement(&mut self, function: &ast::Function, statement: &Statement, is_value: bool) -> bool {
        let outer = self.scope.len();
        match &statement.kind {
            StatementKind::Lin(_) => {
                let (site, text) = (self.sites.sites.len(), self.sites.file.text[statement.span.range()].into());
                self.sites.candidates.push(Candidate { site, text, cost: WRITTEN_COST, is_written: true });
                self.sites.sites.push(Site::Written(statement.span));
                return false;
            }
            StatementKind::Break | StatementKind::Continue | StatementKind::Return(None) => return false,
            StatementKind::Return(Some(value)) => {
                self.expr(function, value);
                if self.freedom >= Freedom::Reshape && self.has_step(value.span) {
                    self.add(self.split_return(function, statement.span, value), RESHAPING_COST);
                }
                return false;
            }
            StatementKind::Let { pattern, value, .. } => {
                self.expr(function, value);
                pattern.names().into_iter().for_each(|name| self.declare(name));
            }
            StatementKind::Expr(Expr { kind: ExprKind::If(condition, then, otherwise), span }) => {
                self.branches(function, condition, [Some(then), otherwise.as_ref()], is_value);
                if otherwise.is_none() && self.freedom >= Freedom::Reshape {
                    self.add(Site::Else(*span), RESHAPING_COST);
                }
            }
            StatementKind::Assign { value, .. } | StatementKind::Expr(value) => self.expr(function, value),
            StatementKind::While(condition, body) => self.branches(function, condition, [Some(body), None], false),
            StatementKind::Loop(body) => self.block(function, body, 5, false),
            StatementKind::For(pattern, _, body) => {
                pattern.names().into_iter().for_each(|name| self.declare(name));
                self.block(function, body, 5, false);
                self.scope.truncate(outer);
            }
            StatementKind::Assert(..) | StatementKind::Assume(..) => {}
        }
        let names_process = self.scope[outer..].iter().any(|(_, integers)| !integers.is_empty());
        self.has_step(statement.span) || self.has_exit(statement.span) || names_process
    }

    fn after(&mut self, statement: &Statement) {
        let is_simple = !self.sites.file.text[statement.span.range()].ends_with('}');
        self.add(Site::After(statement.span), if is_simple && self.has_step(statement.span) { 0 } else { 3 });
    }

    fn branches(&mut self, function: &ast::Function, condition: &Expr, blocks: [Option<&Block>; 2], has_value: bool) {
        self.expr(function, condition);
        let distance = if self.has_step(condition.span) { 1 } else { 2 };
        for block in blocks.into_iter().flatten() {
            self.block(function, block, distance, has_value);
        }
    }

    /// An `if` that only computes a value may have to stay a constant, so it gets no site.
    fn expr(&mut self, function: &ast::Function, expr: &Expr) {
        match &expr.kind {
            ExprKind::If(condition, then, otherwise) if self.has_step(expr.span) || self.has_exit(expr.span) => {
                self.branches(function, condition, [Some(then), otherwise.as_ref()], true)
            }
            ExprKind::If(..) => {}
            _ => expr.operands().into_iter().for_each(|operand| self.expr(function, operand)),
        }
    }

    /// A value other than a call may need the result's type to make sense, as `none` does.
    fn split_return(&self, function: &ast::Function, statement: Span, value: &Expr) -> Site {
        let text = |span: Span| &self.sites.file.text[span.range()];
        let mut names = std::iter::successors(Some("result".to_owned()), |name| Some(format!("{name}_")));
        let name = names.find(|name| !text(function.body.span).contains(name.as_str())).unwrap_or_default();
        let ty = function.result.as_ref().filter(|_| !matches!(value.kind, ExprKind::Call(..)));
        Site::Return(statement, name, ty.map_or(String::new(), |ty| format!(": {}", text(ty.span))))
    }

    fn add(&mut self, site: Site, distance: u32) {
        let mark = |text: String, cost| Candidate { site: self.sites.sites.len(), text, cost, is_written: false };
        let own = mark("@lin;".into(), MARK_COST + distance);
        let is_visible = |(at, (name, _)): &(usize, &(String, _))| self.scope[at + 1..].iter().all(|it| it.0 != *name);
        let integers = self.scope.iter().enumerate().filter(is_visible).flat_map(|(_, (_, integers))| integers);
        let others = Vec::from_iter(integers.map(|it| mark(format!("@lin({it});"), OTHER_COST + distance)));
        // The caller's own call can take effect before another's, or after it.
        let again = (!others.is_empty()).then(|| own.clone());
        self.sites.candidates.extend(std::iter::once(own).chain(others).chain(again));
        self.sites.sites.push(site);
    }

    fn declare(&mut self, name: &ast::Name) {
        let hir = self.hir;
        let Some(var) = hir.vars.iter().find(|var| var.name.span == name.span) else { return };
        let is_integer = |ty: &Type| matches!(hir.head(ty), Type::Int);
        let integers = match hir.head(&var.ty) {
            _ if self.freedom < Freedom::Others || name.text.starts_with('_') => Vec::new(),
            Type::Int => vec![name.to_string()],
            Type::Tuple(parts) => {
                (0..parts.len()).filter(|&at| is_integer(&parts[at])).map(|at| format!("{name}.{at}")).collect()
            }
            Type::Data(template, _) => {
                let fields = hir[*template].params.iter().map(|&field| &hir[field]);
                let fields = fields.filter(|field| field.role == Role::Param && is_integer(&field.ty));
                fields.map(|field| format!("{name}.{}", field.name)).collect()
            }
            _ => Vec::new(),
        };
        self.scope.push((name.to_string(), integers));
    }
}
