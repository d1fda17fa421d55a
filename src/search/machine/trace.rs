//! A run as people read it, made by replaying its schedule.

use std::fmt;
use std::sync::Arc;

use super::world::{Move, StartError, World};
use crate::base::budget::{Budget, Limit};
use crate::base::source::Span;
use crate::ir::interpreter::{Action, Call, Event, Next, Place, Step, Stop, Thread};
use crate::ir::{
    Failure, Heap, Instr, NodeRef, ObjectId, Op, Picker, ProcessId, Program, Remote, Ty, Value, Variables,
};

/// The state of a larger object is not kept with each access.
const MOST_WORDS_KEPT: usize = 256;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    pub steps: Vec<TraceStep>,
    /// What ended the run, in its last step or, if it has none, ahead of the process's first.
    pub failure: Option<(ProcessId, Failure)>,
    /// The processes that have neither finished nor failed.
    pub standings: Vec<Standing>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReplayError {
    /// The move at this position is by a process that does not exist or has finished, has an outcome that cannot
    /// happen, or comes after a failure.
    Impossible(usize),
    Limit(Limit),
}

/// Its parts are in the order in which they happen, but for marks, which may also come before the action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TraceStep {
    pub process: ProcessId,
    pub span: Span,
    /// The call that the step is inside, whether or not it begins or ends here.
    pub inside: Option<Call>,
    pub invoked: Option<Invocation>,
    pub action: TraceAction,
    pub remote: Remote,
    pub memory: Option<Arc<Memory>>,
    pub marks: Vec<Mark>,
    pub returned: Option<Response>,
    /// The process's result, if this was its last step.
    pub result: Option<Value>,
    pub failure: Option<Failure>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TraceAction {
    /// There is no response if the operation failed.
    Access {
        operation: Operation,
        response: Option<Value>,
    },
    Blocked {
        operation: Operation,
    },
    Flip {
        value: Value,
        weight: u64,
        total: u64,
    },
    Choose {
        value: Value,
    },
    Empty,
}

/// The state of the object that a step accesses.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    /// At the start of the run, unless the object was made later.
    pub initial: Option<Variables>,
    pub after: Variables,
}

/// Such as `counter[1].value.write(3)` or `Item#2.next.read()`. Nodes are numbered in the order they were made.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    pub object: String,
    pub op: Arc<str>,
    pub args: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Invocation {
    pub call: Call,
    pub operation: Operation,
    pub span: Span,
}

/// `@lin(process)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mark {
    pub process: i64,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Response {
    pub call: Call,
    pub value: Value,
    pub span: Span,
}

/// Where an unfinished process is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Standing {
    pub process: ProcessId,
    pub span: Span,
    /// The call under way.
    pub inside: Option<Invocation>,
    pub pending: Pending,
    pub blocked: bool,
}

/// What a process stands at.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pending {
    Access(Operation),
    Call(Operation),
    Pick(Picker),
    Finished(Value),
}

impl Trace {
    pub fn replay(program: &Program, schedule: &[Move], budget: &Budget) -> Result<Trace, ReplayError> {
        let mut trace = Trace::default();
        let mut world = match World::new(program, budget) {
            Ok(world) => world,
            Err(StartError { stop: Stop::Limit(limit), .. }) => return Err(ReplayError::Limit(limit)),
            Err(_) if !schedule.is_empty() => return Err(ReplayError::Impossible(0)),
            Err(StartError { process, stop: Stop::Failure(failure) }) => {
                return Ok(Trace { failure: Some((process, failure)), ..trace });
            }
        };
        let mut calls: Vec<Option<Invocation>> = vec![None; program.procs];
        for (position, &next) in schedule.iter().enumerate() {
            if trace.failure.is_some() || !world.allows(next) {
                return Err(ReplayError::Impossible(position));
            }
            let step = world.step(next);
            if let Some(Stop::Limit(limit)) = step.stop {
                return Err(ReplayError::Limit(limit));
            }
            let step = TraceStep::new(program, &step, world.thread(next.process), world.heap());
            let call = &mut calls[next.process.index()];
            *call = step.invoked.clone().or(call.take()).filter(|_| step.returned.is_none());
            trace.failure = step.failure.clone().map(|failure| (next.process, failure));
            trace.steps.push(step);
        }
        for (process, inside) in program.processes().zip(calls) {
            if !world.is_finished(process) && trace.failure.as_ref().is_none_or(|(failed, _)| *failed != process) {
                let thread = world.thread(process);
                let (span, pending) = (thread.span(program), Pending::new(program, thread, world.heap()));
                trace.standings.push(Standing { process, span, inside, pending, blocked: world.is_blocked(process) });
            }
        }
        Ok(trace)
    }
}

