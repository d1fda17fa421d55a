//! The strategies of `slc analyze --explain`. Fractions are written as text.

use serde::Serialize;

use super::steps::StepJson;
use crate::analyze::Case;
use crate::analyze::explain::{Explanation, Tree, TreeEnding};
use crate::report::trace::story::Setting;
use crate::search::machine::TraceStep;

#[derive(Serialize)]
#[serde(untagged)]
pub enum StrategyJson {
    Tree {
        value: String,
        tree: TreeJson,
        #[serde(skip_serializing_if = "Option::is_none")]
        schedule: Option<Vec<String>>,
    },
    Cases {
        cases: Vec<CaseJson>,
    },
    Unbounded {
        steps: Vec<StepJson>,
        r#loop: Vec<StepJson>,
    },
}

#[derive(Serialize)]
pub struct TreeJson {
    odds: String,
    steps: Vec<StepJson>,
    #[serde(flatten)]
    ending: EndingJson,
}

#[derive(Serialize)]
pub struct CaseJson {
    numbers: Vec<[String; 2]>,
    probability: String,
    payoff: i64,
    steps: Vec<StepJson>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum EndingJson {
    Leaf { probability: String, payoff: i64 },
    Flip { point: usize, branches: Vec<TreeJson> },
    Again { again: usize },
    Elided { probability: String, elided: bool },
}

impl StrategyJson {
    pub fn new(explanation: &Explanation, setting: Setting) -> StrategyJson {
        match explanation {
            Explanation::Strategy { turns, tree, value } => StrategyJson::Tree {
                value: value.to_string(),
                tree: TreeJson::new(tree, setting),
                schedule: turns
                    .as_ref()
                    .map(|turns| turns.iter().map(|&process| setting.program.process_name(process)).collect()),
            },
            Explanation::Cases(cases) => StrategyJson::Cases {
                cases: cases.iter().map(|(case, steps)| CaseJson::new(case, steps, setting)).collect(),
            },
            Explanation::Unbounded { steps, start, .. } => StrategyJson::Unbounded {
                steps: StepJson::list(&steps[..*start], setting),
                r#loop: StepJson::list(&steps[*start..], setting),
            },
        }
    }
}

impl TreeJson {
    fn new(tree: &Tree, setting: Setting) -> TreeJson {
        let ending = match &tree.ending {
            TreeEnding::Leaf { probability, payoff } => {
                EndingJson::Leaf { probability: probability.to_string(), payoff: *payoff }
            }
            TreeEnding::Flip { number, branches } => EndingJson::Flip {
                point: *number,
                branches: branches.iter().map(|branch| TreeJson::new(branch, setting)).collect(),
            },
            TreeEnding::Again { number } => EndingJson::Again { again: *number },
            TreeEnding::Elided { probability } => {
                EndingJson::Elided { probability: probability.to_string(), elided: true }
            }
        };
        TreeJson { odds: tree.odds.to_string(), steps: StepJson::list(&tree.steps, setting), ending }
    }
}

impl CaseJson {
    fn new(case: &Case, steps: &[TraceStep], setting: Setting) -> CaseJson {
        CaseJson {
            numbers: case.numbers.iter().map(|(low, high)| [low.to_string(), high.to_string()]).collect(),
            probability: case.probability.to_string(),
            payoff: case.payoff,
            steps: StepJson::list(steps, setting),
        }
    }
}
