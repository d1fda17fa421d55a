//! `check`: whether a program compiles.

use crate::base::diagnostic::{Diagnostic, count};
use crate::base::source::Sources;
use crate::driver::input::{self, Constants};
use crate::driver::supervisor::Supervisor;
use crate::front::compile::{Checked, Compiled, Rejection};

pub struct CheckRequest {
    pub constants: Constants,
    /// Whether a compiler warning rejects the program.
    pub deny_warnings: bool,
}

pub fn check<'a>(
    checked: &'a Checked,
    request: &CheckRequest,
    supervisor: &mut impl Supervisor,
) -> Result<Compiled<'a>, Rejection> {
    let compiled = input::compile(checked, &request.constants, None, supervisor)?;
    if request.deny_warnings && !compiled.warnings.is_empty() {
        let (file, warnings) = (&checked.sources.file(Sources::MAIN).name, count(compiled.warnings.len(), "warning"));
        return Err(Diagnostic::unplaced(format!("`{file}` has {warnings}, which `--deny-warnings` forbids")).into());
    }
    Ok(compiled)
}
