//! What the completed runs add up to.

use std::cmp::Reverse;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::summary::{ResultCount, RunEnding, RunSummary};
use crate::ir::{Program, Value};

/// The most distinct outcomes that are listed, and the most parts that they may have in all.
const OUTCOMES: usize = 4096;
const PARTS: usize = 1 << 20;

#[derive(Default)]
pub struct Tally {
    pub runs: u64,
    last: Vec<Value>,
    outcomes: FxHashMap<Vec<Value>, u64>,
    parts: usize,
    unlisted: u64,
    /// The sum of each query over the runs, once it has been measured.
    sums: Vec<Option<i128>>,
    time: Duration,
}

impl Tally {
    pub fn new(program: &Program) -> Tally {
        Tally { sums: vec![None; program.queries.len()], ..Tally::default() }
    }

    pub fn add(&mut self, results: Vec<Value>, measures: &[Option<i64>], time: Duration) {
        if let Some(runs) = self.outcomes.get_mut(&results) {
            *runs += 1;
        } else if self.outcomes.len() < OUTCOMES && self.parts < PARTS {
            self.parts += results.iter().map(parts).sum::<usize>();
            self.outcomes.insert(results.clone(), 1);
        } else {
            self.unlisted += 1;
        }
        for (sum, measure) in self.sums.iter_mut().zip(measures) {
            *sum = measure.map(|measure| sum.unwrap_or(0) + i128::from(measure));
        }
        self.runs += 1;
        self.last = results;
        self.time += time;
    }

    pub fn into_report(self, ending: RunEnding) -> RunSummary {
        let mut outcomes: Vec<_> =
            self.outcomes.into_iter().map(|(results, runs)| ResultCount { results, runs }).collect();
        outcomes.sort_by(|a, b| (Reverse(a.runs), &a.results).cmp(&(Reverse(b.runs), &b.results)));
        RunSummary {
            runs: self.runs,
            results: self.last,
            outcomes,
            unlisted: self.unlisted,
            means: self.sums.iter().map(|sum| sum.map(|sum| sum as f64 / self.runs as f64)).collect(),
            seconds: self.time.as_secs_f64(),
            ending,
        }
    }
}

fn parts(value: &Value) -> usize {
    1 + match value {
        Value::Tuple(values) | Value::Array(values) => values.iter().map(parts).sum(),
        Value::Record(_, fields) => fields.iter().map(|(_, value)| parts(value)).sum(),
        _ => 0,
    }
}
