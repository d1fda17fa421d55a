//! Counterexamples, as plain data.

use super::run::{CallBy, Run};
use super::starvation::Starvation;
use crate::base::property::Property;
use crate::base::source::Span;
use crate::ir::spec::{Possibility, Spec};
use crate::ir::{Value, Variables};
use crate::verify::safety::rules::Placed;

#[derive(Clone, Debug)]
pub enum Counterexample {
    /// A run whose last step returns what no order of the calls explains.
    History { run: Run, order: Vec<Ordered>, illegal: IllegalResponse },
    /// No order can be promised and kept, though every run is linearizable. For marks, no outcomes can be.
    Promises { refutation: Refutation, doubt: Option<Unresolved>, atomic_inside: Option<usize> },
    Mark {
        run: Run,
        /// What the marks ordered before it went wrong.
        order: Vec<Ordered>,
        fault: MarkFault,
        atomic_inside: Option<usize>,
    },
    /// A call need never return.
    Starvation(Starvation),
}

/// A call in a linearization.
#[derive(Clone, Debug, PartialEq)]
pub struct Ordered {
    pub call: CallBy,
    pub response: Value,
    /// The type's state after it, where the order has every call.
    pub state: Option<Variables>,
    /// The step of the run by which it is in the order.
    pub step: usize,
}

impl Ordered {
    /// Describes calls, each of which was placed at a step of the run while it was under way.
    pub(super) fn list(order: &[(usize, Placed)], run: &Run, spec: &mut Spec) -> Vec<Ordered> {
        let mut states = spec.states_along(order.iter().map(|(_, it)| (it.call, it.response))).into_iter();
        let describe = |&(step, Placed { process, call, response }): &(usize, Placed)| Ordered {
            call: run.call_at(step, process),
            response: spec.value(call, response),
            state: states.next(),
            step,
        };
        order.iter().map(describe).collect()
    }
}

/// A return that does not fit.
#[derive(Clone, Debug)]
pub struct IllegalResponse {
    pub call: CallBy,
    pub returned: Value,
    /// What the type would do with the call.
    pub possible: Vec<Possibility>,
    /// Whether the call was in the order already, with its one possible response.
    pub was_promised: bool,
}

/// A winning strategy of the scheduler.
#[derive(Clone, Debug)]
pub struct Refutation {
    /// The order promised before `run.steps[start..]`, of those calls that the property speaks of.
    pub promised: Vec<Ordered>,
    /// The state that was promised with it, if the type chooses.
    pub state: Option<Variables>,
    pub run: Run,
    pub start: usize,
    pub ending: RefutationEnding,
}

#[derive(Clone, Debug)]
pub enum RefutationEnding {
    /// One for each order that could be promised by now.
    Fork(Vec<Refutation>),
    Broken(IllegalResponse),
    Mismarked(MarkFault),
    /// The strategy goes on, but is too large to show.
    Elided,
}

/// What the scheduler can still decide when the linearizer must already have promised it. Of the two calls, the second
/// returns first.
#[derive(Clone, Debug)]
pub enum Unresolved {
    /// Which of them comes first.
    Order([CallBy; 2]),
    /// What the first returns.
    Response([CallBy; 2]),
}

#[derive(Clone, Debug)]
pub enum MarkFault {
    /// The call returned before any mark took it.
    Unmarked { call: CallBy, returned: Value },
    /// At the mark, the type gives another response than the one `returned`, or none at all.
    Misplaced { call: CallBy, mark: Span, implied: Vec<Possibility>, returned: Option<Value> },
}

impl Counterexample {
    /// The `shared` declaration whose inner objects are atomic in its runs.
    pub fn atomic_inside(&self) -> Option<usize> {
        match *self {
            Counterexample::Mark { atomic_inside, .. } | Counterexample::Promises { atomic_inside, .. } => {
                atomic_inside
            }
            Counterexample::History { .. } | Counterexample::Starvation(_) => None,
        }
    }

    /// Each run that it shows, whole.
    pub fn runs(&self) -> Vec<&Run> {
        match self {
            Counterexample::History { run, .. } | Counterexample::Mark { run, .. } => vec![run],
            Counterexample::Starvation(starvation) => starvation.runs(),
            Counterexample::Promises { refutation, .. } => refutation.runs(),
        }
    }
}

impl Refutation {
    /// One run often breaks several orders, some of them before its end, and is given once.
    fn runs(&self) -> Vec<&Run> {
        let RefutationEnding::Fork(branches) = &self.ending else { return vec![&self.run] };
        let mut runs: Vec<&Run> = Vec::new();
        for run in branches.iter().flat_map(Refutation::runs) {
            if let Some(shorter) = runs.iter_mut().find(|known| run.schedule.starts_with(&known.schedule)) {
                *shorter = run;
            } else if !runs.iter().any(|known| known.schedule.starts_with(&run.schedule)) {
                runs.push(run);
            }
        }
        runs
    }
}

/// Whether the counterexample to `one` refutes `other` too, so that the other's need not be shown.
pub fn is_sharper(one: &Property, counterexample: &Counterexample, other: &Property) -> bool {
    match counterexample {
        _ if other.implies(one) => !one.implies(other),
        Counterexample::Starvation(starvation) => starvation.also_refutes(one, other),
        _ => false,
    }
}
