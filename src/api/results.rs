//! What the library's functions give back.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;

use crate::base::diagnostic::Diagnostic;
use crate::base::model::Verdict;
use crate::base::number::{Bounds, Number};
use crate::base::property::{Operations, Property};
use crate::base::source::Sources;
use crate::driver::run::Ran;
use crate::driver::verify::VerifiedFile;
use crate::front::compile::Rejection;
use crate::history::CheckedHistory;
use crate::ir::ProcessId;
use crate::refine::{Findings, survey};
use crate::report;
use crate::report::common::problem;
use crate::report::history;
use crate::report::text::diagnostics::{self, Severity};
use crate::report::text::numbers;
use crate::report::text::terminal::Screen;
use crate::report::trace::story::Setting;
use crate::report::verify::summary::VerificationReport;
use crate::search::explore::Problem;
use crate::verify::Finding;

/// Why there is no result. It prints as the `slc` command would report it.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    text: String,
}

/// The kinds of [`Error`], one for each exit status of the `slc` command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program has a run-time error, or can get stuck.
    Failed,
    /// The program or the request is wrong.
    BadInput,
    /// Time or memory ran out.
    Limit,
    /// slc itself is at fault, and not the program or the request.
    Internal,
}

/// What an adversary can force: an exact number, or an interval that is sure to hold it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value(pub(super) Bounds);

/// What holds of one implemented object.
#[derive(Clone, Debug)]
pub struct Verdicts {
    name: String,
    covers: String,
    /// The verdicts that were decided, each with its counterexample if it has one.
    decided: BTreeMap<Property, Option<String>>,
}

/// A search of every run that found no run-time error and no stuck state. It prints as a sentence on what it covered.
#[derive(Clone, Debug)]
pub struct Survey {
    states: usize,
    text: String,
}

/// Whether a recorded history is linearizable. It prints as `slc history` would report it, with any counterexample.
#[derive(Clone, Debug)]
pub struct HistoryVerdict {
    is_linearizable: bool,
    calls: usize,
    text: String,
}

/// What came of native runs.
#[derive(Clone, Debug)]
pub struct Runs {
    results: BTreeMap<String, String>,
    means: BTreeMap<String, f64>,
}

impl Error {
    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn new(kind: ErrorKind, errors: &[Diagnostic], sources: &Sources) -> Error {
        Error { kind, text: errors.iter().map(|it| diagnostics::text(it, Severity::Error, sources, false)).collect() }
    }

    pub(super) fn bad(error: Diagnostic) -> Error {
        Rejection::from(error).into()
    }

    pub(super) fn of_problem(problem: &Problem, setting: Setting) -> Error {
        let kind = if let Problem::Limit(..) = problem { ErrorKind::Limit } else { ErrorKind::Failed };
        Error { kind, text: problem::text(problem, setting, "", Screen::default()) }
    }
}

#[doc(hidden)]
impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Error {
        Error::new(ErrorKind::BadInput, &rejection.errors, &rejection.sources)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.text.trim_end())
    }
}

impl std::error::Error for Error {}

impl Value {
    /// The number in lowest terms, such as `1/2`, `3` or `inf`. `None` if only an interval is proved.
    pub fn exact(&self) -> Option<String> {
        self.0.exact().map(Number::to_string)
    }

    /// The nearest floats between which the number is sure to lie.
    pub fn bounds(&self) -> (f64, f64) {
        (self.0.lower.rounded(Ordering::Less), self.0.upper.rounded(Ordering::Greater))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&match self.0.exact().filter(|&number| numbers::is_abbreviated(number)) {
            Some(number) => format!("{number} ≈ {}", numbers::decimal(number.nearest())),
            None => numbers::bounds(&self.0),
        })
    }
}

impl Verdicts {
    /// The object's name in the program.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether a verdict holds. It is `None` for [`Verdict::Points`] of an object with no marks, and for a verdict
    /// that was not decided.
    pub fn holds(&self, verdict: Verdict) -> Option<bool> {
        self.truth(&verdict.into())
    }

