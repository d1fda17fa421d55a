//! The results of `slc simulate`.

use serde_json::{Map, Value as Json, json};

use super::analysis::heading;
use super::numbers::decimal;
use super::picture::{Page, plot};
use super::table::{bar, table};
use crate::base::diagnostic::{count, grouped};
use crate::base::model::Objects;
use crate::front::compile::Compiled;
use crate::simulate::{Bin, Simulation, Statistics, Unsupported};

/// A simulation, and what it was of.
pub struct Report<'a> {
    pub simulation: Simulation,
    pub compiled: &'a Compiled<'a>,
    pub adversary: &'a str,
    pub objects: Objects,
    pub seed: u64,
}

impl Report<'_> {
    pub fn text(&self) -> String {
        let mut sections = vec![format!("{}\n", self.summary())];
        for (query, statistics) in self.queries().filter(|_| self.simulation.runs > 0) {
            let bins = statistics.histogram();
            let most = bins.iter().map(|bin| bin.runs).max().unwrap_or(0);
            let rows: Vec<_> =
                bins.iter().map(|bin| vec![bin_text(bin), grouped(bin.runs), bar(bin.runs, most)]).collect();
            sections.push(format!(
                "{}\n  {}\n\n{}",
                heading(query, self.compiled),
                self.estimate(statistics),
                table(&rows, "  ")
            ));
        }
        sections.join("\n")
    }

    pub fn draw(&self, page: &mut Page) {
        page.paragraph(self.summary());
        for (query, statistics) in self.queries().filter(|_| self.simulation.runs > 0) {
            page.heading(format!("`{}`", heading(query, self.compiled)));
            page.figure(self.estimate(statistics), plot::histogram(&statistics.histogram(), &query.name));
        }
    }

    fn summary(&self) -> String {
        let Simulation { runs, cut_short, steps, .. } = self.simulation;
        let cut = if cut_short > 0 { format!(", and {} cut short,", grouped(cut_short)) } else { String::new() };
        format!(
            "{}{cut} under {} with {} objects and seed {}: {}",
            count(runs, "run"),
            self.adversary,
            self.objects,
            self.seed,
            count(steps, "step")
        )
    }

    fn estimate(&self, statistics: &Statistics) -> String {
        let of = if self.simulation.cut_short > 0 { " of the runs that ended" } else { "" };
        let interval = match statistics.confidence() {
            Ok(interval) => format!("95% confidence interval {}", interval_text(interval)),
            Err(why) => format!("no confidence interval: {}", reason(why)),
        };
        format!("mean{of} {}, {interval}", statistics.mean().map_or("–".into(), decimal))
    }

    pub fn json(&self) -> Json {
        let by_query = |value: &dyn Fn(&Statistics) -> Json| -> Map<String, Json> {
            self.queries()
                .filter(|_| self.simulation.runs > 0)
                .map(|(query, statistics)| (query.name.to_string(), value(statistics)))
                .collect()
        };
        let bin = |bin: &Bin| json!({"lowest": bin.lowest, "highest": bin.highest, "runs": bin.runs});
        json!({
            "runs": self.simulation.runs,
            "means": by_query(&|statistics| json!(statistics.mean())),
            "intervals": by_query(&|statistics| json!(statistics.confidence().ok())),
            "no_interval": by_query(&|statistics| json!(statistics.confidence().err().map(reason))),
            "histograms": by_query(&|statistics| statistics.histogram().iter().map(bin).collect()),
            "cut_short": self.simulation.cut_short,
            "steps": self.simulation.steps,
            "seed": self.seed,
        })
    }

    /// For a table of several: a line and a JSON object for each query.
    pub fn rows(&self) -> impl Iterator<Item = (Vec<String>, Json)> {
        let Simulation { runs, cut_short, .. } = self.simulation;
        self.queries().map(move |(query, statistics)| {
            let (mean, confidence) = (statistics.mean(), statistics.confidence());
            let cut = if cut_short > 0 {
                format!("✗ leaves out {} cut short", count(cut_short, "run"))
            } else {
                String::new()
            };
            let line = vec![
                query.name.to_string(),
                self.adversary.into(),
                self.objects.to_string(),
                mean.map_or("–".into(), decimal),
                confidence.map_or_else(|why| format!("none: {}", reason(why)), interval_text),
                grouped(runs),
                cut,
            ];
            let result = json!({
                "query": *query.name, "objects": self.objects.word(), "adversary": self.adversary,
                "mean": mean, "lower": confidence.ok().map(|(low, _)| low), "upper": confidence.ok().map(|(_, high)| high),
                "no_interval": confidence.err().map(reason), "runs": runs, "cut_short": cut_short,
            });
            (line, result)
        })
    }

    fn queries(&self) -> impl Iterator<Item = (&crate::ir::Query, &Statistics)> {
        self.compiled.atomic.queries.iter().zip(&self.simulation.statistics)
    }
}

pub fn bin_text(bin: &Bin) -> String {
    if bin.lowest == bin.highest { bin.lowest.to_string() } else { format!("{}..={}", bin.lowest, bin.highest) }
}

fn interval_text((low, high): (f64, f64)) -> String {
    format!("{} to {}", decimal(low), decimal(high))
}

fn reason(why: Unsupported) -> &'static str {
    match why {
        Unsupported::TooFew => "too few runs",
        Unsupported::AllAlike => "every run gave the same value",
        Unsupported::TooSkewed => "the values are too skewed for this many runs",
    }
}