impl TraceStep {
    /// `thread` and `heap` are as the step left them.
    pub fn new(program: &Program, step: &Step, thread: &Thread, heap: &Heap) -> TraceStep {
        let (names, family) = (Names { program, heap }, program.family(thread.process));
        let action = match &step.action {
            Action::Access { place, op, args, response } => TraceAction::Access {
                operation: names.access(*place, *op, args),
                response: response
                    .as_ref()
                    .map(|words| Value::with_node_numbers(program, &place.op(program, *op).result, words, heap)),
            },
            Action::Blocked { place, op, args } => TraceAction::Blocked { operation: names.access(*place, *op, args) },
            &Action::Pick { by, ref value, weight, total, .. } => {
                let Some(Instr::Pick { ty, .. }) = family.code.instr(step.point) else { unreachable!("it picked") };
                match (by, names.value(ty, value)) {
                    (Picker::Flip, value) => TraceAction::Flip { value, weight, total },
                    (Picker::Choose, value) => TraceAction::Choose { value },
                }
            }
            Action::Empty => TraceAction::Empty,
        };
        let (mut invoked, mut marks, mut returned) = (None, Vec::new(), None);
        for event in &step.events {
            match *event {
                Event::Invoke { call, ref args, span } => {
                    invoked = Some(Invocation { call, operation: names.call(call, args), span });
                }
                Event::Lin { process, span, .. } => marks.push(Mark { process, span }),
                Event::Return { call, ref response, span } => {
                    returned = Some(Response { call, value: names.value(&call.op(program).result, response), span });
                }
                Event::Print(_) => {}
            }
        }
        let result = thread.result(program).filter(|_| step.stop.is_none());
        TraceStep {
            process: thread.process,
            span: step.span,
            inside: step.call,
            invoked,
            action,
            remote: step.remote,
            memory: match step.action {
                Action::Access { place, .. } if step.stop.is_none() => names.memory(place).map(Arc::new),
                _ => None,
            },
            marks,
            returned,
            result: result.map(|words| names.value(&family.result, &words)),
            failure: if let Some(Stop::Failure(failure)) = &step.stop { Some(failure.clone()) } else { None },
        }
    }
}

impl Pending {
    /// The thread must be between steps.
    pub fn new(program: &Program, thread: &Thread, heap: &Heap) -> Pending {
        let names = Names { program, heap };
        match (thread.instr(program), thread.next(program)) {
            (Some(Instr::Access { args, .. }), Some(Next::Access { place, op })) => {
                Pending::Access(names.access(place, op, &thread.words(args)))
            }
            (Some(Instr::Invoke { object, op, args }), _) => Pending::Call(
                names.call(Call { object: ObjectId(thread.word(*object) as u32), op: *op }, &thread.words(args)),
            ),
            (Some(Instr::Pick { by, .. }), _) => Pending::Pick(*by),
            _ => {
                let result = thread.result(program).expect("a thread pauses nowhere else");
                Pending::Finished(names.value(&program.family(thread.process).result, &result))
            }
        }
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let args: Vec<String> = self.args.iter().map(Value::to_string).collect();
        let dot = if self.object.is_empty() { "" } else { "." };
        write!(out, "{}{dot}{}({})", self.object, self.op, args.join(", "))
    }
}

struct Names<'a> {
    program: &'a Program,
    heap: &'a Heap,
}

impl Names<'_> {
    fn value(&self, ty: &Ty, words: &[i64]) -> Value {
        Value::in_heap(self.program, ty, words, self.heap)
    }

    fn access(&self, place: Place, op: u32, args: &[i64]) -> Operation {
        let group = self.program.group(place.group);
        let member = group.path.name(place.index as usize);
        let object = match place.record {
            NodeRef::ROOT => member,
            NodeRef(number) => format!("{}#{number}.{member}", self.program.layout(group.layout).name),
        };
        self.operation(object, place.op(self.program, op), args)
    }

    fn memory(&self, place: Place) -> Option<Memory> {
        let (program, class) = (self.program, self.program.class(self.program.group(place.group).class));
        let read = |heap: &Heap| {
            let state = &heap.records.get(place.record.index())?.objects[place.slot(program)];
            (state.len() <= MOST_WORDS_KEPT).then(|| Value::memory(program, class, state, heap))
        };
        Some(Memory { initial: read(&program.heap), after: read(self.heap)? })
    }

    fn call(&self, call: Call, args: &[i64]) -> Operation {
        self.operation(self.program.object(call.object).name.clone(), call.op(self.program), args)
    }

    fn operation(&self, object: String, op: &Op, mut words: &[i64]) -> Operation {
        let args = op.params.iter().map(|ty| {
            Value::with_node_numbers(self.program, ty, words.split_off(..ty.words()).unwrap_or_default(), self.heap)
        });
        Operation { object, op: op.name.clone(), args: args.collect() }
    }
}
