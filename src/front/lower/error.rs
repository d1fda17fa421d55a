//! Why lowering stops.

use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

pub enum Error {
    Refused(Box<Diagnostic>),
    /// A constant was wanted, and this is known only at run time.
    NotConstant(Span),
}

pub type Result<T> = std::result::Result<T, Error>;

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error::Refused(Box::new(diagnostic))
    }
}