    /// Whether a progress verdict holds with probability 1. It is decided for an object whose calls can flip.
    pub fn holds_almost_surely(&self, verdict: Verdict) -> Option<bool> {
        self.truth(&Property::AlmostSurely(verdict))
    }

    /// Whether the object is strongly linearizable for these operations, if a claim or
    /// [`Clients::strong_for`](crate::Clients::strong_for) named them in this order.
    pub fn is_strong_for(&self, operations: &[&str]) -> Option<bool> {
        self.truth(&Property::StrongFor(Operations::new(operations.iter().copied())))
    }

    /// Why the verdict fails, as text for people.
    pub fn counterexample(&self, verdict: Verdict) -> Option<&str> {
        self.decided.get(&verdict.into())?.as_deref()
    }

    /// Which clients the verdicts speak of, as text for people.
    pub fn covers(&self) -> &str {
        &self.covers
    }

    /// The verdicts on each object, unless the verification met a problem.
    pub(super) fn list(verified: &VerifiedFile) -> Result<Vec<Verdicts>, Error> {
        let mut all = Vec::new();
        for part in verified.parts() {
            let report = VerificationReport::new(part, &verified.named, |_| None);
            if let Some(problem) = &part.problem {
                return Err(Error::of_problem(problem, report.setting));
            }
            all.extend(part.objects.iter().map(|object| Verdicts::new(object, &report)));
        }
        Ok(all)
    }

    fn truth(&self, property: &Property) -> Option<bool> {
        self.decided.get(property).map(Option::is_none)
    }

    fn new<'a>(object: &'a Findings, report: &VerificationReport<'a>) -> Verdicts {
        let decided = object.verdicts.iter().filter_map(|(property, finding)| match finding {
            Finding::Holds => Some((property.clone(), None)),
            Finding::NoMarks => None,
            Finding::Fails(counterexample) => {
                Some((property.clone(), Some(report.fault(object, property, counterexample).story(Screen::default()))))
            }
        });
        Verdicts { name: object.name.clone(), covers: report.coverage(), decided: decided.collect() }
    }
}

impl Survey {
    /// How many states were searched. Reductions make them fewer than the program has.
    pub fn states(&self) -> usize {
        self.states
    }

    pub(super) fn new(survey: &survey::CompletedSurvey, setting: Setting) -> Survey {
        Survey { states: survey.states, text: report::common::survey::text(survey, "the bound on nodes", setting) }
    }
}

impl fmt::Display for Survey {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl HistoryVerdict {
    /// Whether some order of the calls respects real time and gives every recorded response.
    pub fn is_linearizable(&self) -> bool {
        self.is_linearizable
    }

    /// How many calls the history has, less those that are known to have failed.
    pub fn calls(&self) -> usize {
        self.calls
    }

    pub(super) fn new(checked: &CheckedHistory, name: &str) -> HistoryVerdict {
        HistoryVerdict {
            is_linearizable: checked.violation.is_none(),
            calls: checked.calls,
            text: history::text(checked, name, Screen::default()),
        }
    }
}

impl fmt::Display for HistoryVerdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.text.trim_end())
    }
}

impl Runs {
    /// What a process such as `p` or `worker[2]` returned in the last run, written as in a program.
    pub fn result(&self, process: &str) -> Option<&str> {
        self.results.get(process).map(String::as_str)
    }

    /// A query's mean over the runs. `None` if there is no such query, or it reads `contention` or counts
    /// remote references.
    pub fn mean(&self, query: &str) -> Option<f64> {
        self.means.get(query).copied()
    }

    pub(super) fn new(Ran { program, summary, .. }: &Ran) -> Runs {
        let results = summary.results.iter().enumerate();
        let means = program.queries.iter().zip(&summary.means);
        Runs {
            results: results.map(|(at, it)| (program.process_name(ProcessId::new(at)), it.to_string())).collect(),
            means: means.filter_map(|(query, mean)| Some((query.name.to_string(), (*mean)?))).collect(),
        }
    }
}
