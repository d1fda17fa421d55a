//! What all checkers have in common: what they are asked, what they look at, and what they hand back.

pub mod coverage;
pub mod lasso;
pub mod monitor;
pub mod request;
pub mod subject;
pub mod witness;
