//! The results of `slc verify`.

use serde::Serialize;

use super::counterexample::CounterexampleJson;
use super::symmetry::SymmetryJson;
use super::unreached::UnreachedJson;
use super::values::Named;
use crate::base::property::Property;
use crate::driver::verify::VerifiedFile;
use crate::front::lower::{Calls, Client};
use crate::refine::Findings;
use crate::refine::sizes::{Growth, Sampled, Size};
use crate::report::trace::replay::Keep;
use crate::report::verify::summary::VerificationReport;
use crate::verify::Finding;

#[derive(Serialize)]
pub struct VerificationJson {
    objects: Vec<ObjectJson>,
    #[serde(flatten)]
    search: SearchJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes_sent: Option<usize>,
    /// Only for a program that was searched for errors alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    runs_cut: Option<bool>,
}

/// Which clients were searched.
#[derive(Serialize)]
struct SearchJson {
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
    verdicts: ByProperty<Option<bool>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    not_decided: Vec<String>,
    /// These two are `null` unless a search was complete.
    clients_end: Option<bool>,
    runs_cut: Option<bool>,
    #[serde(flatten)]
    unreached: UnreachedJson,
    counterexamples: ByProperty<ReproducibleJson>,
    warnings: Vec<String>,
    /// An object that is declared `for clients` has a search of its own.
    #[serde(flatten)]
    search: Option<SearchJson>,
}

/// A qualified verdict is a key of an inner object.
#[derive(Serialize)]
struct ByProperty<T> {
    #[serde(flatten)]
    plain: Named<T>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    almost_surely: Named<T>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    strongly_linearizable_for: Named<T>,
}

/// A counterexample, with the ways to see it again.
#[derive(Serialize)]
struct ReproducibleJson {
    #[serde(flatten)]
    counterexample: CounterexampleJson,
    replays: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    client: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<ClientJson>,
}

#[derive(Serialize)]
struct GrowthJson {
    size: ClientJson,
    finished: Vec<ClientJson>,
    abandoned: Option<ClientJson>,
    /// These stand apart from `finished`, in which `calls` is always a number.
    finished_endless: Vec<ClientJson>,
    sampled: Option<SampledJson>,
    overdue: bool,
    capacity_error: Option<CapacityErrorJson>,
}

#[derive(Serialize)]
struct SampledJson {
    runs: usize,
    procs: usize,
    calls: usize,
    values: usize,
}

#[derive(Serialize)]
struct CapacityErrorJson {
    message: String,
    size: ClientJson,
}

#[derive(Serialize)]
struct ClientJson {
    procs: usize,
    calls: CallsJson,
    values: Vec<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    calls_per_process: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<usize>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum CallsJson {
    /// What every process may make at least.
    Each(usize),
    Any(&'static str),
}

impl VerificationJson {
    pub fn new(verified: &VerifiedFile, keep: Keep) -> VerificationJson {
        let own = VerificationReport::new(&verified.own, &verified.named, keep);
        let mut objects: Vec<_> = own.verification.objects.iter().map(|object| ObjectJson::new(object, &own)).collect();
        for subject in &verified.declared {
            let report = VerificationReport::new(subject, &verified.named, keep);
            for object in &subject.objects {
                objects.push(ObjectJson { search: Some(SearchJson::new(&report)), ..ObjectJson::new(object, &report) });
            }
        }
        let runs_cut = verified.own.survey.as_ref().map(|survey| !survey.cuts.is_empty());
        VerificationJson { objects, search: SearchJson::new(&own), bytes_sent: verified.bytes_sent, runs_cut }
    }
}

impl SearchJson {
    fn new(report: &VerificationReport) -> SearchJson {
        let symmetries = report.verification.symmetries.iter().flatten();
        SearchJson {
            states: report.verification.states,
            covers: report.coverage(),
            symmetry: symmetries.map(|symmetry| SymmetryJson::new(symmetry, report.setting)).collect(),
            growth: report.generated.map(GrowthJson::new),
        }
    }
}

impl GrowthJson {
    fn new(growth: &Growth) -> GrowthJson {
        let (endless, ending): (Vec<&Size>, Vec<&Size>) = growth.finished.iter().partition(|size| size.is_endless());
        let Sampled { runs, procs, calls, values } = growth.sampled;
        let capacity_error = growth.capacity_error.as_ref();
        GrowthJson {
            size: ClientJson::of_size(&growth.size),
            finished: ending.into_iter().map(ClientJson::of_size).collect(),
            abandoned: growth.abandoned.as_ref().map(ClientJson::of_size),
            finished_endless: endless.into_iter().map(ClientJson::of_size).collect(),
            sampled: (runs > 0).then_some(SampledJson { runs, procs, calls, values }),
            overdue: growth.is_overdue,
            capacity_error: capacity_error
                .map(|(size, message)| CapacityErrorJson { message: message.clone(), size: ClientJson::of_size(size) }),
        }
    }
}

impl ObjectJson {
    fn new<'a>(object: &'a Findings, report: &VerificationReport<'a>) -> ObjectJson {
        let counterexamples = object.verdicts.iter().filter_map(|(property, finding)| {
            let Finding::Fails(counterexample) = finding else { return None };
            let fault = report.fault(object, property, counterexample);
            let reproducible = ReproducibleJson {
                counterexample: CounterexampleJson::new(counterexample, fault.setting()),
                replays: fault.replays(),
                client: fault.client(),
                size: fault.compiled.client.as_ref().map(ClientJson::new),
            };
            Some((property, reproducible))
        });
        ObjectJson {
            name: object.name.clone(),
            verdicts: object.verdicts.iter().map(|(property, finding)| (property, finding.truth())).collect(),
            not_decided: object.left_out.iter().map(Property::to_string).collect(),
            clients_end: object.coverage.as_ref().map(|coverage| coverage.clients_end),
            runs_cut: object.coverage.as_ref().map(|coverage| !coverage.cuts.is_empty()),
            unreached: UnreachedJson::new(object, report.verification),
            counterexamples: counterexamples.collect(),
            warnings: report.warnings_of(object, &object.name).into_iter().map(|warning| warning.title).collect(),
            search: None,
        }
    }
}

impl<'a, T> FromIterator<(&'a Property, T)> for ByProperty<T> {
    fn from_iter<I: IntoIterator<Item = (&'a Property, T)>>(entries: I) -> ByProperty<T> {
        let [mut plain, mut almost_surely, mut strongly_linearizable_for] = Default::default();
        for (property, value) in entries {
            match property {
                Property::Plain(verdict) => Named::push(&mut plain, verdict, value),
                Property::AlmostSurely(verdict) => Named::push(&mut almost_surely, verdict, value),
                Property::StrongFor(operations) => Named::push(&mut strongly_linearizable_for, operations, value),
            }
        }
        ByProperty { plain, almost_surely, strongly_linearizable_for }
    }
}

impl ClientJson {
    fn new(client: &Client) -> ClientJson {
        let (calls, calls_per_process) = match &client.calls {
            Calls::Each(calls) => (CallsJson::Each(*calls), None),
            Calls::PerProcess(calls) => {
                (CallsJson::Each(calls.iter().copied().min().unwrap_or(0)), Some(calls.clone()))
            }
            Calls::Any => (CallsJson::Any("any"), None),
        };
        ClientJson { procs: client.procs, calls, values: client.values.clone(), calls_per_process, nodes: None }
    }

    fn of_size(size: &Size) -> ClientJson {
        ClientJson { nodes: size.nodes, ..ClientJson::new(&size.client) }
    }
}
