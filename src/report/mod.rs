//! Results as text and pictures, for people and for other tools. Nothing here computes a result or touches the terminal.

pub mod analyze;
pub mod claims;
pub mod export;
pub mod history;
pub mod json;
pub mod library;
pub mod picture;
pub mod run;
pub mod symmetry;
pub mod text;
pub mod trace;
pub mod verify;
