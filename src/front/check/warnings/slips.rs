//! Slips of the pen, and habits from other languages, that happen to be legal.

use super::linter::Linter;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::front::check::hir::{BinaryOp, Expr, ExprKind, Range};

impl Linter<'_> {
    /// Warns of `assert!(c)` and `assume!(c)`.
    pub(super) fn keyword_as_macro(&mut self, keyword: &str, statement: Span) {
        if self.sources.text(statement)[keyword.len()..].starts_with('!') {
            let span = Span { end: statement.start + keyword.len() as u32 + 1, ..statement };
            let warning = Diagnostic::new(span, format!("`{keyword}!` {keyword}s the opposite of its condition"))
                .label(format!("this reads as `{keyword}` and the operator `!`"));
            let help = format!("write `{keyword} c;`, or `{keyword} !c;` with a space if `c` must be false");
            self.warn(warning.help(help));
        }
    }

    /// Warns of `x =- 1`, but not of `x=-1` or `x = -1`.
    pub(super) fn reversed_operator(&mut self, target: &Expr, value: &Expr) {
        let is_detached = self.between(target, value).strip_suffix('=').is_some_and(|before| !before.is_empty());
        if is_detached && self.sources.text(value.span).starts_with('-') {
            let span = Span { start: value.span.start - 1, end: value.span.start + 1, ..value.span };
            let (target, rest) = (self.quote(target.span), self.quote(Span { start: span.end, ..value.span }));
            let help = format!("write `{target} -= {rest};` to subtract, or else `{target} = -{rest};`");
            self.warn(Diagnostic::new(span, "`=-` does not subtract").label("this reads as `=` and `-`").help(help));
        }
    }

    pub(super) fn self_assignment(&mut self, statement: Span, target: &Expr, value: &Expr) {
        if same(target, value) {
            let title = format!("`{}` is assigned to itself", self.quote(target.span));
            let warning = Diagnostic::new(statement, title).label("this changes nothing");
            self.warn(warning.help("one side may be meant to name something else"));
        }
    }

    pub(super) fn same_operands(&mut self, span: Span, op: BinaryOp, left: &Expr, right: &Expr) {
        let (verb, label) = match op {
            BinaryOp::Equal | BinaryOp::LessEqual | BinaryOp::GreaterEqual => ("compared with", "this is always true"),
            BinaryOp::NotEqual | BinaryOp::Less | BinaryOp::Greater => ("compared with", "this is always false"),
            BinaryOp::And | BinaryOp::Or => ("combined with", "the second test adds nothing"),
            _ => return,
        };
        if !matches!(left.kind, ExprKind::Word(_)) && same(left, right) {
            let warning = Diagnostic::new(span, format!("`{}` is {verb} itself", self.quote(left.span))).label(label);
            self.warn(warning.help("one side may be meant to name something else"));
        }
    }

    pub(super) fn empty_range(&mut self, range: &Range) {
        let Some((low, high)) = literal_bounds(range) else { return };
        let help = match range.inclusive {
            true if low > high => format!("to count down, write `rev({high}..={low})`"),
            false if low > high => format!("to count down, write `rev({}..={low})`", high + 1),
            false if low == high => format!("`..` leaves out its end; to include it, write `{low}..={high}`"),
            _ => return,
        };
        let warning = Diagnostic::new(range.low.span.to(range.high.span), "this range is empty");
        self.warn(warning.label("it holds no number").help(help));
    }

    /// Warns of `flip(0..1)`, which looks like a coin and has one outcome.
    pub(super) fn single_outcome(&mut self, range: &Range) {
        let Some((low, high)) = literal_bounds(range) else { return };
        if !range.inclusive && low.checked_add(1) == Some(high) {
            let warning = Diagnostic::new(range.low.span.to(range.high.span), "there is only one outcome to pick")
                .label(format!("it is always {low}"));
            self.warn(warning.help(format!("`..` leaves out its end; to include it, write `{low}..={high}`")));
        }
    }
}

fn literal_bounds(range: &Range) -> Option<(i64, i64)> {
    match (&range.low.kind, &range.high.kind) {
        (&ExprKind::Word(low), &ExprKind::Word(high)) => Some((low, high)),
        _ => None,
    }
}

/// Whether the two are written alike, and are sure to have the same value.
fn same(left: &Expr, right: &Expr) -> bool {
    use ExprKind::*;
    match (&left.kind, &right.kind) {
        (Word(a), Word(b)) => a == b,
        (Var(a), Var(b)) => a == b,
        (Me, Me) | (Procs, Procs) => true,
        (Results(a), Results(b)) => a == b,
        (Negate(a), Negate(b)) | (Not(a), Not(b)) | (Unwrap(a), Unwrap(b)) => same(a, b),
        (Part(a, i), Part(b, j)) => i == j && same(a, b),
        (Member(a, i), Member(b, j)) => i == j && same(a, b),
        (Index(a, i), Index(b, j)) => same(a, b) && same(i, j),
        (Binary(op, _, a, i), Binary(other, _, b, j)) => op == other && same(a, b) && same(i, j),
        _ => false,
    }
}
