//! The order of evaluation, where an operand changes the variable that a place is in.
//!
//! A read comes before the operands to its right, and a target is found after all of them. Either way, no place is
//! used across a change of its variable.

use super::error::Result;
use super::lowerer::Lowerer;
use super::places::ValuePlace;
use crate::front::check::hir::{Expr, ExprKind};
use crate::ir::Operand;

impl Lowerer<'_> {
    /// The operands of `sequence[index]`. The sequence is copied only if the index changes its variable.
    ///
    /// Calls are inlined, so that is known exactly once the index is lowered. The copy is then put in ahead of it.
    pub fn sequence_and_index(&mut self, sequence: &Expr, index: &Expr) -> Result<(ValuePlace, Operand)> {
        if let ExprKind::Results(family) = sequence.kind {
            let index = self.word(index)?;
            return Ok((self.results(family, Some(index))?, index));
        }
        let place = self.place(sequence)?;
        let changes = |this: &Self| this.code.changes.get(&sequence.root()?).copied();
        let (before_index, changes_before) = (self.code.here(), changes(self));
        let index = self.word(index)?;
        if changes(self) == changes_before {
            return Ok((place, index));
        }
        let rest = self.code.rewind(before_index);
        let copy = self.read(&place);
        self.code.restore(rest);
        Ok((ValuePlace::of(copy), index))
    }

    /// Evaluates a target's indices and then the `operands` of its change, and only then finds and checks it.
    pub fn target<T>(
        &mut self,
        target: &Expr,
        operands: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(ValuePlace, T)> {
        let indices = self.target_indices(target)?;
        let operands = operands(self)?;
        if let Some(var) = target.root() {
            *self.code.changes.entry(var).or_default() += 1;
        }
        Ok((self.find_target(target, &indices)?, operands))
    }

    fn target_indices(&mut self, target: &Expr) -> Result<Vec<Operand>> {
        match &target.kind {
            ExprKind::Part(whole, _) | ExprKind::Unwrap(whole) => self.target_indices(whole),
            ExprKind::Index(sequence, index) => self.nested(target.span, |this| {
                let mut indices = this.target_indices(sequence)?;
                indices.push(this.word(index)?);
                Ok(indices)
            }),
            _ => Ok(Vec::new()),
        }
    }

    fn find_target(&mut self, target: &Expr, indices: &[Operand]) -> Result<ValuePlace> {
        self.nested(target.span, |this| match (&target.kind, indices) {
            (ExprKind::Part(whole, at), _) => this.find_target(whole, indices).map(|whole| this.part(whole, *at)),
            (ExprKind::Unwrap(option), _) => this.find_target(option, indices).map(|option| this.unwrapped(option)),
            (ExprKind::Index(sequence, _), [earlier @ .., index]) => {
                this.find_target(sequence, earlier).map(|sequence| this.checked_element(&sequence, *index))
            }
            _ => this.place(target),
        })
    }
}
