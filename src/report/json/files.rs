//! The results of `slc check` and `slc test`, which have an entry for each file.

use serde::{Serialize, Serializer};

use super::diagnostics::ClaimsJson;
use crate::driver::test::Grade;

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
    #[serde(serialize_with = "grade_word")]
    pub outcome: Grade,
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
