//! Drives Cranelift.

use std::fmt::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, LibCall, MemFlagsData, Signature, UserFuncName};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CodegenError, Context};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, ModuleError};

use super::frame::{self, WORD_BYTES};
use super::helper::{Helper, HelperTable};
use super::memory_layout::MemoryLayout;
use super::side_tables::SideTables;
use super::translate::{self, Extras, Target};
use crate::base::budget::{Budget, Limit};
use crate::ir::{Cost, Count, Family, Function, Instr, Measure, Program, Query};

/// How often the calling thread looks at the budget.
pub const WATCH_INTERVAL: Duration = Duration::from_millis(5);
/// Cranelift's optimizer takes time quadratic in a function's length, so code longer than this goes without.
const OPTIMIZED_SIZE: usize = 30_000;
const COMPILER_STACK_BYTES: usize = 16 << 20;

/// A program's machine code, which is freed with it.
pub struct MachineCode {
    pub families: Vec<Routine>,
    /// The routine of each query that is a payoff which a run can measure.
    pub payoffs: Vec<Option<Routine>>,
    /// The most stack that any of the routines needs.
    pub stack_bytes: usize,
    /// Whether the processes have safepoints.
    pub collects: bool,
    _compiler: Compiler,
}

pub struct Routine {
    pub entry: EntryPoint,
    pub tables: SideTables,
}

/// The signature of a routine. It takes the frame, the root and `self`, and gives 0 if it finished, and otherwise one
/// more than the number of the site at which it stopped.
type EntryPoint = unsafe extern "C" fn(*mut i64, usize, usize) -> usize;

impl MachineCode {
    pub fn compile(
        program: &Program,
        memory_layout: &MemoryLayout,
        helpers: HelperTable,
        crowded: bool,
        budget: &Budget,
    ) -> Result<MachineCode, Limit> {
        let mut compiler = Compiler::new(program, helpers)?;
        let collects = makes_nodes(program);
        let families = program.families.iter().map(|family| (&family.code, extras(program, family, collects)));
        let payoffs = program.queries.iter().filter_map(payoff).map(|code| (code, Extras::default()));
        let translated = families.chain(payoffs).map(|(code, extras)| {
            budget.check().map(|()| compiler.translate(program, memory_layout, code, extras, crowded))
        });
        let (functions, tables): (Vec<clif::Function>, Vec<SideTables>) = translated.collect::<Result<_, _>>()?;
        // At worst every value is spilled, and so is one that the optimizer made from it.
        let stack_bytes = functions.iter().map(|it| it.dfg.num_values() * 2 * WORD_BYTES).max().unwrap_or(0);

        let (compiler, ids) = within(budget, move || {
            let ids = functions.into_iter().map(|it| compiler.define(it)).collect::<Result<Vec<_>, _>>()?;
            compiler.module.finalize_definitions().map_err(capacity)?;
            Ok((compiler, ids))
        })?;
        let mut routines = ids.into_iter().zip(tables).map(|(id, tables)| {
            let address = compiler.module.get_finalized_function(id);
            // SAFETY: `translate` gave the function this signature, in the platform's calling convention.
            Routine { entry: unsafe { std::mem::transmute::<*const u8, EntryPoint>(address) }, tables }
        });
        let families = routines.by_ref().take(program.families.len()).collect();
        let payoffs = program.queries.iter().map(|query| payoff(query).and_then(|_| routines.next())).collect();
        Ok(MachineCode { families, payoffs, stack_bytes, collects, _compiler: compiler })
    }
}

