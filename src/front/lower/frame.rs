//! The source-level function that is being lowered.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::scope::{ObjectAddress, Scope};
use crate::front::check::hir::FamilyId;
use crate::ir::{BlockId, Operand, Reading, Regs, Ty};

#[derive(Default)]
pub struct Frame {
    pub scope: Scope,
    /// The object whose code this is.
    pub this: ObjectAddress,
    /// Whether that object is one that the program declares, whose marks count.
    pub marks: bool,
    pub result: Option<ResultSlot>,
    /// For each enclosing loop, where `continue` and `break` go.
    pub loops: Vec<(BlockId, BlockId)>,
    pub query: Option<QueryInputs>,
}

/// Where `return` puts its value.
pub enum ResultSlot {
    /// The IR function ends.
    Finish(Ty),
    /// An inlined function ends: its result goes to these registers, made on first use, and control to the block.
    Inlined(Ty, Option<(Regs, BlockId)>),
}

/// What a payoff may read, and what it has read so far.
pub struct QueryInputs {
    pub contention: Operand,
    pub results: FxHashMap<FamilyId, (Ty, Regs)>,
    pub reads_contention: bool,
    pub reads: Vec<Reading>,
    /// Whether the next whole family that is read is one whose order does not matter.
    pub pooling: bool,
    /// Whether the query has a statement, which could make the order matter after all.
    pub has_statements: bool,
}

impl Frame {
    pub fn new(scope: Scope) -> Frame {
        Frame { scope, ..Frame::default() }
    }

    /// For code of the object at `this`, whose members are in `scope`.
    pub fn of_object(scope: &Rc<Scope>, this: ObjectAddress) -> Frame {
        Frame { this, ..Frame::new(Scope::inside(scope)) }
    }
}
