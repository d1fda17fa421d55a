//! The translator's state, and the few things that every part of it does.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{FuncRef, InstBuilder, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;

use super::address::MemoryAddress;
use super::fuel::Fuel;
use super::scope::RegisterScope;
use crate::base::source::Span;
use crate::ir::{Exit, Function, Liveness, Program, RegSet};
use crate::native::codegen::frame;
use crate::native::codegen::helper::Helper;
use crate::native::codegen::memory_layout::MemoryLayout;
use crate::native::codegen::side_tables::SideTables;

pub struct Target<'a> {
    pub module: &'a mut JITModule,
    /// The function of each helper, in the order of `Helper::ALL`.
    pub helpers: &'a [FuncId],
    /// Whether there are more processes than cores.
    pub crowded: bool,
}

/// The state of translating one function. The other files of this folder each add a part of its methods.
pub struct Translator<'a> {
    pub program: &'a Program,
    pub memory_layout: &'a MemoryLayout,
    pub target: Target<'a>,
    pub builder: FunctionBuilder<'a>,
    pub frame: Value,
    pub root: Value,
    pub me: Value,
    pub fuel: Fuel,
    pub steps: Option<Variable>,
    /// There is none if the function has no safepoints.
    pub live_nodes: Option<LiveNodes<'a>>,
    /// Whether the compare-and-swap that was last translated succeeded.
    pub last_swap: Option<Value>,
    /// The registers of the function, or of the operation being inlined.
    pub scope: RegisterScope,
    /// Cranelift's variables. The function's own come first, and each inlined operation uses the rest anew.
    pub variables: Vec<Variable>,
    pub variable_limit: usize,
    /// The first word of the frame that is not in use.
    pub frame_top: usize,
    /// The source of the instruction being translated.
    pub span: Span,
    pub callees: FxHashMap<Helper, FuncRef>,
    pub tables: SideTables,
}

/// What the translation of a process needs to know if nodes are collected.
pub struct LiveNodes<'a> {
    pub liveness: Liveness<'a>,
    /// The registers of nodes whose home is not the frame.
    pub unframed: RegSet,
}

impl Translator<'_> {
    pub(super) fn constant(&mut self, number: i64) -> Value {
        self.builder.ins().iconst(I64, number)
    }

    pub(super) fn in_frame(&self, word: usize) -> MemoryAddress {
        MemoryAddress { base: self.frame, offset: word }
    }

    /// Reserves room in the frame, until the end of the instruction being translated.
    pub(super) fn reserve(&mut self, words: usize) -> MemoryAddress {
        self.frame_top += words;
        self.tables.frame_words = self.tables.frame_words.max(self.frame_top);
        self.in_frame(self.frame_top - words)
    }

    pub(super) fn call(&mut self, helper: Helper, args: &[Value]) -> Value {
        let callee = *self.callees.entry(helper).or_insert_with(|| {
            let id = self.target.helpers[helper as usize];
            let callee = self.target.module.declare_func_in_func(id, self.builder.func);
            // A trampoline may be mapped out of the reach of a relative call.
            self.builder.func.dfg.ext_funcs[callee].colocated = false;
            callee
        });
        let mut args = [&[self.frame], args].concat();
        args.resize(if helper.is_cold() { 3 } else { 4 }, self.frame);
        let call = self.builder.ins().call(callee, &args);
        if helper.is_cold() { self.load(self.in_frame(frame::ANSWER)) } else { self.builder.inst_results(call)[0] }
    }
}

/// Whether an operation has a guard that may fail.
pub fn can_block(operation: &Function) -> bool {
    operation.blocks.iter().any(|block| block.exit == Exit::Blocked)
}

/// The number of words in the result of a function.
pub fn result_words(code: &Function) -> usize {
    let results = code.blocks.iter().map(|block| if let Exit::Finish(result) = &block.exit { result.len() } else { 0 });
    results.max().unwrap_or(0)
}
