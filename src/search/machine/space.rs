//! The tables that all the threads of one search share.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::label::{Label, LabelId};
use super::reduction::Pruning;
use super::state::{Fragment, Interner, Options, Shape};
use crate::base::budget::Budget;
use crate::base::effort;
use crate::ir::interpreter::{Frozen, Reached};
use crate::ir::{Program, Ty};

/// A space holds the states of a program as rows of numbers. Two rows are the same state exactly when they are equal
/// but for zeros at their ends. The numbers in a row depend on the timing of threads.
///
/// A row has the fragment in each of `Shape::columns`, then the contention and the calls left if those are tracked, and
/// then the wiring if the program has nodes.
pub struct Space<'a> {
    /// The shape lays out the rows.
    pub shape: Shape<'a>,
    /// The pruning says which steps are joined, and where runs are cut.
    pub pruning: Pruning,
    /// The budget limits the work of interpreting steps.
    pub budget: &'a Budget,
    /// Each sort has an interner that numbers its fragments.
    pub(super) fragments: Vec<Interner<Fragment>>,
    /// This interner numbers the labels of steps and of edges.
    pub(super) labels: Interner<Label>,
    frozen: Mutex<Frozen>,
    reached: Mutex<Reached>,
    interpreted: Mutex<InterpretedSteps>,
    /// A layout is named if events can hold its nodes, which then need names. The list is empty without events.
    pub(super) is_named: Vec<bool>,
}

/// The steps that have been interpreted. Each counts once, however many threads had to interpret it.
#[derive(Default)]
struct InterpretedSteps {
    /// This has a hash of the inputs of each step. A collision only leaves some effort uncounted.
    inputs: FxHashSet<u64>,
    effort: usize,
}

impl<'a> Space<'a> {
    /// Makes a space in which no state has been met yet.
    pub fn new(program: &'a Program, options: Options, pruning: Pruning, budget: &'a Budget) -> Space<'a> {
        let shape = Shape::new(program, options);
        Space {
            fragments: shape.sorts.iter().map(|_| Interner::default()).collect(),
            labels: Interner::default(),
            frozen: Mutex::new(Frozen::new(program)),
            reached: Mutex::default(),
            interpreted: Mutex::default(),
            is_named: if options.events { passed_layouts(program) } else { Vec::new() },
            shape,
            pruning,
            budget,
        }
    }

    /// Returns how many columns every row has ahead of its wiring.
    pub fn fixed_columns(&self) -> usize {
        self.calls_left_column() + usize::from(self.pruning.call_budget.is_some())
    }

    /// Returns the column that holds the calls that the processes have left, if the pruning has a `CallBudget`.
    pub fn calls_left_column(&self) -> usize {
        self.shape.calls_left_column()
    }

    /// Returns the label that has this id.
    pub fn label(&self, label: LabelId) -> Arc<Label> {
        self.labels.get(label.0)
    }

    /// Locks the table of the nodes that occur in the events of labels.
    pub fn frozen(&self) -> MutexGuard<'_, Frozen> {
        self.frozen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Locks the statements that the steps so far have come to, which are only gathered in a search for verdicts. Which
    /// thread interprets a step makes no difference, so whenever a search pauses they depend only on its states.
    pub fn reached(&self) -> MutexGuard<'_, Reached> {
        self.reached.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the effort of interpreting the steps so far, which is only counted in a search for verdicts.
    pub fn interpreting_effort(&self) -> usize {
        self.interpreted.lock().unwrap_or_else(PoisonError::into_inner).effort
    }

    /// Counts the effort of a step with these inputs, whose outcomes took so many instructions and words in all.
    pub(super) fn count_step(&self, inputs: &[u32], outcomes: usize, words: usize) {
        if !self.shape.options.events {
            return;
        }
        let mut interpreted = self.interpreted.lock().unwrap_or_else(PoisonError::into_inner);
        if interpreted.inputs.insert(FxBuildHasher.hash_one(inputs)) {
            interpreted.effort += outcomes * effort::NEW_STEP + words * effort::NEW_STEP_WORD;
        }
    }

    /// Returns the id of a label, and gives it one if it is new.
    pub(super) fn intern(&self, label: Label) -> LabelId {
        LabelId(self.labels.intern(label))
    }
}

/// Tells for each layout whether an argument or a response can lead to such a node through immutable fields.
fn passed_layouts(program: &Program) -> Vec<bool> {
    let ops = program.implemented.iter().flat_map(|object| &program.class(object.spec).ops);
    let mut pending: Vec<&Ty> = ops.flat_map(|op| op.params.iter().chain([&op.result])).collect();
    let mut is_passed = program.layouts.iter().map(|layout| layout.token.is_some()).collect::<Vec<_>>();
    while let Some(ty) = pending.pop() {
        match ty {
            Ty::Node(layout, _) if !is_passed[layout.index()] => {
                is_passed[layout.index()] = true;
                pending.extend(program.layout(*layout).params.iter().map(|(_, ty)| ty));
            }
            Ty::Array(inner, _) | Ty::Option(inner) | Ty::List(_, inner) => pending.push(inner),
            _ => pending.extend(ty.parts()),
        }
    }
    is_passed
}
