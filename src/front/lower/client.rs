//! Generated clients: processes that make any calls at all on the program's subject.
//!
//! They are written straight in the IR, so they have no names that could meet the user's. A process picks each call
//! just before making it, since picking them all in advance would tell the linearizer the future. If it picks a call
//! that `requires` or the protocol forbids, it stops.
//!
//! Stored schedules hold the numbers of the picks, so the order of `Lowerer::menu` must never change.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::error::Result;
use super::frame::Frame;
use super::lowerer::Lowerer;
use super::options::{Calls, Client, Manner};
use super::scope::Placement;
use super::value::FlatValue;
use crate::base::diagnostic::Diagnostic;
use crate::front::check::hir::{self, Definition, Expr, ExprKind, FunctionId, Object, TemplateId, Transition, VarId};
use crate::ir::{self, BlockId, Exit, Instr, Kind, Operand, Operator, Outcomes, Picker, Reg, Ty};

/// Distinct argument lists of one operation.
const MOST_ARGUMENTS: usize = 4096;
/// Stands in a menu for an integer that no other call passes.
const FRESH: i64 = i64::MIN;
/// A process that may make just one call of the menu fails to pick it this often with a probability of e^-40.
const REFUSALS_PER_ITEM: usize = 40;

/// One call that a process can pick.
struct MenuItem<'a> {
    /// The type's operation.
    op: FunctionId,
    args: Vec<FlatValue>,
    transition: Option<&'a Transition>,
    /// The first item that is the same call once tokens have replaced its arguments. Such items share their code.
    first_alike: usize,
}

impl<'a> Lowerer<'a> {
    pub fn client(&mut self, client: &Client) -> Result<()> {
        let subject = self.hir.objects()[0];
        let code = Builder::new(&self.tables.locals);
        let (code, ()) = self.in_frame(Frame::default(), |this| {
            this.function(code, |this| this.nested(this.hir[subject].name.span, |this| this.caller(subject, client)))
        })?;
        self.ir.is_generated = true;
        let members = 0..client.procs;
        self.ir.families.push(ir::Family { name: "p".into(), members, indexed: true, result: Ty::unit(), code });
        Ok(())
    }

    pub fn offered_ops(&self, implementation: TemplateId, spec: TemplateId) -> Vec<ir::OfferedOp> {
        let protocol = self.protocol(implementation, spec);
        let offered = |(op, &model): (u32, &FunctionId)| {
            let name = &self.hir[model].name.text;
            let own = self.hir.op(implementation, name)?;
            Some(ir::OfferedOp {
                op,
                has_requires: [own, model].iter().any(|&function| !self.hir[function].requires.is_empty()),
                is_in_protocol: protocol.iter().any(|transition| transition.op == *name),
            })
        };
        (0..).zip(&self.hir[spec].ops).filter_map(offered).collect()
    }

    pub fn lowered_protocol(&self, implementation: TemplateId, spec: TemplateId) -> ir::protocol::Protocol {
        let lowered = |&Transition { from, ref op, to }: &Transition| {
            Some(ir::protocol::Transition { from, op: *self.hir[spec].op_numbers.get(op)? as u32, to })
        };
        ir::protocol::Protocol { transitions: self.protocol(implementation, spec).iter().filter_map(lowered).collect() }
    }

