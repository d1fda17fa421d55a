//! Judges a claim in three values: what the bounds cannot settle is unknown, never true.

use std::collections::BTreeMap;

use super::{Claim, Term, ValueKey, covers, object_name};
use crate::model::Verdict;
use crate::number::{Bounds, Number};
use crate::source::Span;
use crate::syntax::ast::BinaryOp;

/// What has been computed.
#[derive(Default)]
pub struct Facts {
    pub values: BTreeMap<ValueKey, Bounds>,
    /// By the object's name. The `points` of an object without marks are `None`.
    pub verdicts: BTreeMap<String, BTreeMap<Verdict, Option<bool>>>,
}

#[derive(Clone, Debug)]
pub struct Judgement {
    pub span: Span,
    /// `None` if it cannot be settled.
    pub holds: Option<bool>,
    /// Each value or verdict that it speaks of.
    pub evidence: Vec<(Span, Fact)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    Number(Bounds),
    Truth(bool),
    NoMarks,
}

impl Facts {
    /// `None` if the claim speaks of something that was not computed.
    pub fn judge(&self, claim: &Claim) -> Option<Judgement> {
        let mut evidence = Vec::new();
        for leaf in claim.term.leaves() {
            if let Term::Value(_, span) | Term::Verdict { span, .. } = leaf {
                evidence.push((*span, self.evaluate(leaf)?));
            }
        }
        Some(Judgement { span: claim.span, holds: self.truth(&claim.term), evidence })
    }

    fn truth(&self, term: &Term) -> Option<bool> {
        match self.evaluate(term)? {
            Fact::Truth(truth) => Some(truth),
            Fact::Number(word) => Some(word.lower != 0.into()),
            Fact::NoMarks => Some(false),
        }
    }

    fn number(&self, term: &Term) -> Option<Bounds> {
        if let Fact::Number(bounds) = self.evaluate(term)? { Some(bounds) } else { None }
    }

    fn evaluate(&self, term: &Term) -> Option<Fact> {
        Some(match term {
            Term::Constant(word) => Fact::Number(Bounds::exactly((*word).into())),
            Term::Infinity => Fact::Number(Bounds::exactly(Number::Infinity)),
            Term::NoMarks => Fact::NoMarks,
            Term::Value(key, _) => Fact::Number(self.values.get(key)?.clone()),
            Term::Verdict { name, indices, verdict, .. } => {
                let named = object_name(name, indices);
                let objects = self.verdicts.iter().filter(|(object, _)| covers(&named, object));
                let found: Vec<Option<bool>> =
                    objects.map(|(_, known)| known.get(verdict).copied()).collect::<Option<_>>()?;
                found.into_iter().min()?.map_or(Fact::NoMarks, Fact::Truth)
            }
            Term::Negate(operand) => Fact::Number(self.number(operand)?.negated()),
            // Marks that are not there are neither right nor wrong.
            Term::Not(operand) if self.evaluate(operand)? == Fact::NoMarks => Fact::NoMarks,
            Term::Not(operand) => Fact::Truth(!self.truth(operand)?),
            Term::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let (sides, decisive) = ([self.truth(left), self.truth(right)], *op == BinaryOp::Or);
                Fact::Truth(if sides.contains(&Some(decisive)) { decisive } else { sides[0].and(sides[1])? })
            }
            Term::Binary(op @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right) => {
                Fact::Truth(self.equal(left, right)? == (*op == BinaryOp::Equal))
            }
            Term::Binary(op, left, right) => {
                let (left, right) = (self.number(left)?, self.number(right)?);
                match op {
                    BinaryOp::Less => Fact::Truth(left.is_below(&right)?),
                    BinaryOp::Greater => Fact::Truth(right.is_below(&left)?),
                    BinaryOp::LessEqual => Fact::Truth(!right.is_below(&left)?),
                    BinaryOp::GreaterEqual => Fact::Truth(!left.is_below(&right)?),
                    BinaryOp::Subtract => Fact::Number(left.plus(&right.negated())?),
                    BinaryOp::Multiply => Fact::Number(left.times(&right)?),
                    BinaryOp::Divide => Fact::Number(left.over(&right)?),
                    _ => Fact::Number(left.plus(&right)?),
                }
            }
        })
    }

    fn equal(&self, left: &Term, right: &Term) -> Option<bool> {
        match (self.evaluate(left)?, self.evaluate(right)?) {
            (Fact::Number(a), Fact::Number(b)) if a.upper < b.lower || b.upper < a.lower => Some(false),
            (Fact::Number(a), Fact::Number(b)) => a.exact().and(b.exact()).map(|_| true),
            (Fact::NoMarks, other) | (other, Fact::NoMarks) => Some(other == Fact::NoMarks),
            _ => Some(self.truth(left)? == self.truth(right)?),
        }
    }
}
