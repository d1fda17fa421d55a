//! What every layer shares. Nothing here knows what a program is.

pub mod budget;
pub mod diagnostic;
pub mod effort;
pub mod encoding;
pub mod host;
pub mod limits;
pub mod meter;
pub mod model;
pub mod number;
pub mod numbering;
pub mod property;
pub mod random;
pub mod source;
pub mod work;
