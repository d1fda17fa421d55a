//! How an adversary reaches its value. Nothing is shown that was not first confirmed on the interpreter.

mod cases;
mod confirm;
mod explanation;
mod tree;
mod unbounded;

pub(super) use self::cases::cases;
pub(super) use self::confirm::{policy, strategy};
pub use self::explanation::{Explanation, Tree, TreeEnding};
pub(super) use self::unbounded::unbounded;
