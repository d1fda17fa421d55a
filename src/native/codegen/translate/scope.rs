//! The function or inlined operation being translated, and where each of its registers is.

use cranelift_codegen::ir::Value;
use cranelift_frontend::Variable;

use super::address::MemoryAddress;
use crate::base::source::Span;
use crate::ir::Reg;

/// The state of translating one function or one inlined operation.
#[derive(Default)]
pub struct RegisterScope {
    pub slots: Vec<Slot>,
    /// The registers that have a `Slot::Value` from the current block.
    pub assigned: Vec<Reg>,
    /// How many of the translator's variables are in use.
    pub variables: usize,
    /// The access or `new` whose code this is.
    pub caller: Option<Span>,
    /// The address of the object whose code this is, if it runs in place.
    pub object: Option<Value>,
    /// Whether the operation has already changed its object, where other processes can see it.
    pub exposed: bool,
}

/// Where the value of one register is.
#[derive(Clone, Copy)]
pub enum Slot {
    /// The last value assigned, earlier in the same block.
    Value(Option<Value>),
    Variable(Variable),
    Memory(MemoryAddress),
}
