//! Tells objects, operations and values in the names that the source gives them.

use std::fmt;
use std::sync::Arc;

use crate::ir::interpreter::{Call, Place};
use crate::ir::{Heap, NodeRef, Op, Program, Ty, Value, Variables};

/// The state of a larger object is not kept with each access.
const MOST_WORDS_KEPT: usize = 256;

/// A memory shows the variables of the atomic object that a step accesses.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    /// The object had these variables at the start of the run, unless it was made later.
    pub initial: Option<Variables>,
    /// The object has these variables after the step.
    pub after: Variables,
}

/// An operation is shown as `counter[1].value.write(3)` or `Item#2.next.read()`. Nodes are numbered in the order they
/// were made.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TraceOperation {
    /// This is the path of the object, such as `counter[1].value`.
    pub object: String,
    /// This is the name of the operation, such as `write`.
    pub op: Arc<str>,
    /// The operation is applied to these arguments.
    pub args: Vec<Value>,
}

impl fmt::Display for TraceOperation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let args: Vec<String> = self.args.iter().map(Value::to_string).collect();
        let dot = if self.object.is_empty() { "" } else { "." };
        write!(out, "{}{dot}{}({})", self.object, self.op, args.join(", "))
    }
}

/// Source names turn the words of one state into what people read.
pub(super) struct SourceNames<'a> {
    /// The names and the types come from this program.
    pub program: &'a Program,
    /// The nodes that words refer to are in this heap.
    pub heap: &'a Heap,
}

impl SourceNames<'_> {
    /// Reads words as a value of a type.
    pub fn value(&self, ty: &Ty, words: &[i64]) -> Value {
        Value::in_heap(self.program, ty, words, self.heap)
    }

    /// Names an access to an atomic object.
    pub fn access(&self, place: Place, op: u32, args: &[i64]) -> TraceOperation {
        let group = self.program.group(place.group);
        let member = group.path.name(place.index as usize);
        let object = match place.record {
            NodeRef::ROOT => member,
            NodeRef(number) => format!("{}#{number}.{member}", self.program.layout(group.layout).name),
        };
        self.operation(object, place.op(self.program, op), args)
    }

    /// Reads the variables of an atomic object, unless it has more than `MOST_WORDS_KEPT` words.
    pub fn memory(&self, place: Place) -> Option<Memory> {
        let program = self.program;
        let class = program.class(program.group(place.group).class);
        let read = |heap: &Heap| {
            let state = &heap.records.get(place.record.index())?.objects[place.slot(program)];
            (state.len() <= MOST_WORDS_KEPT).then(|| Value::memory(program, class, state, heap))
        };
        Some(Memory { initial: read(&program.heap), after: read(self.heap)? })
    }

    /// Names a call on an implemented object.
    pub fn call(&self, call: Call, args: &[i64]) -> TraceOperation {
        self.operation(self.program.object(call.object).name.clone(), call.op(self.program), args)
    }

    fn operation(&self, object: String, op: &Op, mut words: &[i64]) -> TraceOperation {
        let args = op.params.iter().map(|ty| {
            let own = words.split_off(..ty.words()).unwrap_or_default();
            Value::with_node_numbers(self.program, ty, own, self.heap)
        });
        TraceOperation { object, op: op.name.clone(), args: args.collect() }
    }
}
