//! The state of lowering. The other files add its methods, each for one kind of construct.

use super::builder::Builder;
use super::error::Result;
use super::frame::Frame;
use super::options::LoweringOptions;
use super::tables::Tables;
use crate::base::diagnostic::{Diagnostic, grouped};
use crate::base::limits;
use crate::base::source::{Sources, Span};
use crate::front::check::hir;
use crate::ir;

pub struct Lowerer<'a> {
    pub hir: &'a hir::Program,
    pub sources: &'a Sources,
    pub options: &'a LoweringOptions,
    pub ir: ir::Program,
    /// The function being written.
    pub code: Builder,
    /// The source-level function being inlined into it.
    pub frame: Frame,
    pub tables: Tables,
    /// How many more instructions may be run to evaluate constants.
    pub fuel: u64,
    /// How much has been lowered, against `limits::CODE_SIZE`.
    pub size: usize,
    pub depth: usize,
}

impl<'a> Lowerer<'a> {
    pub fn new(hir: &'a hir::Program, sources: &'a Sources, options: &'a LoweringOptions) -> Lowerer<'a> {
        Lowerer {
            hir,
            sources,
            options,
            ir: ir::Program { layouts: vec![ir::Layout::default()], ..ir::Program::default() },
            code: Builder::default(),
            frame: Frame::default(),
            tables: Tables::default(),
            fuel: limits::CONSTANT_WORK,
            size: 0,
            depth: 0,
        }
    }

    /// Counts what was written since the last look, and `more`, against the limits on size.
    pub fn grow(&mut self, more: usize, span: Span) -> Result<()> {
        self.size += more + std::mem::take(&mut self.code.growth);
        let error = if self.code.registers() > limits::STATE_WORDS {
            Diagnostic::new(span, "the variables of this code are too large")
                .label(format!("by here, they hold more than {} words", grouped(limits::STATE_WORDS as u64)))
        } else if self.size > limits::CODE_SIZE {
            Diagnostic::new(span, "this program is too large once its calls are inlined")
                .label("the limit is reached here")
                .help("call large functions, and copy large values, in fewer places, as in a loop")
        } else {
            return Ok(());
        };
        Err(error.into())
    }

    /// Lowers one level deeper into the source, at `span`, within the limits on depth and size.
    pub fn nested<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.grow(1, span)?;
        if self.depth > 4 * limits::NESTING {
            return Err(Diagnostic::new(span, "calls and definitions are nested too deeply")
                .label("the limit is reached here")
                .into());
        }
        let outer = std::mem::replace(&mut self.code.span, span);
        self.depth += 1;
        let result = lower(self);
        self.depth -= 1;
        self.code.span = outer;
        result
    }

    /// Writes a separate function, and then goes back to the one at hand.
    pub fn function<T>(
        &mut self,
        mut code: Builder,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(ir::Function, T)> {
        (code.id, code.span) = (self.size, self.code.span);
        self.size += 1;
        let outer = std::mem::replace(&mut self.code, code);
        let result = write(self);
        self.code.charge_words(self.code.registers());
        let fits = self.grow(0, self.code.span);
        let code = std::mem::replace(&mut self.code, outer);
        let result = result?;
        fits.map(|()| (code.into_function().tidied(), result))
    }

    pub fn in_frame<T>(&mut self, frame: Frame, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = lower(self);
        self.frame = outer;
        result
    }
}
