//! The results of `slc verify --attack` and `--infer-marks`.

use serde::Serialize;

use super::steps::{CallJson, StepJson};
use crate::base::model::Objects;
use crate::base::source::Sources;
use crate::refine::attack::{Attack, NoAttack};
use crate::refine::inference::{Inference, Inferred};
use crate::report::text::terminal::Screen;
use crate::report::trace::story::Setting;
use crate::report::verify::{attack, inference};
use crate::verify::inference::{Helped, Helping};

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ReasonJson {
    Attack(AttackJson),
    InferredMarks(MarksJson),
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum AttackJson {
    Written {
        file: String,
        object: String,
        atomic: String,
        implemented: String,
        weakest_adversary: &'static str,
        unsettled_adversaries: Vec<&'static str>,
    },
    Absent {
        file: (),
        reason: String,
    },
}

#[derive(Serialize)]
pub struct MarksJson {
    /// These two are `null` if nothing was written.
    file: Option<String>,
    diff: Option<String>,
    implementations: Vec<ImplementationJson>,
}

#[derive(Serialize)]
struct ImplementationJson {
    name: String,
    /// Whether its marks are right in the end, or `null` if that is not known.
    points: Option<bool>,
    message: String,
    /// The runs in which a call must take effect at another process's step, as text.
    helping: Option<String>,
    /// The same as data.
    #[serde(flatten)]
    help: Option<HelpJson>,
    /// The candidates, if no set of them is right.
    #[serde(skip_serializing_if = "Option::is_none")]
    tried: Option<TriedJson>,
}

#[derive(Serialize)]
struct HelpJson {
    helping_runs: Vec<Vec<StepJson>>,
    helped: Vec<HelpedJson>,
}

#[derive(Serialize)]
struct HelpedJson {
    call: CallJson,
    run: usize,
    step: usize,
}

#[derive(Serialize)]
struct TriedJson {
    marks: Vec<String>,
    places: usize,
}

impl HelpJson {
    fn new(Helping { runs, helped }: &Helping, setting: Setting) -> HelpJson {
        let one =
            |&Helped { ref call, run, step }: &Helped| HelpedJson { call: CallJson::new(call, setting), run, step };
        HelpJson {
            helping_runs: runs.iter().map(|run| StepJson::list(&run.steps, setting)).collect(),
            helped: helped.iter().map(one).collect(),
        }
    }
}

impl ReasonJson {
    pub fn of_attack(attack: &Result<Attack, NoAttack>, file: &str) -> ReasonJson {
        ReasonJson::Attack(match attack {
            Ok(attack) => AttackJson::Written {
                file: file.into(),
                object: attack.object.clone(),
                atomic: attack.atomic.to_string(),
                implemented: attack.implemented.to_string(),
                weakest_adversary: attack.weakest.word(),
                unsettled_adversaries: attack.unsettled.iter().map(|adversary| adversary.word()).collect(),
            },
            Err(why) => AttackJson::Absent { file: (), reason: attack::reason(why) },
        })
    }

    /// `written` is the name of the file and the diff that leads to it.
    pub fn of_marks(inferences: &[Inference], written: Option<(String, String)>, sources: &Sources) -> ReasonJson {
        let implementation = |found: &Inference| {
            let name = sources.text(found.implementation);
            ImplementationJson {
                name: name.into(),
                points: match found.result {
                    Inferred::AlreadyRight | Inferred::Marks { .. } => Some(true),
                    Inferred::NotStronglyLinearizable | Inferred::Exhausted(_) => Some(false),
                    Inferred::InAnotherFile | Inferred::Unsettled | Inferred::Limit(_) => None,
                },
                message: inference::summary(found, sources),
                helping: found
                    .helping
                    .as_ref()
                    .map(|(helping, compiled)| inference::helping(name, helping, compiled, Screen::default())),
                help: found
                    .helping
                    .as_ref()
                    .map(|(helping, compiled)| HelpJson::new(helping, Setting::of(compiled, Objects::Implemented))),
                tried: match &found.result {
                    Inferred::Exhausted(tried) => Some(TriedJson { marks: tried.marks.clone(), places: tried.places }),
                    _ => None,
                },
            }
        };
        let (file, diff) = written.unzip();
        ReasonJson::InferredMarks(MarksJson {
            file,
            diff,
            implementations: inferences.iter().map(implementation).collect(),
        })
    }
}
