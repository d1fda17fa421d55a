//! What several commands say beside their own results: claims, errors and limits, and what a search covered.

pub mod claims;
pub mod divergence;
pub mod problem;
pub mod survey;
pub mod symmetry;
