//! Scripted adversaries.

use std::sync::Arc;

use super::code::Function;
use crate::base::model::Adversary;

/// Its code has no objects. It acts and observes through `Instr::Command`, and may flip.
#[derive(Clone, Debug)]
pub struct Script {
    pub name: Arc<str>,
    pub class: Adversary,
    pub code: Function,
}
