//! How an adversary reaches its value. Nothing is shown that was not first confirmed on the interpreter.

mod cases;
mod confirm;
mod explanation;
mod tree;
mod unbounded;

pub(super) use self::cases::cases;
pub(super) use self::confirm::{policy, strategy};
pub use self::explanation::{Ending, Explanation, Tree};
pub(super) use self::unbounded::unbounded;
