//! The two kinds of result that a sweep tabulates: the values of analyses, and the means of simulations.

use super::table::{Dialect, Measurement, SizeResults};
use crate::base::model::Objects;
use crate::driver::analyze::Analyzed;
use crate::driver::simulate::Simulated;
use crate::report::analyze::analysis;
use crate::report::common::problem;
use crate::report::json::analysis::RowJson;
use crate::report::json::simulation::MeanJson;
use crate::report::picture::plot::Curve;
use crate::report::simulate;
use crate::report::trace::story::Setting;

pub const MEANS_HEADING: &[&str] = &["query", "adversary", "objects", "mean", "95% confidence interval", "runs", ""];

pub fn values_heading(versions: &[Objects]) -> Vec<&'static str> {
    ["query", "adversary"].into_iter().chain(versions.iter().map(|objects| objects.word())).chain([""]).collect()
}

pub fn values(analyzed: &Analyzed) -> SizeResults<RowJson> {
    let Analyzed { compiled, analysis, versions, .. } = analyzed;
    let mut size = SizeResults { results: RowJson::list(analyzed), ..SizeResults::default() };
    for query in &compiled.atomic.queries {
        let rows: Vec<_> = analysis.rows.iter().filter(|row| row.key.query == query.name).collect();
        for line in analysis::lines(query, &rows, versions) {
            size.lines.push([vec![query.name.to_string()], line].concat());
        }
    }
    if let Some((objects, problem)) = &analysis.problem {
        size.trouble = Some(problem::diagnostic(problem, Setting::of(compiled, *objects)).title);
    }
    size
}

/// Adds one adversary's means to a size, which keeps the first trouble that it meets.
pub fn add_means(size: &mut SizeResults<MeanJson>, simulated: &Simulated) {
    size.lines.extend(simulate::lines(simulated));
    size.results.extend(MeanJson::list(simulated));
    if let (None, Some((_, problem))) = (&size.trouble, &simulated.simulation.problem) {
        size.trouble = Some(problem::diagnostic(problem, Setting::of(simulated.compiled, simulated.objects)).title);
    }
}

impl Measurement for RowJson {
    const COLUMNS: &[&str] =
        &["query", "objects", "adversary", "value", "lower", "upper", "states", "error", "decimal"];

    fn cells(&self, dialect: Dialect) -> Vec<String> {
        let value = match &self.value {
            Some(value) if dialect == Dialect::Spreadsheet && is_misread(value) => format!("exactly {value}"),
            value => value.clone().unwrap_or_default(),
        };
        let decimal = match self.value.as_deref() {
            Some("inf") => "inf".into(),
            // Both bounds of an exact value are the float nearest to it.
            Some(_) => float(Some(self.lower)),
            None => String::new(),
        };
        let (lower, upper, states) = (float(Some(self.lower)), float(Some(self.upper)), self.states.to_string());
        vec![
            self.query.clone(),
            self.objects.into(),
            self.adversary.clone(),
            value,
            lower,
            upper,
            states,
            String::new(),
            decimal,
        ]
    }

    fn curve(&self) -> Curve<'_> {
        Curve { query: &self.query, adversary: &self.adversary, objects: self.objects }
    }

    fn point(&self) -> Option<[f64; 3]> {
        let is_finite = self.lower.is_finite() && self.upper.is_finite();
        is_finite.then_some([self.lower, (self.lower + self.upper) / 2.0, self.upper])
    }
}

impl Measurement for MeanJson {
    const COLUMNS: &[&str] = &["query", "objects", "adversary", "mean", "lower", "upper", "runs", "cut_short", "error"];

    fn cells(&self, _: Dialect) -> Vec<String> {
        let [mean, lower, upper] = [self.mean, self.lower, self.upper].map(float);
        let [runs, cut_short] = [self.runs, self.cut_short].map(|number| number.to_string());
        vec![
            self.query.clone(),
            self.objects.into(),
            self.adversary.clone(),
            mean,
            lower,
            upper,
            runs,
            cut_short,
            String::new(),
        ]
    }

    fn curve(&self) -> Curve<'_> {
        Curve { query: &self.query, adversary: &self.adversary, objects: self.objects }
    }

    /// A mean with no interval is a point with no bar.
    fn point(&self) -> Option<[f64; 3]> {
        let mean = self.mean?;
        Some([self.lower.unwrap_or(mean), mean, self.upper.unwrap_or(mean)])
    }
}

/// Writes a float as the JSON has it, and nothing where that has `null`.
fn float(number: Option<f64>) -> String {
    number.and_then(serde_json::Number::from_f64).map_or(String::new(), |number| number.to_string())
}

/// A spreadsheet takes a fraction for a date or a formula, and rounds a long integer.
fn is_misread(value: &str) -> bool {
    const DIGITS_KEPT: usize = 15;
    value.contains('/') || value.trim_start_matches('-').len() > DIGITS_KEPT
}
