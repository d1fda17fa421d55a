//! Numbers the processes, and lowers each family's code.

use super::builder::Builder;
use super::error::Result;
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::scope::{ObjectAddress, ObjectValue};
use super::value::FlatValue;
use crate::base::diagnostic::{Diagnostic, grouped};
use crate::base::limits;
use crate::base::source::Span;
use crate::front::check::hir::{Expr, FamilyId, Pattern};
use crate::ir::{self, Operand, Operator, Regs, Ty};

impl Lowerer<'_> {
    /// How many processes there are. A constant may ask, at `span`, so this is worked out on first use.
    pub fn number_processes(&mut self, span: Span) -> Result<usize> {
        if self.tables.processes_counted {
            return Ok(self.ir.procs);
        }
        if std::mem::replace(&mut self.tables.counting_processes, true) {
            return Err(Diagnostic::new(span, "the number of processes depends on itself")
                .label("the size of a family needs this")
                .into());
        }
        self.ir.procs = self.options.client.as_ref().map_or(0, |client| client.procs);
        if self.ir.procs > limits::PROCESSES {
            let most = grouped(limits::PROCESSES as u64);
            return Err(Diagnostic::unplaced(format!("there are more than {most} processes")).into());
        }
        for id in self.families() {
            let family = &self.hir[id];
            let (low, count) = match &family.index {
                Some((_, range)) => self.in_frame(Frame::default(), |this| this.constant_range(range))?,
                None => (0, 1),
            };
            if count > limits::PROCESSES - self.ir.procs {
                let label = format!("with these, more than {}", grouped(limits::PROCESSES as u64));
                return Err(Diagnostic::new(family.name.span, "there are too many processes").label(label).into());
            }
            self.tables.families.insert(id, (self.ir.procs..self.ir.procs + count, low));
            self.ir.procs += count;
        }
        self.tables.processes_counted = true;
        Ok(self.ir.procs)
    }

    pub fn families(&self) -> Vec<FamilyId> {
        (0..self.hir.families.len()).map(FamilyId::new).filter(|_| self.options.client.is_none()).collect()
    }

    /// The numbers of a family's processes.
    pub fn members(&mut self, family: FamilyId) -> Result<std::ops::Range<usize>> {
        if !self.tables.families.contains_key(&family) {
            self.number_processes(self.code.span)?;
        }
        let missing = || {
            Diagnostic::new(self.code.span, "a generated client has no such process")
                .label("write its number instead")
                .into()
        };
        self.tables.families.get(&family).map(|(members, _)| members.clone()).ok_or_else(missing)
    }

    pub fn process_number(&mut self, family: FamilyId, index: Option<&Expr>) -> Result<Operand> {
        let members = self.members(family)?;
        let index = index.map_or(Ok(Operand::Const(0)), |index| self.word(index))?;
        self.code.bounds(index, members.len());
        Ok(self.code.binary(Operator::WrappingAdd, index, Operand::Const(members.start as i64)))
    }

    pub fn processes(&mut self) -> Result<()> {
        for id in self.families() {
            let family = &self.hir[id];
            let code = Builder::new(&self.tables.locals);
            let (code, result) = self.in_frame(Frame::default(), |this| {
                this.function(code, |this| this.nested(family.name.span, |this| this.process(id)))
            })?;
            let members = self.members(id)?;
            self.ir.families.push(ir::Family {
                name: self.hir.reported_name(&family.name),
                members,
                indexed: family.indexed,
                result,
                code,
            });
        }
        Ok(())
    }

    /// Gives the `local`s of the process at hand their initial values.
    pub fn start_process(&mut self) -> Result<()> {
        let locals = Regs { start: 0, len: self.tables.locals.len() as u32 };
        if locals.len > 0 {
            self.code.emit(ir::Instr::Fill { dst: locals, value: Operand::Const(0) });
            for placement in self.tables.with_locals.clone() {
                self.initialize_locals(&ObjectValue { placement, at: ObjectAddress::default() })?;
            }
        }
        Ok(())
    }

    fn process(&mut self, id: FamilyId) -> Result<Ty> {
        let family = &self.hir[id];
        self.start_process()?;
        if let Some((var, _)) = family.index {
            let (members, low) = &self.tables.families[&id];
            let index = self.code.binary(
                Operator::WrappingAdd,
                Operand::Me,
                Operand::Const(low.wrapping_sub(members.start as i64)),
            );
            self.bind(&Pattern::Var(var), FlatValue::word(Ty::Int, index));
        }
        let result = self.ty(&family.result)?;
        self.outermost(&family.body, result.clone())?;
        Ok(result)
    }
}
