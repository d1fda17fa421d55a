//! One step of a run, as people read it.

use std::sync::Arc;

use super::source_names::{Memory, SourceNames, TraceOperation};
use crate::base::source::Span;
use crate::ir::interpreter::{Action, Call, Event, Next, Step, Stop, Thread};
use crate::ir::{Failure, Heap, Instr, ObjectId, Picker, ProcessId, Program, Remote, Value};

/// A trace step tells all that one step did. Its fields are in the order in which they happen, except that marks may
/// also come before the action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TraceStep {
    /// This process took the step.
    pub process: ProcessId,
    /// The step is at this place in the source.
    pub span: Span,
    /// The step is inside this call, whether or not the call begins or ends here.
    pub inside: Option<Call>,
    /// This invocation begins a call in the step.
    pub invoked: Option<Invocation>,
    /// The action is the access or the pick that the step consists of.
    pub action: TraceAction,
    /// The access is a remote reference in these models of memory.
    pub remote: Remote,
    /// This is the state of the accessed object. It is left out if the step stopped or the object is large.
    pub memory: Option<Arc<Memory>>,
    /// The step passed these `@lin` marks, in order.
    pub marks: Vec<Mark>,
    /// This response ends a call in the step.
    pub returned: Option<Response>,
    /// The process finished with this result, if the step was its last.
    pub result: Option<Value>,
    /// The step ended in this failure, if it failed.
    pub failure: Option<Failure>,
}

/// An action is the part of a step that is not local code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TraceAction {
    /// The process applied an operation to an atomic object. There is no response if the operation failed.
    Access { operation: TraceOperation, response: Option<Value> },
    /// The process tried an operation whose guard was false.
    Blocked { operation: TraceOperation },
    /// The process flipped this value, whose probability is `weight / total`.
    Flip { value: Value, weight: u64, total: u64 },
    /// The adversary chose this value for the process.
    Choose { value: Value },
    /// The process made a call that has no step of its own, or that stopped before its first.
    Empty,
}

/// An invocation begins a call on an implemented object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Invocation {
    /// The call identifies the object and its operation.
    pub call: Call,
    /// The operation has the names and the arguments of the call.
    pub operation: TraceOperation,
    /// The call is made at this place in the source.
    pub span: Span,
}

/// A mark is one execution of `@lin(process)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mark {
    /// The mark linearizes the call of the process with this number.
    pub process: i64,
    /// The mark is at this place in the source.
    pub span: Span,
}

/// A response ends a call on an implemented object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Response {
    /// This is the call that returns.
    pub call: Call,
    /// The call returns this value.
    pub value: Value,
    /// The call returns at this place in the source.
    pub span: Span,
}

/// A process that is between steps stands at one of these.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pending {
    /// The process is about to apply this operation to an atomic object.
    Access(TraceOperation),
    /// The process is about to call this operation of an implemented object.
    Call(TraceOperation),
    /// The process is about to flip or to choose.
    Pick(Picker),
    /// The process has finished with this result.
    Finished(Value),
}

impl TraceStep {
    /// Tells a step of the interpreter in source names. `thread` and `heap` must be as the step left them.
    pub fn new(program: &Program, step: &Step, thread: &Thread, heap: &Heap) -> TraceStep {
        let names = SourceNames { program, heap };
        let action = TraceAction::new(&names, thread.process, step);
        let mut invoked = None;
        let mut marks = Vec::new();
        let mut returned = None;
        for event in &step.events {
            match *event {
                Event::Invoke { call, ref args, span } => {
                    invoked = Some(Invocation { call, operation: names.call(call, args), span });
                }
                Event::Lin { process, span, .. } => marks.push(Mark { process, span }),
                Event::Return { call, ref response, span } => {
                    let value = names.value(&call.op(program).result, response);
                    returned = Some(Response { call, value, span });
                }
                Event::Print(_) => {}
            }
        }
        let mut memory = None;
        let mut result = None;
        if step.stop.is_none() {
            if let Action::Access { place, .. } = step.action {
                memory = names.memory(place).map(Arc::new);
            }
            let result_type = &program.family(thread.process).result;
            result = thread.result(program).map(|words| names.value(result_type, &words));
        }
        let failure = match &step.stop {
            Some(Stop::Failure(failure)) => Some(failure.clone()),
            _ => None,
        };
        TraceStep {
            process: thread.process,
            span: step.span,
            inside: step.call,
            invoked,
            action,
            remote: step.remote,
            memory,
            marks,
            returned,
            result,
            failure,
        }
    }
}

impl TraceAction {
    fn new(names: &SourceNames, process: ProcessId, step: &Step) -> TraceAction {
        let program = names.program;
        match step.action {
            Action::Access { place, op, ref args, ref response } => {
                let operation = names.access(place, op, args);
                let ty = &place.op(program, op).result;
                let response = response.as_ref().map(|words| Value::with_node_numbers(program, ty, words, names.heap));
                TraceAction::Access { operation, response }
            }
            Action::Blocked { place, op, ref args } => {
                TraceAction::Blocked { operation: names.access(place, op, args) }
            }
            Action::Pick { by, ref value, weight, total, .. } => {
                let code = &program.family(process).code;
                let Some(Instr::Pick { ty, .. }) = code.instr(step.point) else { unreachable!("it picked") };
                let value = names.value(ty, value);
                match by {
                    Picker::Flip => TraceAction::Flip { value, weight, total },
                    Picker::Choose => TraceAction::Choose { value },
                }
            }
            Action::Empty => TraceAction::Empty,
        }
    }
}

impl Pending {
    /// Tells what a thread stands at. The thread must be between steps.
    pub fn new(program: &Program, thread: &Thread, heap: &Heap) -> Pending {
        let names = SourceNames { program, heap };
        match (thread.instr(program), thread.next(program)) {
            (Some(Instr::Access { args, .. }), Some(Next::Access { place, op })) => {
                Pending::Access(names.access(place, op, &thread.words(args)))
            }
            (Some(Instr::Invoke { object, op, args }), _) => {
                let call = Call { object: ObjectId(thread.word(*object) as u32), op: *op };
                Pending::Call(names.call(call, &thread.words(args)))
            }
            (Some(Instr::Pick { by, .. }), _) => Pending::Pick(*by),
            _ => {
                let result = thread.result(program).expect("a thread pauses nowhere else");
                Pending::Finished(names.value(&program.family(thread.process).result, &result))
            }
        }
    }
}
