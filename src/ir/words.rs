//! Values as the interpreter holds them.

use smallvec::SmallVec;

/// The words of a value, or of several side by side.
pub type Words = SmallVec<[i64; 4]>;
