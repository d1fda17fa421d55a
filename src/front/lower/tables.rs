//! What lowering works out once and keeps for the whole program.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::scope::{Placement, Scope};
use super::value::FlatValue;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::front::check::hir::{self, FamilyId, FunctionId, TemplateId, VarId};
use crate::ir::{self, Kind, Operand, Ty};

#[derive(Default)]
pub struct Tables {
    pub constants: FxHashMap<VarId, Rc<FlatValue>>,
    /// The numbers of each family's processes, and the first value of its index.
    pub families: FxHashMap<FamilyId, (Range<usize>, i64)>,
    pub counting_processes: bool,
    pub processes_counted: bool,
    pub structs: FxHashMap<(TemplateId, Vec<Ty>), Ty>,
    pub enums: FxHashMap<hir::EnumId, Ty>,
    pub lists: FxHashMap<Ty, ir::ListId>,
    pub classes: FxHashMap<ClassKey, ir::ClassId>,
    pub node_layouts: FxHashMap<(TemplateId, Vec<Ty>), ir::LayoutId>,
    pub nodes: FxHashMap<ir::LayoutId, NodeInstance>,
    pub shared: FxHashMap<VarId, Rc<Placement>>,
    /// The lengths of each array of objects, by its reported name.
    pub dimensions: FxHashMap<Arc<str>, Vec<usize>>,
    /// The first object of each `shared` declaration that has an `impl`, with that `impl`.
    pub declared_impls: Vec<(usize, TemplateId)>,
    /// The statements that have been listed for each `shared` declaration.
    pub statements: FxHashMap<(usize, Span), ir::StatementId>,
    /// The declared objects that have `local`s.
    pub with_locals: Vec<Rc<Placement>>,
    /// The `local`s of the root's objects, which are the first registers of every process.
    pub locals: Vec<Kind>,
    /// Words of state in the root and in one node of each kind, against `limits::STATE_WORDS`.
    pub object_words: usize,
    /// How many flips have been lowered.
    pub flips: usize,
    /// Whether a query counts by the homes of objects. Otherwise they are left out of the program.
    pub needs_homes: bool,
    pub has_implementations: bool,
    pub nodes_have_implementations: bool,
    pub warnings: Vec<Diagnostic>,
}

/// What identifies a class: a type with its generic arguments and its constant arguments.
#[derive(PartialEq, Eq, Hash)]
pub struct ClassKey(pub TemplateId, pub Vec<Ty>, pub Vec<ClassArgument>);

#[derive(PartialEq, Eq, Hash)]
pub enum ClassArgument {
    Constant(Vec<Operand>),
    Function(FunctionId, Vec<Ty>),
    AtRunTime,
}

/// A kind of node with its generic arguments, and how far it has been laid out.
pub struct NodeInstance {
    pub template: TemplateId,
    pub types: Vec<Ty>,
    pub has_params: bool,
    /// The node's generic arguments and its objects, once those are laid out.
    pub members: Option<Rc<Scope>>,
}
