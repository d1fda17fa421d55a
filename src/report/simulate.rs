//! The results of `slc simulate`.

use super::analyze::analysis::heading;
use super::common::problem;
use super::picture::Page;
use super::picture::plot::{self, bin_text};
use super::text::numbers::decimal;
use super::text::table::{bar, table};
use super::trace::story::{Setting, Story};
use crate::base::diagnostic::{Diagnostic, count, grouped};
use crate::driver::replay::Replayed;
use crate::driver::simulate::Simulated;
use crate::ir::Query;
use crate::search::machine::Trace;
use crate::simulate::{Simulation, Statistics, Unsupported};

pub fn text(simulated: &Simulated) -> String {
    let mut sections = vec![format!("{}\n", summary(simulated))];
    for (query, statistics) in queries(simulated).filter(|_| simulated.simulation.runs > 0) {
        let bins = statistics.histogram();
        let most = bins.iter().map(|bin| bin.runs).max().unwrap_or(0);
        let rows: Vec<_> = bins.iter().map(|bin| vec![bin_text(bin), grouped(bin.runs), bar(bin.runs, most)]).collect();
        let (heading, estimate) = (heading(query, simulated.compiled), estimate(&simulated.simulation, statistics));
        sections.push(format!("{heading}\n  {estimate}\n\n{}", table(&rows, "  ")));
    }
    sections.join("\n")
}

pub fn draw(simulated: &Simulated, page: &mut Page) {
    page.paragraph(summary(simulated));
    for (query, statistics) in queries(simulated).filter(|_| simulated.simulation.runs > 0) {
        page.heading(format!("`{}`", heading(query, simulated.compiled)));
        page.figure(estimate(&simulated.simulation, statistics), plot::histogram(&statistics.histogram(), &query.name));
    }
}

/// Gives a line for each query, for the table of a sweep.
pub fn lines(simulated: &Simulated) -> Vec<Vec<String>> {
    let Simulation { runs, cut_short, .. } = simulated.simulation;
    let cut =
        if cut_short > 0 { format!("✗ leaves out {} cut short", count(cut_short, "run")) } else { String::new() };
    let line = |(query, statistics): (&Query, &Statistics)| {
        vec![
            query.name.to_string(),
            simulated.adversary.into(),
            simulated.objects.to_string(),
            statistics.mean().map_or("–".into(), decimal),
            statistics.confidence().map_or_else(|why| format!("none: {}", reason(why)), interval_text),
            grouped(runs),
            cut.clone(),
        ]
    };
    queries(simulated).map(line).collect()
}

/// Describes the runs that were cut short.
pub fn cut_short(Simulated { simulation, options, .. }: &Simulated) -> Diagnostic {
    let (runs, steps) = (count(simulation.cut_short, "run"), grouped(options.max_steps));
    Diagnostic::unplaced(format!("{runs} had not ended after {steps} steps"))
        .help("a mean of the other runs may be far off: raise `--max-steps`, or look at one with `--show-run`")
}

/// Tells a replayed run, and then how things stand after it.
pub fn replayed_story(replayed: &Replayed, trace: &Trace, setting: Setting) -> Story {
    let mut remarks = vec![String::new(), format!("After {}:", count(replayed.schedule.len(), "step"))];
    for standing in &trace.standings {
        remarks.push(format!("  {}, on line {}", problem::standing(standing, setting), setting.line(standing.span)));
    }
    if trace.failure.is_some() {
        remarks.push("  the run has failed".into());
    } else if trace.standings.is_empty() {
        remarks.push("  every process has finished".into());
    }
    remarks.extend(replayed.payoffs.iter().map(|(query, payoff)| format!("  {query} is {payoff}")));
    Story { remarks, ..Story::of(&trace.steps, setting) }
}

pub fn queries<'a>(simulated: &'a Simulated) -> impl Iterator<Item = (&'a Query, &'a Statistics)> {
    simulated.compiled.atomic.queries.iter().zip(&simulated.simulation.statistics)
}

fn interval_text((low, high): (f64, f64)) -> String {
    format!("{} to {}", decimal(low), decimal(high))
}

pub fn reason(why: Unsupported) -> &'static str {
    match why {
        Unsupported::TooFew => "too few runs",
        Unsupported::AllAlike => "every run gave the same value",
        Unsupported::TooSkewed => "the values are too skewed for this many runs",
    }
}

fn summary(Simulated { simulation, adversary, objects, options, .. }: &Simulated) -> String {
    let cut = match simulation.cut_short {
        0 => String::new(),
        number => format!(", and {} cut short,", grouped(number)),
    };
    let (runs, steps) = (count(simulation.runs, "run"), count(simulation.steps, "step"));
    format!("{runs}{cut} under {adversary} with {objects} objects and seed {}: {steps}", options.seed)
}

fn estimate(simulation: &Simulation, statistics: &Statistics) -> String {
    let of = if simulation.cut_short > 0 { " of the runs that ended" } else { "" };
    let interval = match statistics.confidence() {
        Ok(interval) => format!("95% confidence interval {}", interval_text(interval)),
        Err(why) => format!("no confidence interval: {}", reason(why)),
    };
    format!("mean{of} {}, {interval}", statistics.mean().map_or("–".into(), decimal))
}
