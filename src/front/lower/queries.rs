//! Queries and claims.

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::error::{Error, Result};
use super::frame::{Frame, QueryInputs};
use super::lowerer::Lowerer;
use super::places::ValuePlace;
use super::value::FlatValue;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::front::check::hir::{self, Expr, ExprKind, FamilyId, Sequence, Source};
use crate::front::claim::{Claim, Term, object_name};
use crate::ir::{self, Count, Exit, Kind, Measure, Operand, Reading, Regs, Ty};

impl Lowerer<'_> {
    pub fn queries(&mut self) -> Result<()> {
        for query in &self.hir.queries {
            let measure = self.nested(query.name.span, |this| this.measure(&query.measure))?;
            self.ir.queries.push(ir::Query {
                name: query.name.text.clone(),
                span: query.span,
                goal: query.goal,
                measure,
            });
        }
        Ok(())
    }

    pub fn contention(&mut self) -> Result<Operand> {
        let inputs = self.inputs()?;
        inputs.reads_contention = true;
        Ok(inputs.contention)
    }

    /// A family's results, of which only the one at `index` is used if that is given.
    pub fn results(&mut self, family: FamilyId, index: Option<Operand>) -> Result<ValuePlace> {
        let members = self.members(family)?;
        let inputs = self.inputs()?;
        let reading = if std::mem::take(&mut inputs.pooling) { Reading::Pooled } else { Reading::Named };
        for (position, read) in inputs.reads[members].iter_mut().enumerate() {
            if !matches!(index, Some(Operand::Const(index)) if index != position as i64) {
                *read = reading.max(*read);
            }
        }
        let (ty, regs) = inputs.results[&family].clone();
        Ok(ValuePlace::of(FlatValue::held_in(ty, regs)))
    }

    /// Lowers an array that is about to be reduced in a way that ignores its order.
    pub fn pooled(&mut self, array: &Expr) -> Result<FlatValue> {
        let mut source = array;
        while let ExprKind::Comprehension(_, _, Sequence { source: Source::Elements(elements), .. }) = &source.kind {
            source = elements;
        }
        if let Some(inputs) = &mut self.frame.query {
            inputs.pooling = matches!(source.kind, ExprKind::Results(family) if self.hir[family].indexed);
        }
        self.value(array)
    }

    pub fn claims(&mut self) -> Result<Vec<Claim>> {
        let mut claims = Vec::new();
        for claim in &self.hir.claims {
            let term = claim.term.evaluate_constants(&mut |constant| self.claimed_constant(constant))?;
            term.leaves().into_iter().try_for_each(|leaf| self.check_subject(leaf))?;
            claims.push(Claim { term, span: claim.span });
        }
        Ok(claims)
    }

    /// Evaluates a part of a claim that has to be an integer. It warns of a `/` that rounds, since a reader takes that
    /// to be exact like the rest of the claim.
    fn claimed_constant(&mut self, constant: &Expr) -> Result<i64> {
        let word = self.constant_word(constant)?;
        let exactly = self.constant(constant.span, |this| {
            this.code.exact_division = Some(constant.span);
            this.value(constant)
        });
        if let Err(Error::Refused(error)) = exactly
            && let Some(division) = error.span.filter(|&span| constant.span.contains(span))
        {
            let warning = Diagnostic::new(division, "this division in a claim rounds down")
                .label("an integer is wanted here, and there is a remainder")
                .help("a claim is exact only in `+`, `-`, `*`, `/`, `abs`, `min`, `max` and `sum`; to round down on purpose, declare a `const`");
            self.tables.warnings.push(warning);
        }
        Ok(word)
    }

    fn inputs(&mut self) -> Result<&mut QueryInputs> {
        self.at_run_time()?;
        self.frame.query.as_mut().ok_or(Error::NotConstant(self.code.span))
    }

    fn measure(&mut self, measure: &hir::Measure) -> Result<Measure> {
        let (cost, whose) = match measure {
            hir::Measure::Count(cost, whose) => (*cost, whose),
            hir::Measure::Payoff(expr) => return self.payoff(expr).map(Measure::Payoff),
        };
        let processes = match whose {
            None => 0..self.ir.procs,
            Some((family, None)) => self.members(*family)?,
            Some((family, Some(index))) => {
                let process =
                    Expr::new(ExprKind::Process(*family, Some(index.clone().into())), hir::Type::Int, index.span);
                let process = self.constant_word(&process)? as usize;
                process..process + 1
            }
        };
        Ok(Measure::Count(Count { cost, processes }))
    }

    fn payoff(&mut self, expr: &Expr) -> Result<ir::Payoff> {
        let mut kinds = vec![Kind::Int];
        let mut results = FxHashMap::default();
        for (id, family) in self.families().into_iter().zip(&self.ir.families) {
            let ty = if family.indexed {
                Ty::Array(family.result.clone().into(), family.members.len())
            } else {
                family.result.clone()
            };
            if kinds.len() + ty.words() > crate::base::limits::STATE_WORDS {
                return Err(Diagnostic::new(expr.span, "the processes' results are too large for a query")
                    .label("this would read them")
                    .into());
            }
            let regs = Regs { start: kinds.len() as u32, len: ty.words() as u32 };
            kinds.extend(ty.kinds());
            results.insert(id, (ty, regs));
        }
        let mut code = Builder::default();
        code.growth += results.len();
        code.charge_words(self.ir.procs);
        let contention = Operand::Reg(ir::Reg(code.params(&kinds).start));
        let reads = vec![Reading::Never; self.ir.procs];
        let inputs =
            QueryInputs { contention, results, reads_contention: false, reads, pooling: false, has_statements: false };
        self.in_frame(Frame { query: Some(inputs), ..Frame::default() }, |this| {
            let (code, ()) =
                this.function(code, |this| this.word(expr).map(|word| this.code.leave(Exit::Finish(vec![word]))))?;
            let is_probability = this.ty(&expr.ty)? == Ty::Bool;
            let inputs = this.inputs()?;
            let settle =
                |&read: &Reading| if read == Reading::Pooled && inputs.has_statements { Reading::Named } else { read };
            Ok(ir::Payoff {
                code,
                is_probability,
                reads_contention: inputs.reads_contention,
                reads: inputs.reads.iter().map(settle).collect(),
            })
        })
    }

    /// Refuses a claim about something that the program does not have.
    fn check_subject(&self, leaf: &Term) -> Result<()> {
        let error = match leaf {
            Term::Value(key, span) if key.objects == Objects::Implemented && !self.tables.has_implementations => {
                Diagnostic::new(*span, "this program has no implemented object")
                    .label(format!("write `{}.atomic`", key.query))
            }
            Term::Verdict { name, indices, span, .. } => {
                let exists = |lengths: &Vec<usize>| {
                    indices.len() <= lengths.len()
                        && !lengths.contains(&0)
                        && indices.iter().zip(lengths).all(|(&index, &len)| (0..len as i64).contains(&index))
                };
                let mut subjects = self.hir.declared_subjects.iter().map(|subject| &self.hir[subject.var].name);
                let is_subject = indices.is_empty() && subjects.any(|subject| self.hir.reported_name(subject) == *name);
                if is_subject || self.tables.dimensions.get(name).is_some_and(exists) {
                    return Ok(());
                }
                Diagnostic::new(*span, format!("there is no object `{}`", object_name(name, indices)))
                    .label("out of range")
            }
            _ => return Ok(()),
        };
        Err(error.into())
    }
}
