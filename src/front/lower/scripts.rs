//! Scripted adversaries.

use std::sync::Arc;

use super::builder::Builder;
use super::error::Result;
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::value::FlatValue;
use crate::front::check::hir::{Expr, Type};
use crate::ir::{self, Command, Instr, Ty};

impl Lowerer<'_> {
    pub fn scripts(&mut self) -> Result<()> {
        for script in &self.hir.scripts {
            let body = |this: &mut Self| this.nested(script.name.span, |this| this.outermost(&script.body, Ty::unit()));
            let (code, ()) = self.in_frame(Frame::default(), |this| this.function(Builder::default(), body))?;
            self.ir.scripts.push(ir::Script { name: script.name.text.clone(), class: script.class, code });
        }
        let procs = self.ir.procs;
        for class in &mut self.ir.classes {
            class.mark_changes(procs);
        }
        Ok(())
    }

    pub fn command(&mut self, command: Command, args: &[Expr], op: &Option<Arc<str>>, ty: &Type) -> Result<FlatValue> {
        let args = args.iter().map(|arg| self.word(arg)).collect::<Result<Vec<_>>>()?;
        if command != Command::Changer {
            self.code.bounds(args[0], self.ir.procs);
        }
        let ty = self.ty(ty)?;
        let dst = self.code.allocate(&ty.kinds());
        self.code.emit(Instr::Command { dst, command, args, op: op.clone() });
        Ok(FlatValue::held_in(ty, dst))
    }
}
