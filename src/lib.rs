mod budget;
mod check;
mod claim;
mod cli;
mod compile;
mod diagnostic;
mod encoding;
mod explore;
mod history;
mod ir;
mod limits;
mod lower;
mod machine;
mod model;
mod native;
mod number;
mod numbering;
mod random;
mod reduce;
mod report;
mod simulate;
mod solve;
mod source;
mod syntax;
#[cfg(test)]
mod testing;
mod verify;

/// The entry point of the `slc` binary, and no part of the library's interface.
#[doc(hidden)]
pub use cli::main as command_line;
