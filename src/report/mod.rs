//! Results as text and pictures, for people and for other tools. Nothing here computes a result or touches the terminal.
//!
//! Each group of parts below imports only from itself and from the groups before it.

// The materials: columns and numbers, runs as stories, figures, and what several commands say.
pub mod common;
pub mod picture;
pub mod text;
pub mod trace;

// What each command says to people.
pub mod analyze;
pub mod doc;
pub mod history;
pub mod run;
pub mod simulate;
pub mod verify;

// What other tools read.
pub mod export;
pub mod json;

// The results of several sizes at once, in every form.
pub mod sweep;
