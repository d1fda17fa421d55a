//! The results of `slc run`.

use serde::Serialize;

use super::diagnostics::PlaceJson;
use super::history::HistoryJson;
use super::values::{Named, ValueJson};
use crate::base::source::Sources;
use crate::driver::run::{Ran, RunCheck};
use crate::ir::{Program, Value};
use crate::native::{ResultCount, RunEnding};
use crate::report::run::result_of;

#[derive(Serialize)]
pub struct RunJson {
    runs: u64,
    results: Named<ValueJson>,
    means: Named<f64>,
    seconds: f64,
    seed: u64,
    outcomes: Vec<OutcomeJson>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    blocked: Vec<BlockedJson>,
    #[serde(flatten)]
    check: Option<RunCheckJson>,
}

#[derive(Serialize)]
struct BlockedJson {
    process: String,
    place: PlaceJson,
}

#[derive(Serialize)]
struct OutcomeJson {
    results: Named<ValueJson>,
    runs: u64,
}

#[derive(Serialize)]
#[serde(untagged)]
enum RunCheckJson {
    Linearizable { linearizable: bool, calls: u64 },
    Violated { linearizable: bool, history: Box<RunHistoryJson> },
}

#[derive(Serialize)]
struct RunHistoryJson {
    object: String,
    run: u64,
    #[serde(flatten)]
    history: HistoryJson,
}

impl RunJson {
    pub fn new(Ran { program, seed, summary, check }: &Ran, sources: &Sources) -> RunJson {
        let means = program.queries.iter().zip(&summary.means);
        let outcome =
            |outcome: &ResultCount| OutcomeJson { results: results(program, &outcome.results), runs: outcome.runs };
        let check = match check {
            Some(RunCheck::Linearizable { calls }) => {
                Some(RunCheckJson::Linearizable { linearizable: true, calls: *calls })
            }
            Some(RunCheck::Violated(run)) => {
                let history = RunHistoryJson {
                    object: program.implemented[run.object].name.clone(),
                    run: summary.runs + 1,
                    history: HistoryJson::decided(&run.checked),
                };
                Some(RunCheckJson::Violated { linearizable: false, history: Box::new(history) })
            }
            Some(RunCheck::Undecided(_)) | None => None,
        };
        let blocked = if let RunEnding::Deadlocked { blocked, .. } = &summary.ending { &blocked[..] } else { &[] };
        let blocked = blocked.iter().map(|&(process, span)| BlockedJson {
            process: program.process_name(process),
            place: PlaceJson::new(span, sources),
        });
        RunJson {
            runs: summary.runs,
            results: if summary.runs == 0 { Named::default() } else { results(program, &summary.results) },
            means: means.filter_map(|(query, mean)| Some((&query.name, (*mean)?))).collect(),
            seconds: summary.seconds,
            seed: *seed,
            outcomes: summary.outcomes.iter().map(outcome).collect(),
            blocked: blocked.collect(),
            check,
        }
    }
}

fn results(program: &Program, results: &[Value]) -> Named<ValueJson> {
    program.families.iter().map(|family| (&family.name, ValueJson::new(&result_of(family, results)))).collect()
}
