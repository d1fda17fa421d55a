//! Verifies an object under ever larger generated clients, until one shows a fault or the budget ends.

use super::{SAFETY, Verification, verify};
use crate::base::budget::{Budget, Limit};
use crate::base::model::Objects;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::Client as Size;
use crate::ir::{Kind, Program, Ty};
use crate::search::explore::Problem;

/// States for all the sizes after the first, unless a limit is given. It counts work, so that results repeat.
const GROWTH_STATES: u64 = 2_000_000;
const MOST_PROCS: usize = 4;
const MOST_CALLS: usize = 12;

/// What is not given grows.
#[derive(Clone, Debug, Default)]
pub struct Sizes {
    pub procs: Option<usize>,
    pub calls: Option<usize>,
    pub values: Option<Vec<i64>>,
}

pub struct Growth<'a> {
    /// The client that showed a fault or had a problem, or else the last one finished.
    pub compiled: Compiled<'a>,
    pub size: Size,
    pub uses_values: bool,
    pub verification: Verification,
    /// The sizes finished with no fault that no other such size includes.
    pub finished: Vec<Size>,
    /// The size at which the budget ended.
    pub abandoned: Option<Size>,
}

/// The program must have a subject.
pub fn grow<'a>(
    checked: &'a Checked,
    defines: &[(String, i64)],
    sizes: &Sizes,
    budget: &Budget,
) -> Result<Growth<'a>, Rejection> {
    let mut left = budget.max_states.or(budget.timeout.is_none().then_some(GROWTH_STATES));
    let mut best: Option<Growth> = None;
    let mut finished: Vec<Size> = Vec::new();
    for size in sizes.in_order() {
        if best.as_ref().is_some_and(|best| !best.uses_values && best.size.values != size.values) {
            continue;
        }
        let compiled = checked.compile_with(defines, Some(size.clone()))?;
        let mut share = budget.clone();
        share.max_states = if best.is_some() { left } else { budget.max_states };
        let mut verification = verify(&compiled, &|_, _| true, &share)?;
        // An operation counts as called if it is at any size.
        if let (Some(object), Some(best)) = (verification.objects.first_mut(), &mut best) {
            for earlier in &mut best.verification.objects {
                object.coverage.called.extend(&earlier.coverage.called);
                earlier.coverage.called.clone_from(&object.coverage.called);
            }
        }
        let is_faulty = verification.objects.iter().any(|object| SAFETY.iter().any(|&verdict| object.fails(verdict)));
        if let (Some(Problem::Limit(limit, _)), Some(best), false) = (&verification.problem, &mut best, is_faulty)
            && *limit != Limit::Interrupted
        {
            best.abandoned = Some(size);
            break;
        }
        let is_last = is_faulty || verification.problem.is_some();
        if !is_last {
            finished.retain(|smaller| !includes(&size, smaller));
            finished.push(size.clone());
        }
        left = left.map(|left| left.saturating_sub(verification.states as u64));
        // A failure of progress at one size stands, even if a later size of another shape does not show it.
        let forgets_failure = best.as_ref().is_some_and(|best| failures(&best.verification) > failures(&verification));
        if is_last || !forgets_failure {
            let uses_values = takes_integers(compiled.program(Objects::Implemented));
            best = Some(Growth { compiled, size, uses_values, verification, finished: Vec::new(), abandoned: None });
        }
        if is_last {
            break;
        }
    }
    Ok(Growth { finished, ..best.expect("there is always a first size") })
}

fn failures(verification: &Verification) -> usize {
    verification
        .objects
        .iter()
        .flat_map(|object| object.verdicts.values())
        .filter(|finding| finding.truth() == Some(false))
        .count()
}

impl Sizes {
    /// Smallest first. A further process costs more than a further call, and a further value least.
    pub fn in_order(&self) -> Vec<Size> {
        let procs = self.procs.map_or(2..=MOST_PROCS, |procs| procs..=procs);
        let calls = self.calls.map_or(1..=MOST_CALLS, |calls| calls..=calls);
        let values = self.values.clone().map_or(vec![vec![0, 1], vec![0, 1, 2]], |values| vec![values]);
        let shapes = procs.flat_map(|procs| calls.clone().map(move |calls| (procs, calls)));
        let mut sizes: Vec<Size> = shapes
            .flat_map(|(procs, calls)| values.iter().map(move |values| Size { procs, calls, values: values.clone() }))
            .collect();
        sizes.sort_by_key(|size| (size.procs * (size.calls + 1), size.procs, size.values.len()));
        sizes
    }
}

fn includes(size: &Size, other: &Size) -> bool {
    size.procs >= other.procs && size.calls >= other.calls && size.values.len() >= other.values.len()
}

/// Whether the values of a client matter.
fn takes_integers(program: &Program) -> bool {
    let object = &program.implemented[0];
    let params = object.ops.iter().flat_map(|offered| &program.class(object.spec).ops[offered.op as usize].params);
    params.flat_map(Ty::kinds).any(|kind| kind == Kind::Int)
}
