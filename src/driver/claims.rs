//! Judges a claim in three values: what the bounds cannot settle is unknown, never true.

use std::collections::BTreeMap;

use super::outcome::Outcome;
use crate::analyze::Analysis;
use crate::base::model::ValueKey;
use crate::base::number::{Bounds, Number};
use crate::base::property::Property;
use crate::base::source::Span;
use crate::front::claim::{Claim, Fold, Term, covers, object_name};
use crate::front::syntax::ast::BinaryOp;
use crate::refine::Verification;

/// The values and verdicts that have been computed.
#[derive(Clone, Default)]
pub struct Facts {
    values: BTreeMap<ValueKey, Bounds>,
    /// The verdicts on each object, by its name. The `points` of an object without marks are `None`.
    verdicts: BTreeMap<String, BTreeMap<Property, Option<bool>>>,
}

#[derive(Clone, Debug)]
pub struct Judgement {
    pub span: Span,
    /// Whether the claim holds, or `None` if the facts cannot settle it.
    pub holds: Option<bool>,
    /// Each value or verdict that the claim speaks of.
    pub evidence: Vec<(Span, Fact)>,
    /// The values among those, each of which has a strategy to show.
    pub values: Vec<ValueKey>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    Number(Bounds),
    Truth(bool),
    NoMarks,
}

/// A false claim is a failure. An unknown one is not, since the command was not asked to settle it.
pub fn outcome(judgements: &[Judgement]) -> Outcome {
    let has_false = judgements.iter().any(|judgement| judgement.holds == Some(false));
    if has_false { Outcome::Failed } else { Outcome::Success }
}

/// The properties of an object that some claim speaks of.
pub fn claimed<'a>(claims: &'a [Claim], object: &'a str) -> impl Iterator<Item = Property> + 'a {
    claims.iter().flat_map(|claim| claim.term.leaves()).filter_map(move |leaf| match leaf {
        Term::Verdict { name, indices, property, .. } if covers(&object_name(name, indices), object) => {
            Some(property.clone())
        }
        _ => None,
    })
}

impl Facts {
    pub fn new(analysis: Option<&Analysis>, verification: Option<&Verification>) -> Facts {
        let mut facts = Facts::default();
        for row in analysis.into_iter().flat_map(|analysis| &analysis.rows) {
            facts.values.insert(row.key.clone(), row.value.clone());
        }
        facts.with_verdicts(verification)
    }

    pub fn with_verdicts<'a>(mut self, verifications: impl IntoIterator<Item = &'a Verification<'a>>) -> Facts {
        for object in verifications.into_iter().flat_map(|verification| &verification.objects) {
            let truths = object.verdicts.iter().map(|(property, finding)| (property.clone(), finding.truth()));
            self.verdicts.insert(object.name.clone(), truths.collect());
        }
        self
    }

    /// Judges those of the claims that these facts bear on.
    pub fn judge_all(&self, claims: &[Claim]) -> Vec<Judgement> {
        claims.iter().filter_map(|claim| self.judge(claim)).collect()
    }

    /// Gives `None` if the claim speaks of something that was not computed, unless it is false whatever that is.
    pub fn judge(&self, claim: &Claim) -> Option<Judgement> {
        let (mut evidence, mut values, mut is_complete) = (Vec::new(), Vec::new(), true);
        for leaf in claim.term.leaves() {
            if let Term::Value(key, _) = leaf {
                values.push(key.clone());
            }
            if let Term::Value(_, span) | Term::Verdict { span, .. } = leaf {
                match self.evaluate(leaf) {
                    Some(fact) => evidence.push((*span, fact)),
                    None => is_complete = false,
                }
            }
        }
        let holds = self.truth(&claim.term);
        (is_complete || holds == Some(false)).then_some(Judgement { span: claim.span, holds, evidence, values })
    }

    /// Whether a claim says that `object` fails `fault`: it is not false as things are, and would be without the fault.
    /// The faults that follow from this one might go with it or stay, and the claim must be false either way.
    pub fn announces(&self, claim: &Claim, object: &str, fault: &Property, consequences: &[Property]) -> bool {
        // A claim about a whole array speaks of all its elements at once.
        let mut subjects = vec![object.to_owned()];
        for leaf in claim.term.leaves() {
            if let Term::Verdict { name, indices, .. } = leaf {
                subjects.extend(Some(object_name(name, indices)).filter(|named| covers(named, object)));
            }
        }
        let is_false_if_mended = |mended: &[Property]| {
            let mut facts = self.clone();
            for (name, verdicts) in &mut facts.verdicts {
                if subjects.iter().any(|subject| covers(subject, name)) {
                    for (_, truth) in verdicts.iter_mut().filter(|(verdict, _)| mended.contains(verdict)) {
                        *truth = truth.map(|_| true);
                    }
                }
            }
            facts.truth(&claim.term) == Some(false)
        };
        subjects.len() > 1
            && self.truth(&claim.term) != Some(false)
            && is_false_if_mended(std::slice::from_ref(fault))
            && is_false_if_mended(&[std::slice::from_ref(fault), consequences].concat())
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
            Term::Verdict { name, indices, property, .. } => {
                let named = object_name(name, indices);
                let objects = self.verdicts.iter().filter(|(object, _)| covers(&named, object));
                let found: Vec<Option<bool>> =
                    objects.map(|(_, known)| known.get(property).copied()).collect::<Option<_>>()?;
                found.into_iter().min()?.map_or(Fact::NoMarks, Fact::Truth)
            }
            Term::Negate(operand) => Fact::Number(self.number(operand)?.negated()),
            Term::Fold(fold, operands) => {
                let mut result = self.number(&operands[0])?;
                for operand in &operands[1..] {
                    let operand = self.number(operand)?;
                    result = match fold {
                        Fold::Least => result.least(&operand),
                        Fold::Greatest => result.greatest(&operand),
                        Fold::Sum | Fold::Magnitude => result.plus(&operand)?,
                    };
                }
                Fact::Number(if let Fold::Magnitude = fold { result.magnitude() } else { result })
            }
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
