//! The counters that make each loop look up from its work now and then. `control` says what happens when one runs out.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::I64;
use cranelift_frontend::{FunctionBuilder, Variable};

use crate::native::codegen::helper::Helper;

const FULL_TANK: i64 = 1 << 13;

/// The fuel of a waiting loop when there are more processes than cores.
const SMALL_TANK: i64 = 1 << 8;

/// The fuel of each kind of loop. They are separate, so that an inner loop cannot use up the turns on which an outer one
/// would yield or reach a safepoint.
pub struct Fuel {
    pub local: Tank,
    pub waiting: Tank,
    pub counted: Tank,
    /// For the loops inside operations, which have no safepoints.
    pub operation: Tank,
}

/// One counter: the turns that are left, the turns after a refill, and the helper to call in between.
#[derive(Clone, Copy)]
pub struct Tank {
    pub level: Variable,
    pub capacity: i64,
    pub when_empty: Helper,
}

impl Fuel {
    pub fn new(builder: &mut FunctionBuilder, procs: usize, crowded: bool, stress: bool) -> Fuel {
        let mut tank = |capacity: i64, when_empty: Helper| {
            let capacity = if stress { 1 } else { capacity };
            let (level, full) = (builder.declare_var(I64), builder.ins().iconst(I64, capacity));
            builder.def_var(level, full);
            Tank { level, capacity, when_empty }
        };
        // A lone process waits for nobody, and would only give its core to other programs.
        let when_empty = if procs > 1 { Helper::Yield } else { Helper::Poll };
        let waiting = tank(if crowded { SMALL_TANK } else { FULL_TANK }, when_empty);
        let [local, operation] = [(); 2].map(|()| tank(FULL_TANK, Helper::Poll));
        Fuel { local, waiting, counted: if crowded { waiting } else { local }, operation }
    }
}
