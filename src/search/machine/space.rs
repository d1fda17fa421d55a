//! The tables that all the threads of one search share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::fragment::Fragment;
use super::interner::Interner;
use super::label::{Label, LabelId};
use super::pruning::Pruning;
use super::shape::{Options, Shape};
use crate::base::budget::Budget;
use crate::ir::interpreter::Frozen;
use crate::ir::{Program, Ty};

/// The states of a program, as rows of numbers. Two rows are the same state exactly when they are equal but for zeros
/// at their ends. The numbers in a row depend on the timing of threads.
///
/// A row is the fragment in each of `Shape::columns`, then the contention and the credits if those are tracked, and
/// then the wiring if the program has nodes.
pub struct Space<'a> {
    pub shape: Shape<'a>,
    pub pruning: Pruning,
    pub budget: &'a Budget,
    /// For each sort.
    pub(super) fragments: Vec<Interner<Fragment>>,
    pub(super) labels: Interner<Label>,
    frozen: Mutex<Frozen>,
    /// For each layout, whether events can hold its nodes, so that they need names.
    pub(super) is_named: Vec<bool>,
}

impl<'a> Space<'a> {
    pub fn new(program: &'a Program, options: Options, pruning: Pruning, budget: &'a Budget) -> Space<'a> {
        let shape = Shape::new(program, options);
        Space {
            fragments: shape.sorts.iter().map(|_| Interner::default()).collect(),
            labels: Interner::default(),
            frozen: Mutex::new(Frozen::new(program)),
            is_named: if options.events { passed_layouts(program) } else { Vec::new() },
            shape,
            pruning,
            budget,
        }
    }

    /// How many columns every row has, ahead of its wiring.
    pub fn fixed_columns(&self) -> usize {
        self.credits_column() + usize::from(self.pruning.call_budget.is_some())
    }

    pub fn credits_column(&self) -> usize {
        self.shape.columns.len() + usize::from(self.shape.options.contention)
    }

    pub fn label(&self, label: LabelId) -> Arc<Label> {
        self.labels.get(label.0)
    }

    /// The nodes in the events of labels.
    pub fn frozen(&self) -> MutexGuard<'_, Frozen> {
        self.frozen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn intern(&self, label: Label) -> LabelId {
        LabelId(self.labels.intern(label))
    }
}

/// For each layout, whether an argument or a response can lead to such a node through immutable fields.
fn passed_layouts(program: &Program) -> Vec<bool> {
    let ops = program.implemented.iter().flat_map(|object| &program.class(object.spec).ops);
    let mut pending: Vec<&Ty> = ops.flat_map(|op| op.params.iter().chain([&op.result])).collect();
    let mut is_passed = program.layouts.iter().map(|layout| layout.token.is_some()).collect::<Vec<_>>();
    while let Some(ty) = pending.pop() {
        match ty {
            Ty::Node(layout, _) if !std::mem::replace(&mut is_passed[layout.index()], true) => {
                pending.extend(program.layout(*layout).params.iter().map(|(_, ty)| ty));
            }
            Ty::Array(inner, _) | Ty::Option(inner) | Ty::List(_, inner) => pending.push(inner),
            _ => pending.extend(ty.parts()),
        }
    }
    is_passed
}
