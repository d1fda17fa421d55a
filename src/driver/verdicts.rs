//! Hands the `verify` engine every version of a program that it needs.

use crate::base::budget::Budget;
use crate::base::model::Objects;
use crate::front::compile::{Compiled, Rejection};
use crate::verify::{self, Verification, Wanted};

/// Decides the wanted verdicts on the program's implemented objects.
pub fn decide(compiled: &Compiled, wanted: &Wanted, budget: &Budget) -> Result<Verification, Rejection> {
    let program = compiled.program(Objects::Implemented);
    let mut layered = Vec::new();
    for declaration in verify::layered_declarations(program, wanted) {
        layered.push((declaration, compiled.with_atomic_inside(declaration)?));
    }
    Ok(verify::verify(program, &layered, wanted, budget))
}
