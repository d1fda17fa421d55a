//! The front end: `.sl` text in, IR out. `compile` joins its stages, which are `token`, `syntax`, `check` and `lower`.

pub mod check;
pub mod claim;
pub mod compile;
pub mod excerpt;
mod habits;
pub mod lower;
pub mod numerals;
pub mod sites;
pub mod syntax;
pub mod token;
