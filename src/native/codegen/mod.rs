//! From IR to machine code. Nothing here knows how the code is run.
//!
//! `memory_layout` lays out memory and `primitive` finds the instruction that does each operation. `translate` writes
//! Cranelift IR, and `compile` makes it machine code. The code and the runtime talk through the words of `frame`, the
//! calls of `helper` and the numbers that `side_tables` explains.

pub mod compile;
pub mod frame;
pub mod helper;
mod homes;
mod loops;
pub mod memory_layout;
mod primitive;
pub mod probes;
pub mod side_tables;
mod translate;
