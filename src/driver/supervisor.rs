//! What the driver tells its caller while a command is still under way.

use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Sources;
use crate::front::compile::Rejection;

/// The caller's side of a command. A supervisor hears what should not wait for the result, and cannot change it.
pub trait Supervisor {
    /// Receives the compiler's warnings, before any long work begins.
    fn compiler_warnings(&mut self, warnings: &[Diagnostic], sources: &Sources);

    /// Receives the errors of one size of a sweep, whose other sizes go on.
    fn rejected(&mut self, rejection: &Rejection);

    /// Runs a long piece of work, which reports its progress to `budget` and stops when that is interrupted.
    fn supervise<T>(&mut self, budget: &Budget, work: impl FnOnce() -> T) -> T;
}

/// The supervisor of a caller that wants only the result.
pub struct Unsupervised;

impl Supervisor for Unsupervised {
    fn compiler_warnings(&mut self, _: &[Diagnostic], _: &Sources) {}

    fn rejected(&mut self, _: &Rejection) {}

    fn supervise<T>(&mut self, _: &Budget, work: impl FnOnce() -> T) -> T {
        work()
    }
}
