//! A process as the interpreter runs it, and the record of one of its steps.

use super::choice_sequence::ChoiceSequence;
use super::odds::Odds;
use crate::base::budget::Limit;
use crate::base::source::Span;
use crate::ir::code::{Exit, Function, Instr, ObjectRef, Operand, Outcomes, Picker, Point};
use crate::ir::cost::Remote;
use crate::ir::fault::Failure;
use crate::ir::heap::NodeRef;
use crate::ir::ids::{GroupId, ObjectId, ProcessId};
use crate::ir::program::{Op, Program};
use crate::ir::words::Words;

/// Why code did not run to its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Failure(Failure),
    Limit(Limit),
}

/// Between steps it stands at an `Access`, a `Pick`, an `Invoke` or its `Finish`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Thread {
    pub process: ProcessId,
    pub point: Point,
    pub registers: Vec<i64>,
    pub call: Option<Call>,
    pub private: Private,
}

/// An operation on `Program::implemented[object]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub object: ObjectId,
    pub op: u32,
}

/// One process's private words that are not zero, sorted by record and offset.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Private(Vec<((NodeRef, u32), i64)>);

/// One atomic object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub record: NodeRef,
    pub group: GroupId,
    pub index: u32,
}

/// The step that a process is about to take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Next {
    Finished,
    /// It may turn out to be blocked.
    Access {
        place: Place,
        op: u32,
    },
    Pick {
        by: Picker,
        odds: Odds,
    },
    /// The one step of a call that makes none.
    Empty,
}

/// What happened in one step, as far as it got.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// Of the access or pick; for an empty step, of the call.
    pub span: Span,
    /// Where in the process's code the action is.
    pub point: Point,
    /// The call that the step is inside.
    pub call: Option<Call>,
    pub action: Action,
    /// The choices inside its access.
    pub choices: ChoiceSequence,
    /// Whether its access wrote state that another process can read, even if only with the value that was there.
    pub changed: bool,
    pub remote: Remote,
    /// In order. An `Invoke` can only be the first.
    pub events: Vec<Event>,
    /// After a stop, the process must not step again.
    pub stop: Option<Stop>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// There is no response if the operation failed.
    Access {
        place: Place,
        op: u32,
        args: Words,
        response: Option<Words>,
    },
    Blocked {
        place: Place,
        op: u32,
        args: Words,
    },
    Pick {
        by: Picker,
        outcome: u64,
        value: Words,
        weight: u64,
        total: u64,
    },
    /// A call that makes no step, or that stopped before its first.
    Empty,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    Invoke {
        call: Call,
        args: Words,
        span: Span,
    },
    /// `process` is as the program computed it, and need not be a process's number.
    Lin {
        object: ObjectId,
        process: i64,
        span: Span,
    },
    Return {
        call: Call,
        response: Words,
        span: Span,
    },
    Print(String),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Limit(limit)
    }
}

impl Step {
    /// The number by which a schedule names what the step did.
    pub fn outcome(&self) -> u64 {
        if let Action::Pick { outcome, .. } = self.action { outcome } else { self.choices.number() }
    }
}

impl Thread {
    /// `None` once it has finished.
    pub fn instr<'a>(&self, program: &'a Program) -> Option<&'a Instr> {
        program.family(self.process).code.instr(self.point)
    }

    pub fn span(&self, program: &Program) -> Span {
        program.family(self.process).code.span(self.point)
    }

    pub fn is_finished(&self, program: &Program) -> bool {
        self.instr(program).is_none()
    }

    pub fn result(&self, program: &Program) -> Option<Words> {
        match &program.family(self.process).code.block(self.point.block).exit {
            Exit::Finish(result) if self.is_finished(program) => Some(self.words(result)),
            _ => None,
        }
    }

    /// `None` at an `Invoke`, where only `Interpreter::enter` can tell.
    pub fn next(&self, program: &Program) -> Option<Next> {
        match self.instr(program) {
            None => Some(Next::Finished),
            Some(Instr::Access { object, op, .. }) => Some(Next::Access { place: self.place(object), op: *op }),
            Some(Instr::Pick { by, outcomes, .. }) => Some(Next::Pick { by: *by, odds: self.odds(outcomes) }),
            Some(Instr::Return { .. }) => Some(Next::Empty),
            Some(_) => None,
        }
    }

    pub fn word(&self, operand: Operand) -> i64 {
        match operand {
            Operand::Const(word) => word,
            Operand::Reg(reg) => self.registers[reg.index()],
            Operand::Me => self.process.0.into(),
        }
    }

    pub fn words(&self, operands: &[Operand]) -> Words {
        operands.iter().map(|&operand| self.word(operand)).collect()
    }

    pub(super) fn place(&self, object: &ObjectRef) -> Place {
        let record = NodeRef(self.word(object.record) as u32);
        Place { record, group: object.group, index: self.word(object.index) as u32 }
    }

    /// Gives the `Pick` at which the thread stands an outcome, and moves past it.
    pub fn pick(&mut self, code: &Function, outcome: u64) -> Words {
        let Some(Instr::Pick { dst, outcomes, .. }) = code.instr(self.point) else { return Words::new() };
        let value = match outcomes {
            Outcomes::Range { first, stride, .. } => {
                Words::from_elem(self.word(*first).wrapping_add(stride * outcome as i64), 1)
            }
            Outcomes::Listed(all) => self.words(&all[outcome as usize].0),
        };
        self.registers[dst.range()].copy_from_slice(&value);
        self.point.index += 1;
        value
    }

    pub fn odds(&self, outcomes: &Outcomes) -> Odds {
        match outcomes {
            Outcomes::Range { count, .. } => Odds::Uniform(self.word(*count) as u64),
            Outcomes::Listed(all) => Odds::Weighted(all.iter().map(|(_, weight)| self.word(*weight) as u64).collect()),
        }
    }
}

impl Call {
    pub fn op(self, program: &Program) -> &Op {
        &program.class(program.object(self.object).spec).ops[self.op as usize]
    }
}

impl Private {
    pub fn get(&self, record: NodeRef, offset: u32) -> i64 {
        self.find(record, offset).map_or(0, |at| self.0[at].1)
    }

    pub fn set(&mut self, record: NodeRef, offset: u32, word: i64) {
        match (self.find(record, offset), word) {
            (Ok(at), 0) => drop(self.0.remove(at)),
            (Ok(at), _) => self.0[at].1 = word,
            (Err(_), 0) => {}
            (Err(at), _) => self.0.insert(at, ((record, offset), word)),
        }
    }

    fn find(&self, record: NodeRef, offset: u32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&(record, offset), |&(key, _)| key)
    }
}

impl Place {
    /// Its position in `Record::objects`.
    pub fn slot(self, program: &Program) -> usize {
        program.group(self.group).first_slot + self.index as usize
    }

    pub fn op(self, program: &Program, op: u32) -> &Op {
        &program.class(program.group(self.group).class).ops[op as usize]
    }
}
