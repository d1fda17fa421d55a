//! The counterexamples of `slc verify`.

use serde::Serialize;

use super::diagnostics::PlaceJson;
use super::starvation::StarvationJson;
use super::steps::{CallJson, StepJson};
use super::values::{PossibilityJson, ValueJson};
use crate::ir::Value;
use crate::report::trace::story::Setting;
use crate::verify::{
    Counterexample, IllegalResponse, MarkFault, Ordered, Refutation, RefutationEnding, UnresolvedChoice,
};

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum CounterexampleJson {
    History {
        steps: Vec<StepJson>,
        order: Vec<OrderedJson>,
        unplaced: UnplacedJson,
    },
    Promises {
        reorderable: Option<[CallJson; 2]>,
        #[serde(flatten)]
        refutation: Box<RefutationJson>,
    },
    Mark {
        steps: Vec<StepJson>,
        order: Vec<OrderedJson>,
        #[serde(flatten)]
        fault: MarkFaultJson,
    },
    #[serde(untagged)]
    Starvation(StarvationJson),
}

#[derive(Serialize)]
pub struct MarkFaultJson {
    call: CallJson,
    mark: Option<PlaceJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    implied: Option<PossibilityJson>,
    /// The other outcomes of a type that chooses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    also_implied: Vec<PossibilityJson>,
    returned: Option<ValueJson>,
}

#[derive(Serialize)]
pub struct OrderedJson {
    #[serde(flatten)]
    call: CallJson,
    response: ValueJson,
}

#[derive(Serialize)]
pub struct UnplacedJson {
    call: CallJson,
    returned: ValueJson,
    possible: Vec<PossibilityJson>,
}

#[derive(Serialize)]
pub struct RefutationJson {
    promised: Vec<OrderedJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<ValueJson>,
    steps: Vec<StepJson>,
    #[serde(flatten)]
    ending: RefutationEndingJson,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum RefutationEndingJson {
    Branches(Vec<RefutationJson>),
    Unplaced(UnplacedJson),
    Mismarked(MarkFaultJson),
    Elided(bool),
}

impl CounterexampleJson {
    pub fn new(counterexample: &Counterexample, setting: Setting) -> CounterexampleJson {
        match counterexample {
            Counterexample::History { run, order, illegal } => CounterexampleJson::History {
                steps: StepJson::list(&run.steps, setting),
                order: OrderedJson::list(order, setting),
                unplaced: UnplacedJson::new(illegal, setting),
            },
            Counterexample::Promises { refutation, unresolved, .. } => CounterexampleJson::Promises {
                reorderable: unresolved.as_ref().map(
                    |(UnresolvedChoice::Order(calls) | UnresolvedChoice::Response(calls))| {
                        calls.each_ref().map(|call| CallJson::new(call, setting))
                    },
                ),
                refutation: Box::new(RefutationJson::new(refutation, setting)),
            },
            Counterexample::Mark { run, order, fault, .. } => CounterexampleJson::Mark {
                steps: StepJson::list(&run.steps, setting),
                order: OrderedJson::list(order, setting),
                fault: MarkFaultJson::new(fault, setting),
            },
            Counterexample::Starvation(starvation) => {
                CounterexampleJson::Starvation(StarvationJson::new(starvation, setting))
            }
        }
    }
}

impl MarkFaultJson {
    fn new(fault: &MarkFault, setting: Setting) -> MarkFaultJson {
        let (call, mark, implied, returned) = match fault {
            MarkFault::Unmarked { call, returned } => (call, None, &[][..], Some(returned)),
            MarkFault::Misplaced { call, mark, implied, returned } => {
                (call, Some(*mark), &implied[..], returned.as_ref())
            }
        };
        let mut implied = implied.iter().map(PossibilityJson::new);
        MarkFaultJson {
            call: CallJson::new(call, setting),
            mark: mark.map(|mark| PlaceJson::new(mark, setting.sources)),
            implied: implied.next(),
            also_implied: implied.collect(),
            returned: returned.map(ValueJson::new),
        }
    }
}

impl OrderedJson {
    fn list(order: &[Ordered], setting: Setting) -> Vec<OrderedJson> {
        let one = |Ordered { call, response, .. }: &Ordered| OrderedJson {
            call: CallJson::new(call, setting),
            response: ValueJson::new(response),
        };
        order.iter().map(one).collect()
    }
}

impl UnplacedJson {
    fn new(unplaced: &IllegalResponse, setting: Setting) -> UnplacedJson {
        UnplacedJson {
            call: CallJson::new(&unplaced.call, setting),
            returned: ValueJson::new(&unplaced.returned),
            possible: unplaced.possible.iter().map(PossibilityJson::new).collect(),
        }
    }
}

impl RefutationJson {
    fn new(refutation: &Refutation, setting: Setting) -> RefutationJson {
        let ending = match &refutation.ending {
            RefutationEnding::Fork(branches) => RefutationEndingJson::Branches(
                branches.iter().map(|branch| RefutationJson::new(branch, setting)).collect(),
            ),
            RefutationEnding::Broken(unplaced) => RefutationEndingJson::Unplaced(UnplacedJson::new(unplaced, setting)),
            RefutationEnding::Mismarked(fault) => RefutationEndingJson::Mismarked(MarkFaultJson::new(fault, setting)),
            RefutationEnding::Elided => RefutationEndingJson::Elided(true),
        };
        RefutationJson {
            promised: OrderedJson::list(&refutation.promised, setting),
            state: refutation.state.clone().map(|variables| ValueJson::new(&Value::Record("".into(), variables))),
            steps: StepJson::list(&refutation.run.steps[refutation.start..], setting),
            ending,
        }
    }
}
