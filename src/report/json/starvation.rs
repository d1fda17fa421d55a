//! The counterexamples to progress.

use serde::Serialize;

use super::steps::{CallJson, StepJson};
use crate::report::trace::story::Setting;
use crate::search::machine::notation;
use crate::verify::{FlipOutcome, Leaver, Left, Starvation};

#[derive(Serialize)]
pub struct StarvationJson {
    kind: &'static str,
    steps: Vec<StepJson>,
    #[serde(flatten)]
    ending: StarvationEndingJson,
    starved: CallJson,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    finished: Vec<LeaverJson>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum StarvationEndingJson {
    Loop { r#loop: Vec<StepJson> },
    Strategy { points: Vec<Vec<FlipOutcomeJson>>, elided_points: usize },
}

#[derive(Serialize)]
struct FlipOutcomeJson {
    steps: Vec<StepJson>,
    /// The same steps, as `--schedule` takes them.
    schedule: String,
    next: usize,
}

#[derive(Serialize)]
struct LeaverJson {
    process: String,
    /// A position in `steps`.
    step: usize,
    holding: bool,
}

impl StarvationJson {
    pub fn new(Starvation { run, start, starved, strategy, leavers }: &Starvation, setting: Setting) -> StarvationJson {
        let outcome = |it: &FlipOutcome| FlipOutcomeJson {
            steps: StepJson::list(&it.steps, setting),
            schedule: notation::write(&it.moves),
            next: it.next,
        };
        let leaver = |&Leaver { process, step, left }: &Leaver| LeaverJson {
            process: setting.program.process_name(process),
            step,
            holding: left == Left::Holding,
        };
        StarvationJson {
            kind: if strategy.is_some() { "strategy" } else { "loop" },
            ending: match strategy {
                None => StarvationEndingJson::Loop { r#loop: StepJson::list(&run.steps[*start..], setting) },
                Some(strategy) => StarvationEndingJson::Strategy {
                    points: strategy.flips.iter().map(|flip| flip.iter().map(outcome).collect()).collect(),
                    elided_points: strategy.flip_count - strategy.flips.len(),
                },
            },
            steps: StepJson::list(&run.steps[..*start], setting),
            starved: CallJson::new(starved, setting),
            finished: leavers.iter().map(leaver).collect(),
        }
    }
}
