//! The two versions of one source program.

use super::program::Program;
use crate::base::model::Objects;

/// A program with atomic objects, and the same program as written. The two are one if it uses no `impl`.
#[derive(Clone, Copy)]
pub struct Versions<'a> {
    pub atomic: &'a Program,
    pub implemented: &'a Program,
}

impl<'a> Versions<'a> {
    pub fn program(self, objects: Objects) -> &'a Program {
        match objects {
            Objects::Atomic => self.atomic,
            Objects::Implemented => self.implemented,
        }
    }
}
