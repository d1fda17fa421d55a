//! The results of `slc simulate`.

use serde::Serialize;

use super::steps::StepJson;
use super::values::Named;
use crate::driver::replay::Replayed;
use crate::driver::simulate::Simulated;
use crate::report::simulate::{queries, reason};
use crate::report::trace::story::Setting;
use crate::search::machine::{Trace, notation};
use crate::simulate::{Bin, Statistics};

#[derive(Serialize)]
pub struct SimulationJson {
    runs: u64,
    means: Named<Option<f64>>,
    intervals: Named<Option<(f64, f64)>>,
    no_interval: Named<Option<&'static str>>,
    histograms: Named<Vec<BinJson>>,
    cut_short: u64,
    steps: u64,
    seed: u64,
}

/// The mean of one query, as a result of a sweep.
#[derive(Serialize)]
pub struct MeanJson {
    pub query: String,
    pub objects: &'static str,
    pub adversary: String,
    pub mean: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    no_interval: Option<&'static str>,
    pub runs: u64,
    pub cut_short: u64,
}

/// A replayed run, in the form of a simulation that has only that run.
#[derive(Serialize)]
pub struct ReplayJson {
    runs: u64,
    means: Named<i64>,
    steps: Vec<StepJson>,
    schedule: String,
}

#[derive(Serialize)]
struct BinJson {
    lowest: i64,
    highest: i64,
    runs: u64,
}

impl SimulationJson {
    pub fn new(simulated: &Simulated) -> SimulationJson {
        let bin = |Bin { lowest, highest, runs }| BinJson { lowest, highest, runs };
        SimulationJson {
            runs: simulated.simulation.runs,
            means: by_query(simulated, Statistics::mean),
            intervals: by_query(simulated, |statistics| statistics.confidence().ok()),
            no_interval: by_query(simulated, |statistics| statistics.confidence().err().map(reason)),
            histograms: by_query(simulated, |statistics| statistics.histogram().into_iter().map(bin).collect()),
            cut_short: simulated.simulation.cut_short,
            steps: simulated.simulation.steps,
            seed: simulated.options.seed,
        }
    }
}

impl MeanJson {
    pub fn list(simulated: &Simulated) -> Vec<MeanJson> {
        let means = queries(simulated).map(|(query, statistics)| {
            let confidence = statistics.confidence();
            let (lower, upper) = confidence.ok().unzip();
            MeanJson {
                query: query.name.to_string(),
                objects: simulated.objects.word(),
                adversary: simulated.adversary.into(),
                mean: statistics.mean(),
                lower,
                upper,
                no_interval: confidence.err().map(reason),
                runs: simulated.simulation.runs,
                cut_short: simulated.simulation.cut_short,
            }
        });
        means.collect()
    }
}

impl ReplayJson {
    pub fn new(replayed: &Replayed, trace: &Trace, setting: Setting) -> ReplayJson {
        ReplayJson {
            runs: 1,
            means: replayed.payoffs.iter().cloned().collect(),
            steps: StepJson::list(&trace.steps, setting),
            schedule: notation::write(&replayed.schedule),
        }
    }
}

/// The object is empty if no run ended.
fn by_query<T>(simulated: &Simulated, measure: impl Fn(&Statistics) -> T) -> Named<T> {
    let measured = queries(simulated).filter(|_| simulated.simulation.runs > 0);
    measured.map(|(query, statistics)| (&query.name, measure(statistics))).collect()
}
