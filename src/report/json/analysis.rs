//! The results of `slc analyze`.

use std::cmp::Ordering;

use serde::Serialize;

use super::explanation::StrategyJson;
use super::symmetry::SymmetryJson;
use crate::analyze::Row;
use crate::base::number::Number;
use crate::driver::analyze::Analyzed;
use crate::report::analyze::analysis::notes;
use crate::report::trace::story::Setting;

#[derive(Serialize)]
pub struct AnalysisJson {
    results: Vec<RowJson>,
    notes: Vec<&'static str>,
}

/// One value. The ends of an interval are rounded outwards, and an infinite end is printed as `null`.
#[derive(Serialize)]
pub struct RowJson {
    pub query: String,
    pub objects: &'static str,
    pub adversary: String,
    pub value: Option<String>,
    pub lower: f64,
    pub upper: f64,
    pub states: usize,
    symmetry: Vec<SymmetryJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strategy: Option<StrategyJson>,
}

impl AnalysisJson {
    pub fn new(analyzed: &Analyzed) -> AnalysisJson {
        AnalysisJson { results: RowJson::list(analyzed), notes: notes(&analyzed.analysis) }
    }
}

impl RowJson {
    pub fn list(analyzed: &Analyzed) -> Vec<RowJson> {
        analyzed.analysis.rows.iter().map(|row| RowJson::new(row, analyzed)).collect()
    }

    fn new(row: &Row, analyzed: &Analyzed) -> RowJson {
        let setting = Setting::of(analyzed.compiled, row.key.objects);
        let (lower, upper) = match row.value.exact() {
            Some(number) => (number.nearest(), number.nearest()),
            None => (row.value.lower.rounded(Ordering::Less), row.value.upper.rounded(Ordering::Greater)),
        };
        let explanation = row.explanation.as_ref().filter(|_| analyzed.is_explained);
        RowJson {
            query: row.key.query.to_string(),
            objects: row.key.objects.word(),
            adversary: row.key.scheduler.to_string(),
            value: row.value.exact().map(Number::to_string),
            lower,
            upper,
            states: row.states,
            symmetry: row.symmetries.iter().map(|symmetry| SymmetryJson::new(symmetry, setting)).collect(),
            strategy: explanation.map(|explanation| StrategyJson::new(explanation, setting)),
        }
    }
}
