//! The results of `slc check` and `slc test`, which have an entry for each file.

use serde::{Serialize, Serializer};

use super::diagnostics::ClaimsJson;
use crate::driver::test::{Grade, Surveyed};
use crate::report::common::survey;
use crate::search::explore::Problem;

#[derive(Serialize)]
pub struct CheckJson {
    pub files: Vec<CheckedFileJson>,
}

#[derive(Serialize)]
pub struct CheckedFileJson {
    pub file: String,
    pub ok: bool,
}

#[derive(Default, Serialize)]
pub struct TestJson {
    files: Vec<TestedFileJson>,
    pub passed: usize,
    pub failed: usize,
    pub unknown: usize,
}

#[derive(Serialize)]
pub struct TestedFileJson {
    pub file: String,
    /// A file that does not compile has no `claims`.
    #[serde(flatten)]
    pub claims: Option<ClaimsJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search: Option<SurveyJson>,
    #[serde(serialize_with = "grade_word")]
    pub outcome: Grade,
}

/// The search for run-time errors and stuck states.
#[derive(Serialize)]
pub struct SurveyJson {
    /// Whether it came to an answer, good or bad.
    finished: bool,
    /// `null` unless nothing is wrong.
    states: Option<usize>,
    message: String,
}

impl SurveyJson {
    pub fn new(surveyed: &Surveyed) -> SurveyJson {
        let (finished, states) = match surveyed {
            Surveyed::Clean(survey) => (true, Some(survey.states)),
            Surveyed::Problem(problem) | Surveyed::Remark(problem) => (matches!(problem, Problem::Run(_)), None),
        };
        SurveyJson { finished, states, message: survey::brief(surveyed) }
    }
}

impl TestJson {
    pub fn add(&mut self, file: TestedFileJson) {
        match file.outcome {
            Grade::Passed => self.passed += 1,
            Grade::Failed => self.failed += 1,
            Grade::Unknown => self.unknown += 1,
        }
        self.files.push(file);
    }
}

fn grade_word<S: Serializer>(grade: &Grade, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(match grade {
        Grade::Passed => "ok",
        Grade::Failed => "failed",
        Grade::Unknown => "unknown",
    })
}
