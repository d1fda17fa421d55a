//! Translates one function to Cranelift IR, with each operation inlined at its access.
//!
//! Nothing traps: a function that fails, or is told to stop, returns the number of the site at which it did.

mod address;
mod arithmetic;
mod control;
mod fuel;
mod instrs;
mod objects;
mod records;
mod registers;
mod safepoints;
mod scope;
mod translator;
mod words;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, UserFuncName};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::Module;
use rustc_hash::FxHashMap;

use self::fuel::Fuel;
use self::registers::VARIABLE_TABLE;
pub use self::registers::inlined_size;
use self::scope::RegisterScope;
pub use self::translator::Target;
use self::translator::{Translator, result_words};
use super::frame;
use super::memory_layout::MemoryLayout;
use super::side_tables::SideTables;
use crate::base::source::Span;
use crate::ir::{Function, Program};

/// What a function does besides what its code says.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub counts_steps: bool,
    pub safepoints: bool,
}

pub fn function(
    program: &Program,
    memory_layout: &MemoryLayout,
    target: Target,
    code: &Function,
    extras: Extras,
) -> (clif::Function, SideTables) {
    let mut signature = target.module.make_signature();
    signature.params = vec![AbiParam::new(I64); 3];
    signature.returns = vec![AbiParam::new(I64)];
    let mut function = clif::Function::with_name_signature(UserFuncName::default(), signature);
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    let [frame, root, me] = [(); 3].map(|()| builder.append_block_param(entry, I64));
    let translator = Translator {
        fuel: Fuel::new(&mut builder, program.procs, target.crowded, memory_layout.probes.stress),
        live_nodes: None,
        last_swap: None,
        steps: extras.counts_steps.then(|| builder.declare_var(I64)),
        variable_limit: VARIABLE_TABLE / inlined_size(program, code),
        program,
        memory_layout,
        target,
        builder,
        frame,
        root,
        me,
        scope: RegisterScope::default(),
        variables: Vec::new(),
        frame_top: frame::EXCHANGE,
        span: Span::default(),
        callees: FxHashMap::default(),
        tables: SideTables::default(),
    };
    let tables = translator.translate(code, extras.safepoints);
    (function, tables)
}

impl<'a> Translator<'a> {
    fn translate(mut self, code: &'a Function, safepoints: bool) -> SideTables {
        let zero = self.constant(0);
        self.steps.inspect(|&steps| self.builder.def_var(steps, zero));
        let exchange = self.reserve(result_words(code).max(code.params.len as usize));
        self.reserve_cursors(code);
        self.scope = self.new_scope(code, 0, None);
        if safepoints {
            self.track_nodes(code, exchange.offset);
        }
        let params = self.read_memory(exchange, code.params.len as usize);
        self.write(code.params, &params);

        let result = self.body(code, None);
        self.write_memory(exchange, &result);
        if let Some(steps) = self.steps {
            let steps = self.builder.use_var(steps);
            self.store(self.in_frame(frame::STEPS), steps);
        }
        let finished = self.constant(0);
        self.builder.ins().return_(&[finished]);
        self.builder.seal_all_blocks();
        self.builder.finalize(self.target.module.target_config());
        self.tables
    }
}
