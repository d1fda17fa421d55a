//! Counterexamples, as plain data.

use super::run::{CallBy, Run};
use super::starvation::Starvation;
use crate::base::property::Property;
use crate::base::source::Span;
use crate::ir::spec::{Possibility, Spec};
use crate::ir::{Value, Variables};
use crate::verify::safety::rules::PlacedCall;

/// A counterexample shows why a verdict is "no", in runs of the program as written.
#[derive(Clone, Debug)]
pub enum Counterexample {
    /// The last step of a run returns what no order of the calls explains.
    History {
        /// The run ends with the return that does not fit.
        run: Run,
        /// This order of the calls explains the run up to its last step.
        order: Vec<Ordered>,
        /// The last step has this return.
        illegal: IllegalResponse,
    },
    /// No order can be promised and kept, though every run is linearizable. For marks, no outcomes can be.
    Promises {
        /// The scheduler breaks every promise with this strategy.
        refutation: Refutation,
        /// The runs leave this unresolved for too long, if two calls can be named for it.
        unresolved: Option<UnresolvedChoice>,
        /// The inner objects of this `shared` declaration are atomic in the runs.
        atomic_inside: Option<usize>,
    },
    /// The marks go wrong in one run.
    Mark {
        /// The run ends with the step in which the fault shows.
        run: Run,
        /// The marks ordered these calls before they went wrong.
        order: Vec<Ordered>,
        /// The fault says which call the marks got wrong, and how.
        fault: MarkFault,
        /// The inner objects of this `shared` declaration are atomic in the run.
        atomic_inside: Option<usize>,
    },
    /// A call need never return.
    Starvation(Starvation),
}

/// An ordered call is one entry of a linearization.
#[derive(Clone, Debug, PartialEq)]
pub struct Ordered {
    /// This call takes effect at this place in the order.
    pub call: CallBy,
    /// The type gives the call this response.
    pub response: Value,
    /// The type is in this state after the call, which is known only where the order has every call.
    pub state: Option<Variables>,
    /// The call is in the order by this step of the run.
    pub step: usize,
}

impl Ordered {
    /// Describes calls, each of which was placed at a step of the run while it was under way.
    pub(super) fn list(order: &[(usize, PlacedCall)], run: &Run, spec: &mut Spec) -> Vec<Ordered> {
        let calls = order.iter().map(|(_, placed)| (placed.call, placed.response));
        let mut states = spec.states_along(calls).into_iter();
        let mut described = Vec::new();
        for &(step, placed) in order {
            described.push(Ordered {
                call: run.call_at(step, placed.process),
                response: spec.value(placed.call, placed.response),
                state: states.next(),
                step,
            });
        }
        described
    }
}

/// An illegal response is a return that fits no order which is still allowed.
#[derive(Clone, Debug)]
pub struct IllegalResponse {
    /// This call returns in the last step of the run.
    pub call: CallBy,
    /// The program returned this value.
    pub returned: Value,
    /// The type would do one of these with the call.
    pub possible: Vec<Possibility>,
    /// A call that was promised is in the order already, with its one possible response.
    pub was_promised: bool,
}

/// A refutation is a winning strategy of the scheduler, from one promise of the linearizer on.
#[derive(Clone, Debug)]
pub struct Refutation {
    /// This order was promised before `run.steps[start..]`. It has only the calls that the property speaks of.
    pub promised: Vec<Ordered>,
    /// If the type chooses, this state was promised with the order.
    pub state: Option<Variables>,
    /// The run goes from the program's start up to the ending.
    pub run: Run,
    /// The steps from this one on are the scheduler's answer to the promise.
    pub start: usize,
    /// The ending says how the strategy goes on after the run.
    pub ending: RefutationEnding,
}

/// The run of a refutation ends in one of these.
#[derive(Clone, Debug)]
pub enum RefutationEnding {
    /// The linearizer has a choice, and each order that it could promise by now has a refutation.
    Fork(Vec<Refutation>),
    /// The last step returns what the promise rules out.
    Broken(IllegalResponse),
    /// The marks go wrong in the last step, with the outcomes that were promised.
    Mismarked(MarkFault),
    /// The strategy goes on, but is too large to show.
    Elided,
}

/// Something is unresolved if the scheduler can still decide it when the linearizer must already have promised it. Of
/// the two calls, the second returns first.
#[derive(Clone, Debug)]
pub enum UnresolvedChoice {
    /// The scheduler can still decide which of the two calls comes first.
    Order([CallBy; 2]),
    /// The scheduler can still decide what the first call returns.
    Response([CallBy; 2]),
}

/// A fault of the marks concerns one call.
#[derive(Clone, Debug)]
pub enum MarkFault {
    /// The call returned before any mark took it.
    Unmarked {
        /// No mark took this call.
        call: CallBy,
        /// The program returned this value.
        returned: Value,
    },
    /// At the mark, the type gives another response than the one returned, or none at all.
    Misplaced {
        /// The mark took this call.
        call: CallBy,
        /// The mark is at this place in the source.
        mark: Span,
        /// The type would do one of these with the call at the mark.
        implied: Vec<Possibility>,
        /// The program returned this value. If the type gives no response, the run ends at the mark and there is none.
        returned: Option<Value>,
    },
}

impl Counterexample {
    /// Gives the `shared` declaration whose inner objects are atomic in the counterexample's runs, if there is one.
    pub fn atomic_inside(&self) -> Option<usize> {
        match *self {
            Counterexample::Mark { atomic_inside, .. } | Counterexample::Promises { atomic_inside, .. } => {
                atomic_inside
            }
            Counterexample::History { .. } | Counterexample::Starvation(_) => None,
        }
    }

    /// Lists each run that the counterexample shows, whole.
    pub fn runs(&self) -> Vec<&Run> {
        match self {
            Counterexample::History { run, .. } | Counterexample::Mark { run, .. } => vec![run],
            Counterexample::Starvation(starvation) => starvation.runs(),
            Counterexample::Promises { refutation, .. } => refutation.runs(),
        }
    }
}

impl Refutation {
    /// Lists the runs of the strategy. One run often breaks several orders, some of them before its end, and is given
    /// once.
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

/// Tells whether the counterexample to `one` refutes `other` too, so that the other's need not be shown.
pub fn is_sharper(one: &Property, counterexample: &Counterexample, other: &Property) -> bool {
    if other.implies(one) {
        return !one.implies(other);
    }
    match counterexample {
        Counterexample::Starvation(starvation) => starvation.also_refutes(one, other),
        _ => false,
    }
}
