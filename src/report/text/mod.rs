//! The pieces of plain text that every report is made of.

pub mod diagnostics;
pub mod numbers;
pub mod table;
pub mod terminal;
