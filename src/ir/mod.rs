//! The one intermediate representation. It knows nothing of syntax, generics or schedules.
//!
//! `interpreter` runs it, and `spec` runs a `type` as a numbered state machine.
//!
//! Every call is inlined and every value is flattened to 64-bit words. Implementations are gone: what is left of them
//! is their atomic objects, their code, and `invoke` and `return` around each call on one that the program declares.

mod code;
mod command;
mod cost;
mod entries;
mod fault;
mod heap;
mod ids;
pub mod interpreter;
mod lists;
mod liveness;
mod operands;
pub mod partial;
mod program;
pub mod protocol;
mod query;
mod recorded;
mod reg_set;
mod script;
pub mod spec;
mod statements;
mod states;
mod text;
mod tidy;
mod token;
mod token_origin;
mod ty;
mod value;
mod verify;
mod versions;
mod watching;
mod words;

pub use code::*;
pub use command::{Command, Reply};
pub use cost::{Cost, Count, Remote, Watch};
pub use entries::Entries;
pub use fault::{Failure, Fault};
pub use heap::{Heap, NodeRef, Record};
pub(crate) use ids::id;
pub use ids::{ClassId, GroupId, LayoutId, ListId, ObjectId, ProcessId};
pub use liveness::{Liveness, Observed};
pub use program::{
    Class, Family, Group, Implemented, InterchangeableObjects, Layout, MenuCall, OfferedOp, Op, Path, Program,
};
pub use query::{Direction, Measure, Payoff, Query, Reading};
pub use recorded::RecordedCall;
pub use reg_set::RegSet;
pub use script::Script;
pub use statements::{Statement, StatementId, StatementStart};
pub use token::Atom;
pub use token_origin::TokenOrigin;
pub use ty::{Composite, Kind, Ty};
pub use value::{Value, Variables};
pub use versions::Versions;

#[cfg(test)]
mod tests;
