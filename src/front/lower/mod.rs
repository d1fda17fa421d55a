//! From the checked program to the IR: evaluates constants, instantiates generics, lays out objects, inlines calls.
//!
//! Lowering is a partial evaluator. An expression becomes a `Value`, whose words are constants where they can be.
//! Where a constant is demanded and folding does not give one, the expression is lowered alone and interpreted.

mod builder;
mod builtins;
mod calls;
mod classes;
mod client;
mod constants;
mod construct;
mod expressions;
mod nodes;
mod order;
mod places;
mod processes;
mod queries;
mod scope;
mod scripts;
mod shapes;
mod statements;
mod types;

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::diagnostic::{Diagnostic, grouped};
use crate::base::limits;
pub use crate::base::model::Objects;
use crate::base::source::{Sources, Span};
use crate::front::check::hir::{self, FamilyId, TemplateId, VarId};
use crate::front::claim::Claim;
use crate::ir::{self, Kind, Operand, Ty};
use builder::Builder;
pub use client::Client;
use scope::Frame;

#[derive(Clone, Debug)]
pub struct Options {
    pub objects: Objects,
    /// The `shared` declaration whose inner objects are replaced by their types, as when its marks are judged.
    pub atomic_inside: Option<usize>,
    /// Constants to override.
    pub defines: Vec<(String, i64)>,
    /// The processes of a program that has a subject.
    pub client: Option<Client>,
}

pub struct Lowered {
    pub program: ir::Program,
    pub claims: Vec<Claim>,
    /// Whether the program uses any `impl`, and so has two versions.
    pub has_implementations: bool,
    /// Whether a constant was overridden with another value than the one written.
    pub constants_changed: bool,
    /// Those that depend on the values of constants.
    pub warnings: Vec<Diagnostic>,
}

pub fn lower(hir: &hir::Program, sources: &Sources, options: &Options) -> std::result::Result<Lowered, Diagnostic> {
    let mut lowerer = Lowerer {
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
    };
    lowerer.program().map_err(|error| match error {
        Error::Refused(diagnostic) => *diagnostic,
        Error::NotConstant(span) => Diagnostic::new(span, "this must be a compile-time constant")
            .label("an array's length or an object's size depends on it")
            .help("the elements of an array of objects must all have the same sizes"),
    })
}

/// Compiles a program that is known to be right.
#[cfg(test)]
pub fn for_test(source: &str, objects: Objects) -> ir::Program {
    use crate::base::source::{File, Origin};
    let modules =
        crate::front::check::load::load(
            File::new("test.sl", Origin::Generated, source.into()),
            &|_| Err(String::new()),
        );
    let checked = crate::front::check::check(&modules);
    assert!(
        modules.errors.is_empty() && checked.errors.is_empty(),
        "{:?} {:?}\n{source}",
        modules.errors,
        checked.errors
    );
    lower(
        &checked.program,
        &modules.sources,
        &Options { objects, atomic_inside: None, defines: Vec::new(), client: None },
    )
    .unwrap_or_else(|error| panic!("{error:?}\n{source}"))
    .program
}

enum Error {
    Refused(Box<Diagnostic>),
    /// A constant was wanted, and this is known only at run time.
    NotConstant(Span),
}

type Result<T> = std::result::Result<T, Error>;

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error::Refused(Box::new(diagnostic))
    }
}

/// A lowered expression. Its registers are not assigned again while it is in use.
#[derive(Clone)]
struct Value {
    ty: Ty,
    words: Vec<Operand>,
}

impl Value {
    fn unit() -> Value {
        Value { ty: Ty::unit(), words: Vec::new() }
    }

    fn word(ty: Ty, word: Operand) -> Value {
        Value { ty, words: vec![word] }
    }

    fn zero(ty: Ty) -> Value {
        Value { words: vec![Operand::Const(0); ty.words()], ty }
    }

    fn held_in(ty: Ty, regs: ir::Regs) -> Value {
        Value { ty, words: regs.iter().map(Operand::Reg).collect() }
    }
}

struct Lowerer<'a> {
    hir: &'a hir::Program,
    sources: &'a Sources,
    options: &'a Options,
    ir: ir::Program,
    /// The function being written.
    code: Builder,
    /// The source-level function being inlined into it.
    frame: Frame,
    tables: Tables,
    /// What is left for evaluating constants.
    fuel: u64,
    /// How much has been lowered, against `limits::CODE_SIZE`.
    size: usize,
    depth: usize,
}

/// What has been worked out once for the whole program.
#[derive(Default)]
struct Tables {
    constants: FxHashMap<VarId, Rc<Value>>,
    /// The numbers of each family's processes, and the first value of its index.
    families: FxHashMap<FamilyId, (Range<usize>, i64)>,
    counting_processes: bool,
    processes_counted: bool,
    structs: FxHashMap<(TemplateId, Vec<Ty>), Ty>,
    enums: FxHashMap<hir::EnumId, Ty>,
    lists: FxHashMap<Ty, ir::ListId>,
    classes: FxHashMap<classes::Key, ir::ClassId>,
    node_layouts: FxHashMap<(TemplateId, Vec<Ty>), ir::LayoutId>,
    nodes: FxHashMap<ir::LayoutId, nodes::Node>,
    shared: FxHashMap<VarId, Rc<shapes::Shape>>,
    /// The lengths of each array of objects, by its reported name.
    dimensions: FxHashMap<Arc<str>, Vec<usize>>,
    /// The declared objects that have `local`s.
    with_locals: Vec<Rc<shapes::Shape>>,
    /// The `local`s of the root's objects, which are the first registers of every process.
    locals: Vec<Kind>,
    /// Words of state in the root and in one node of each kind, against `limits::STATE_WORDS`.
    object_words: usize,
    has_implementations: bool,
    nodes_have_implementations: bool,
    warnings: Vec<Diagnostic>,
}

impl Lowerer<'_> {
    fn program(&mut self) -> Result<Lowered> {
        let constants_changed = self.define_constants()?;
        self.number_processes(Span::default())?;
        self.make_objects()?;
        let mut claims = Vec::new();
        if let Some(client) = &self.options.client {
            self.client(client)?;
            self.complete_nodes()?;
        } else {
            self.processes()?;
            self.queries()?;
            self.scripts()?;
            self.complete_nodes()?;
            claims = self.claims()?;
        }
        self.ir.implemented.iter_mut().for_each(|object| object.layered |= self.tables.nodes_have_implementations);
        debug_assert_eq!(self.ir.verify(), Ok(()));
        let has_implementations = self.tables.has_implementations;
        let (program, warnings) = (std::mem::take(&mut self.ir), std::mem::take(&mut self.tables.warnings));
        Ok(Lowered { program, claims, has_implementations, constants_changed, warnings })
    }

    /// Counts what was written since the last look, and `more`, against the limits on size.
    fn grow(&mut self, more: usize, span: Span) -> Result<()> {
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
    fn nested<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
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
    fn function<T>(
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

    fn in_frame<T>(&mut self, frame: Frame, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = lower(self);
        self.frame = outer;
        result
    }
}
