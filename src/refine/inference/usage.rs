//! The objects that an `impl` was verified as. Its marks must be right for all of them.

use crate::base::model::{Objects, Verdict};
use crate::front::compile::{Compiled, Rejection};
use crate::ir::{Implemented, Program};
use crate::refine::verification::{Findings, Verification};

/// One object, with the part of the file whose clients it was verified under.
#[derive(Clone, Copy)]
pub struct ObjectUse<'v, 'a> {
    /// This is the verification of the part.
    pub part: &'v Verification<'a>,
    /// These are the findings about the object there.
    pub object: &'v Findings,
}

impl<'v> ObjectUse<'v, '_> {
    /// Gives the object as the part's program declares it.
    pub fn implemented(self) -> &'v Implemented {
        self.part.compiled.program(Objects::Implemented).object(self.object.id)
    }

    /// Says whether the marks that the object has were found to be right.
    pub fn has_right_marks(self) -> bool {
        self.object.truth(&Verdict::Points.into()) == Some(true)
    }

    /// Says whether no marks can be right, because the object is not strongly linearizable. The marks of a layered
    /// object are checked with its inner objects atomic, and can be right all the same.
    pub fn admits_no_marks(self) -> bool {
        self.object.fails(Verdict::StronglyLinearizable) && !self.implemented().layered
    }

    /// Gives the version of `compiled` in which the object's marks are checked.
    pub fn version_for_marks(self, compiled: &Compiled) -> Result<Program, Rejection> {
        let object = self.implemented();
        compiled.variant(object.layered.then_some(object.declaration), compiled.client.clone(), None)
    }
}
