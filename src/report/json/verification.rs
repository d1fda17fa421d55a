//! The results of `slc verify`.

use serde::Serialize;

use super::counterexample::CounterexampleJson;
use super::symmetry::SymmetryJson;
use super::values::Named;
use crate::front::lower::Client;
use crate::report::verification::VerificationReport;
use crate::verify::{Finding, Findings};

#[derive(Serialize)]
pub struct VerificationJson {
    objects: Vec<ObjectJson>,
    states: usize,
    covers: String,
    symmetry: Vec<SymmetryJson>,
    #[serde(flatten)]
    growth: Option<GrowthJson>,
}

#[derive(Serialize)]
struct ObjectJson {
    name: String,
    /// Each verdict that was decided is a key of the object itself.
    #[serde(flatten)]
    verdicts: Named<Option<bool>>,
    clients_end: bool,
    counterexamples: Named<ReproducibleJson>,
    warnings: Vec<String>,
}

/// A counterexample, with the ways to see it again.
#[derive(Serialize)]
struct ReproducibleJson {
    #[serde(flatten)]
    counterexample: CounterexampleJson,
    replays: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    client: Option<String>,
}

#[derive(Serialize)]
struct GrowthJson {
    size: ClientJson,
    finished: Vec<ClientJson>,
    abandoned: Option<ClientJson>,
}

#[derive(Serialize)]
struct ClientJson {
    procs: usize,
    calls: usize,
    values: Vec<i64>,
}

impl VerificationJson {
    pub fn new(report: &VerificationReport) -> VerificationJson {
        let symmetries = report.verification.symmetries.iter().flatten();
        VerificationJson {
            objects: report.verification.objects.iter().map(|object| ObjectJson::new(object, report)).collect(),
            states: report.verification.states,
            covers: report.coverage(),
            symmetry: symmetries.map(|symmetry| SymmetryJson::new(symmetry, report.setting)).collect(),
            growth: report.generated.map(|growth| GrowthJson {
                size: ClientJson::new(&growth.client),
                finished: growth.finished.iter().map(ClientJson::new).collect(),
                abandoned: growth.abandoned.as_ref().map(ClientJson::new),
            }),
        }
    }
}

impl ObjectJson {
    fn new(object: &Findings, report: &VerificationReport) -> ObjectJson {
        let counterexamples = object.verdicts.iter().filter_map(|(verdict, finding)| {
            let Finding::Fails(counterexample) = finding else { return None };
            let reproducible = ReproducibleJson {
                counterexample: CounterexampleJson::new(counterexample, report.setting),
                replays: report.replays(counterexample),
                client: report.client(counterexample),
            };
            Some((verdict, reproducible))
        });
        ObjectJson {
            name: object.name.clone(),
            verdicts: object.verdicts.iter().map(|(verdict, finding)| (verdict, finding.truth())).collect(),
            clients_end: object.coverage.clients_end,
            counterexamples: counterexamples.collect(),
            warnings: report.warnings_of(object, &object.name).into_iter().map(|warning| warning.title).collect(),
        }
    }
}

impl ClientJson {
    fn new(client: &Client) -> ClientJson {
        ClientJson { procs: client.procs, calls: client.calls, values: client.values.clone() }
    }
}
