//! What to write in `.sl` in place of what other languages write. It only ever adds advice to an error that is there.

mod integers;
mod operations;
mod phrases;
mod table;
mod words;

pub use integers::for_cast;
pub use operations::{LibraryType, for_operation};
pub use phrases::{advise, for_generic_call};
pub use words::{for_method, for_name, is_memory_order};