    fn protocol(&self, implementation: TemplateId, spec: TemplateId) -> &'a [Transition] {
        let own = &self.hir[implementation].protocol;
        if own.is_empty() { &self.hir[spec].protocol } else { own }
    }

    /// The code of one process.
    fn caller(&mut self, subject: VarId, client: &Client) -> Result<()> {
        if self.options.manner != Manner::MayStop {
            self.persistent_caller(subject, client)?;
        } else if client.calls != Calls::Each(0) {
            let menu = self.menu(subject, &client.values)?;
            self.start_process()?;
            let phase = Reg(self.code.copy(&[Operand::Const(0)], &[Kind::Int]).start);
            let round = |this: &mut Self| this.pick_and_call(subject, &menu, phase, Exit::Finish(Vec::new()));
            match &client.calls {
                Calls::Each(calls) => self.repeat(*calls, |this, _| round(this))?,
                Calls::PerProcess(calls) => {
                    let own = self.own_entry(calls);
                    self.count(Operand::Const(0), own, false, false, |this, _, _, _| round(this))?;
                }
                Calls::Any => {
                    let top = self.code.new_block();
                    self.code.fall_into(top);
                    round(self)?;
                    self.code.leave(Exit::Jump(top));
                }
            }
        }
        self.code.leave(Exit::Finish(Vec::new()));
        Ok(())
    }

    /// A process picks again after a call that is forbidden, and gives up only if that happens many times in a row.
    fn persistent_caller(&mut self, subject: VarId, client: &Client) -> Result<()> {
        let is_distinct = self.options.manner == Manner::Distinct;
        let mut menu = self.menu(subject, if is_distinct { &[FRESH] } else { &client.values })?;
        self.start_process()?;
        let [phase, made, refused, fresh] =
            [(); 4].map(|()| Reg(self.code.copy(&[Operand::Const(0)], &[Kind::Int]).start));
        for word in menu.iter_mut().flat_map(|item| &mut item.args).flat_map(|value| &mut value.words) {
            if is_distinct && *word == Operand::Const(FRESH) {
                *word = Operand::Reg(fresh);
            }
        }
        let calls = client.calls_of_each().map_or(Operand::Const(i64::MAX), |calls| self.own_entry(&calls));
        let [top, body, again, end] = [(); 4].map(|()| self.code.new_block());
        self.code.fall_into(top);
        let has_calls = self.code.binary(Operator::Less, Operand::Reg(made), calls);
        let is_inside = self.code.binary(Operator::NotEqual, Operand::Reg(phase), Operand::Const(0));
        let goes_on = self.code.binary(Operator::Or, has_calls, is_inside);
        self.code.branch(goes_on, body, end);
        let own = self.code.offset(Operand::Me, Operand::Reg(made), client.procs);
        self.code.assign(fresh.into(), &[own]);
        self.pick_and_call(subject, &menu, phase, Exit::Jump(again))?;
        let one_more = self.code.binary(Operator::WrappingAdd, Operand::Reg(made), Operand::Const(1));
        self.code.assign(made.into(), &[one_more]);
        self.code.assign(refused.into(), &[Operand::Const(0)]);
        self.code.end(Exit::Jump(top), again);

        let one_more = self.code.binary(Operator::WrappingAdd, Operand::Reg(refused), Operand::Const(1));
        self.code.assign(refused.into(), &[one_more]);
        let most = Operand::Const((REFUSALS_PER_ITEM * menu.len()) as i64);
        let condition = self.code.binary(Operator::Less, Operand::Reg(refused), most);
        self.code.end(Exit::Branch { condition, then: top, otherwise: end }, end);
        Ok(())
    }

    /// The running process's number among these. It is computed without a table, so that it folds to a constant once
    /// the code is specialized to the process.
    fn own_entry(&mut self, numbers: &[usize]) -> Operand {
        let mut sum = Operand::Const(0);
        for (process, &number) in (0..).zip(numbers) {
            let is_own = self.code.binary(Operator::Equal, Operand::Me, Operand::Const(process));
            sum = self.code.offset(sum, is_own, number);
        }
        sum
    }

    /// `refusal` is what follows the pick of a call that is forbidden.
    fn pick_and_call(&mut self, subject: VarId, menu: &[MenuItem], phase: Reg, refusal: Exit) -> Result<()> {
        let (picked, count) = (self.code.register(Kind::Int), Operand::Const(menu.len().max(1) as i64));
        let outcomes = Outcomes::Range { first: Operand::Const(0), count, stride: 1 };
        self.code.emit(Instr::Pick { dst: picked.into(), by: Picker::Choose, ty: Ty::Int, outcomes });
        let called = self.code.new_block();
        let calls: Vec<BlockId> = menu.iter().map(|_| self.code.new_block()).collect();
        for (number, item) in menu.iter().enumerate() {
            let next_item = self.code.new_block();
            self.unless_equal(picked, number, next_item);
            if let Some(transition) = item.transition {
                self.unless_equal(phase, transition.from, next_item);
            }
            let operation = self.operation_of(subject, item);
            let is_allowed = self.allowed(&operation)?;
            self.code.branch(is_allowed, calls[item.first_alike], next_item);
            if item.first_alike != number {
                self.code.resume(next_item);
                continue;
            }
            self.operation(&operation)?;
            if let Some(transition) = item.transition {
                self.code.assign(phase.into(), &[Operand::Const(transition.to as i64)]);
            }
            self.code.end(Exit::Jump(called), next_item);
            self.grow(1, self.code.span)?;
        }
        self.code.end(refusal, called);
        Ok(())
    }

    fn unless_equal(&mut self, register: Reg, number: usize, otherwise: BlockId) {
        let is_equal = self.code.binary(Operator::Equal, Operand::Reg(register), Operand::Const(number as i64));
        let then = self.code.new_block();
        self.code.branch(is_equal, then, otherwise);
    }

    /// The item as a call. The parameters of the type's operation serve as the variables that hold its arguments.
    fn operation_of(&mut self, subject: VarId, item: &MenuItem) -> hir::Operation {
        let op = &self.hir[item.op];
        for (&param, value) in op.params.iter().zip(&item.args) {
            self.frame.scope.vars.insert(param, self.binding(value.clone()));
        }
        let args = op.params.iter().map(|&param| self.mention(param)).collect();
        hir::Operation { object: Arc::new(self.mention(subject)), name: op.name.clone(), args }
    }

    fn mention(&self, var: VarId) -> Expr {
        Expr::new(ExprKind::Var(var), self.hir[var].ty.clone(), self.code.span)
    }

    /// By operation, then by arguments, then by transition of the protocol.
    fn menu(&mut self, subject: VarId, integers: &[i64]) -> Result<Vec<MenuItem<'a>>> {
        let not_implemented = || {
            Diagnostic::unplaced("`--object` must make one object from an `impl`")
                .help("for example, `--object 'Treiber<int>()'`")
        };
        let Definition::Object(object) = &self.hir[subject].definition else { return Err(not_implemented().into()) };
        let Object::Make(instance) = object.homeless() else { return Err(not_implemented().into()) };
        let spec = self.hir[instance.template].of.as_ref().ok_or_else(not_implemented)?.template;
        let class = match &*self.object(&self.mention(subject))?.resolved().placement {
            Placement::Atomic(atomic) => atomic.class,
            _ => self.ir.implemented[0].spec,
        };
        let protocol = self.protocol(instance.template, spec);

        let mut menu = Vec::new();
        let mut calls = Vec::new();
        for offered in self.offered_ops(instance.template, spec) {
            let ir::Op { name, params, .. } = &self.ir.class(class).ops[offered.op as usize];
            let transitions: Vec<_> = match offered.is_in_protocol {
                true => protocol.iter().filter(|transition| transition.op == *name).map(Some).collect(),
                false => vec![None],
            };
            let all_arguments = combinations(params.iter(), integers).map_err(|why| {
                Diagnostic::unplaced(format!("cannot generate calls of `{name}`: {why}")).help("write a client by hand")
            })?;
            let op = self.hir[spec].ops[offered.op as usize];
            let (origins, mut alike) = (self.token_origins(op, params), FxHashMap::default());
            for words in all_arguments {
                let plain = words.iter().zip(&origins).filter(|(_, token)| token.is_none()).map(|(&word, _)| word);
                let first = *alike.entry(Vec::from_iter(plain)).or_insert(menu.len());
                let call = ir::MenuCall { op: offered.op, args: words.clone() };
                let words = words.into_iter().map(Operand::Const).collect();
                let args = super::types::split(&FlatValue { ty: Ty::Tuple(params[..].into()), words });
                for (first_alike, &transition) in (first..).zip(&transitions) {
                    calls.push(call.clone());
                    menu.push(MenuItem { op, args: args.clone(), transition, first_alike });
                }
            }
        }
        self.ir.menu = calls;
        self.ir.first_alike = menu.iter().map(|item| item.first_alike).collect();
        Ok(menu)
    }
}

