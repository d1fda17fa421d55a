//! A sweep as plots.

use indexmap::{IndexMap, IndexSet};

use super::table::{Measurement, SweepTable};
use crate::base::model::Adversary;
use crate::report::picture::Picture;
use crate::report::picture::plot::{Series, curves};

/// Draws the results against the first constant that varies: a plot with its caption for each query, and for each
/// value of the other constants.
pub fn sweep(sweep: &SweepTable<impl Measurement>) -> Vec<(String, Picture)> {
    let first = sweep.sizes.first().map_or(&[][..], |(constants, _)| constants);
    let varies = |&at: &usize| sweep.sizes.iter().any(|(constants, _)| constants[at].1 != first[at].1);
    let varying: Vec<usize> = (0..first.len()).filter(varies).collect();
    let across = varying.first().copied().unwrap_or(0);
    let mut plots: IndexMap<(&str, String), Vec<Series>> = IndexMap::new();
    // An adversary has one colour in every plot, and the four that are built in have theirs in every sweep.
    let mut adversaries = IndexSet::<&str>::from_iter(Adversary::ALL.iter().map(|adversary| adversary.word()));
    for (constants, size) in &sweep.sizes {
        let x = constants.get(across).map_or(0.0, |&(_, value)| value as f64);
        let others: String =
            varying.iter().skip(1).map(|&at| format!(", at {} = {}", constants[at].0, constants[at].1)).collect();
        for result in &size.results {
            let (Some(point), curve) = (result.point(), result.curve()) else { continue };
            adversaries.insert(curve.adversary);
            let all = plots.entry((curve.query, others.clone())).or_default();
            match all.iter_mut().find(|series| series.curve == curve) {
                Some(series) => series.points.push((x, point)),
                None => all.push(Series { curve, points: vec![(x, point)] }),
            }
        }
    }
    let across = first.get(across).map_or("", |(name, _)| name);
    let draw = |((query, others), mut all): ((&str, String), Vec<Series>)| {
        for series in &mut all {
            series.points.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        (format!("`{query}` against `{across}`{others}"), curves(&all, &adversaries, across, query))
    };
    plots.into_iter().map(draw).collect()
}
