//! What `slc analyze` and `slc simulate` say of several sizes at once: a table, a CSV file, JSON and plots.

pub mod json;
pub mod measurements;
pub mod plot;
pub mod table;