/// The words of each value of some kind, or why there are none to give.
type Domain = std::result::Result<Vec<Vec<i64>>, &'static str>;

/// Every way to give each type a value, with the last one changing fastest.
fn combinations<'t>(mut types: impl Iterator<Item = &'t Ty>, integers: &[i64]) -> Domain {
    types.try_fold(vec![Vec::new()], |starts, ty| {
        let values = domain(ty, integers)?;
        if starts.len() * values.len() > MOST_ARGUMENTS {
            return Err("its arguments have too many combinations");
        }
        Ok(starts.iter().flat_map(|start| values.iter().map(|value| [&start[..], value].concat())).collect())
    })
}

fn domain(ty: &Ty, integers: &[i64]) -> Domain {
    match ty {
        Ty::Int => Ok(integers.iter().map(|&integer| vec![integer]).collect()),
        Ty::Bool => Ok(vec![vec![0], vec![1]]),
        Ty::Enum(cases) => Ok((0..cases.parts.len() as i64).map(|case| vec![case]).collect()),
        Ty::Option(value) => {
            let present = domain(value, integers)?.into_iter().map(|words| [vec![1], words].concat());
            Ok(std::iter::once(vec![0; ty.words()]).chain(present).collect())
        }
        Ty::Tuple(_) | Ty::Struct(_) => combinations(ty.parts().into_iter(), integers),
        Ty::Array(element, len) => combinations(std::iter::repeat_n(&**element, *len), integers),
        Ty::Node(..) | Ty::List(..) => Err("it takes a node"),
    }
}
