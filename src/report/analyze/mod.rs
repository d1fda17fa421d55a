//! What `slc analyze` says: the values of queries, and the strategies that attain them.

pub mod analysis;
pub mod explanation;