/// The Cranelift IR of each family and query, before optimization.
pub fn text(program: &Program, memory_layout: &MemoryLayout, helpers: HelperTable) -> Result<String, Limit> {
    let mut compiler = Compiler::new(program, helpers)?;
    let mut text =
        String::from("; Each function takes its thread's frame, the root and `self`, and gives 0 if it ends well.\n");
    for (helper, id) in Helper::ALL.iter().zip(&compiler.helpers) {
        _ = writeln!(text, "; u0:{} is {}", id.as_u32(), helper.name());
    }
    let collects = makes_nodes(program);
    let families = program.families.iter().map(|it| ("process", &it.name, &it.code, extras(program, it, collects)));
    let payoffs =
        program.queries.iter().filter_map(|query| Some(("query", &query.name, payoff(query)?, Extras::default())));
    for (kind, name, code, extras) in families.chain(payoffs) {
        let (mut function, _) = compiler.translate(program, memory_layout, code, extras, false);
        function.name = UserFuncName::testcase(format!("{kind}_{name}"));
        _ = write!(text, "\n{}", function.display());
    }
    Ok(text)
}

/// The first family's function, before and after Cranelift's optimizer.
#[cfg(test)]
pub fn around_optimizer(program: &Program, helpers: HelperTable) -> [clif::Function; 2] {
    let mut compiler = Compiler::new(program, helpers).unwrap();
    let (function, _) =
        compiler.translate(program, &MemoryLayout::new(program), &program.families[0].code, Extras::default(), false);
    let mut context = Context::for_function(function.clone());
    context.optimize(compiler.module.isa(), &mut Default::default()).unwrap();
    [function, context.func]
}

/// Runs a compilation within the budget. Cranelift cannot be interrupted, so it works on a thread that is left to
/// itself if the budget runs out.
fn within<T: Send + 'static>(
    budget: &Budget,
    work: impl FnOnce() -> Result<T, Limit> + Send + 'static,
) -> Result<T, Limit> {
    let (sender, receiver) = mpsc::channel();
    let builder = std::thread::Builder::new().stack_size(COMPILER_STACK_BYTES);
    let compiler = builder.spawn(move || {
        // Sending fails only if the budget has run out, and then nobody wants the result.
        let _ = sender.send(work());
    });
    let compiler = compiler.map_err(|error| Limit::Capacity(format!("another thread ({error})")))?;
    loop {
        match receiver.recv_timeout(WATCH_INTERVAL) {
            Ok(answer) => return answer,
            Err(RecvTimeoutError::Timeout) => budget.check()?,
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(compiler.join().expect_err("only a panic ends the thread with no answer"))
            }
        }
    }
}

fn makes_nodes(program: &Program) -> bool {
    program.families.iter().flat_map(|family| family.code.instrs()).any(|instr| matches!(instr, Instr::New { .. }))
}

fn extras(program: &Program, family: &Family, collects: bool) -> Extras {
    Extras { counts_steps: counts_steps(program, family), safepoints: collects }
}

fn counts_steps(program: &Program, family: &Family) -> bool {
    program.queries.iter().any(|query| match &query.measure {
        Measure::Count(Count { cost: Cost::Steps, processes }) => {
            processes.start < family.members.end && family.members.start < processes.end
        }
        _ => false,
    })
}

fn payoff(query: &Query) -> Option<&Function> {
    match &query.measure {
        Measure::Payoff(payoff) if !payoff.reads_contention => Some(&payoff.code),
        _ => None,
    }
}

struct Compiler {
    module: std::mem::ManuallyDrop<JITModule>,
    /// The function of each helper, in the order of `Helper::ALL`. For a cold helper, it is the trampoline.
    helpers: Vec<FuncId>,
}

impl Compiler {
    fn new(program: &Program, helpers: HelperTable) -> Result<Compiler, Limit> {
        let is_huge = program.families.iter().any(|it| translate::inlined_size(program, &it.code) > OPTIMIZED_SIZE);
        let mut flags = settings::builder();
        let verify = if cfg!(test) { "true" } else { "false" };
        let settings = [
            ("opt_level", if is_huge { "none" } else { "speed" }),
            ("enable_verifier", verify),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("unwind_info", "false"),
        ];
        settings
            .into_iter()
            .try_for_each(|(name, value)| flags.set(name, value))
            .expect("Cranelift has these settings");
        let unsupported =
            |why: &dyn std::fmt::Display| Limit::Capacity(format!("native code on this processor ({why})"));
        let host = cranelift_native::builder().map_err(|why| unsupported(&why))?;
        let isa = host.finish(settings::Flags::new(flags)).map_err(|why| unsupported(&why))?;
        let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
        builder.symbols(Helper::ALL.map(|helper| (helper.name(), helpers(helper) as *const u8)));
        builder.symbols(libcalls());

        let mut compiler = Compiler { module: std::mem::ManuallyDrop::new(JITModule::new(builder)), helpers: vec![] };
        let mut signature = compiler.module.make_signature();
        signature.params = vec![AbiParam::new(I64); 4];
        signature.returns = vec![AbiParam::new(I64)];
        for helper in Helper::ALL {
            let id = compiler.module.declare_function(&helper.name(), Linkage::Import, &signature).map_err(capacity)?;
            let id = if helper.is_cold() { compiler.trampoline(id)? } else { id };
            compiler.helpers.push(id);
        }
        Ok(compiler)
    }

