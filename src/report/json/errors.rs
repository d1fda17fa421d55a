//! The entries of `error` and `errors`.

use serde::Serialize;

use super::diagnostics::DiagnosticJson;
use super::steps::StepJson;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::base::source::Sources;
use crate::report::common::problem;
use crate::report::trace::story::Setting;
use crate::search::explore::{Cause, Problem};
use crate::search::machine::notation;

/// The `kind` of an error.
#[derive(Clone, Copy, Serialize)]
pub enum Category {
    #[serde(rename = "bad input")]
    BadInput,
    #[serde(rename = "run-time error")]
    RunTime,
    #[serde(rename = "stuck")]
    Stuck,
    #[serde(rename = "false claim")]
    FalseClaim,
    #[serde(rename = "false verdict")]
    FalseVerdict,
    #[serde(rename = "limit")]
    Limit,
    #[serde(rename = "internal error")]
    Internal,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum ErrorJson {
    /// An error that has only a sentence to say.
    Brief {
        message: String,
        kind: Category,
    },
    Diagnosed(Box<DiagnosedJson>),
}

#[derive(Serialize)]
pub struct DiagnosedJson {
    #[serde(flatten)]
    diagnostic: DiagnosticJson,
    kind: Category,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<StepJson>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objects: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schedule: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    replay: Option<String>,
}

/// The whole output for a command line that cannot be parsed.
#[derive(Serialize)]
pub struct UsageErrorJson {
    pub error: ErrorJson,
}

impl ErrorJson {
    pub fn new(kind: Category, error: &Diagnostic, sources: &Sources) -> ErrorJson {
        let diagnostic = DiagnosticJson::new(error, sources);
        ErrorJson::Diagnosed(Box::new(DiagnosedJson {
            diagnostic,
            kind,
            steps: None,
            objects: None,
            schedule: None,
            replay: None,
        }))
    }

    /// `replay` is the command that shows the problem's run again, if it has a run.
    pub fn of_problem(problem: &Problem, setting: Setting, objects: Objects, replay: Option<String>) -> ErrorJson {
        let (kind, run) = match problem {
            Problem::Run(run) if matches!(run.cause, Cause::Error(_)) => (Category::RunTime, Some(run)),
            Problem::Run(run) => (Category::Stuck, Some(run)),
            Problem::Limit(..) => (Category::Limit, None),
        };
        ErrorJson::Diagnosed(Box::new(DiagnosedJson {
            diagnostic: DiagnosticJson::new(&problem::diagnostic(problem, setting), setting.sources),
            kind,
            steps: run.map(|run| StepJson::list(&run.trace.steps, setting)),
            objects: Some(objects.word()),
            schedule: run.map(|run| notation::write(&run.schedule)),
            replay,
        }))
    }

    pub fn message(&self) -> &str {
        match self {
            ErrorJson::Brief { message, .. } => message,
            ErrorJson::Diagnosed(error) => &error.diagnostic.message,
        }
    }
}