    /// A function of the frame and two words, which saves every register and leaves `helper`'s result in the frame.
    fn trampoline(&mut self, helper: FuncId) -> Result<FuncId, Limit> {
        let mut signature = Signature::new(CallConv::PreserveAll);
        signature.params = vec![AbiParam::new(I64); 3];
        let mut function = clif::Function::with_name_signature(UserFuncName::default(), signature);
        let callee = self.module.declare_func_in_func(helper, &mut function);
        let mut context = FunctionBuilderContext::new();
        let mut builder = FunctionBuilder::new(&mut function, &mut context);
        let entry = builder.create_block();
        builder.switch_to_block(entry);
        let [words, first, second] = [(); 3].map(|()| builder.append_block_param(entry, I64));
        let call = builder.ins().call(callee, &[words, first, second, second]);
        let answer = builder.inst_results(call)[0];
        builder.ins().store(MemFlagsData::trusted(), answer, words, (frame::ANSWER * WORD_BYTES) as i32);
        builder.ins().return_(&[]);
        builder.seal_all_blocks();
        builder.finalize(self.module.target_config());
        self.define(function)
    }

    fn translate(
        &mut self,
        program: &Program,
        memory_layout: &MemoryLayout,
        code: &Function,
        extras: Extras,
        crowded: bool,
    ) -> (clif::Function, SideTables) {
        let target = Target { module: &mut self.module, helpers: &self.helpers, crowded };
        translate::function(program, memory_layout, target, code, extras)
    }

    fn define(&mut self, function: clif::Function) -> Result<FuncId, Limit> {
        let id = self.module.declare_anonymous_function(&function.signature).map_err(capacity)?;
        self.module.define_function(id, &mut Context::for_function(function)).map_err(capacity)?;
        Ok(id)
    }
}

/// The name and address of each function of the C library that Cranelift can call. Left to itself it asks `dlsym`, which
/// finds nothing in a static binary. Its other libcalls are for floats, vectors, thread-local storage and stack probes
/// that are not inline, none of which slc's code has.
pub fn libcalls() -> [(String, *const u8); 4] {
    let name = cranelift_module::default_libcall_names();
    [
        (name(LibCall::Memcpy), libc::memcpy as *const u8),
        (name(LibCall::Memmove), libc::memmove as *const u8),
        (name(LibCall::Memset), libc::memset as *const u8),
        (name(LibCall::Memcmp), libc::memcmp as *const u8),
    ]
}

impl Drop for Compiler {
    fn drop(&mut self) {
        // SAFETY: The module is not used again, and routines are only ever borrowed from the machine that owns this.
        unsafe { std::mem::ManuallyDrop::take(&mut self.module).free_memory() };
    }
}

/// Turns an error of size or memory into a limit. Any other error is a fault of slc or of Cranelift, and so it is a
/// panic.
pub fn capacity(error: ModuleError) -> Limit {
    match error {
        ModuleError::Compilation(CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge) => {
            Limit::Capacity("a process whose machine code is too large for Cranelift".into())
        }
        ModuleError::Allocation { err } => Limit::Capacity(format!("machine code with no memory to put it in ({err})")),
        fault => panic!("Cranelift failed: {fault:?}"),
    }
}
