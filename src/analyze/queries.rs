//! What the search for a value needs to know about its query.

use crate::ir::partial::{Word, settled_payoff};
use crate::ir::{Measure, Program, Query, Reading};

/// Tells whether the query's payoff depends on the contention, which the states must then record.
pub fn reads_contention(query: &Query) -> bool {
    matches!(&query.measure, Measure::Payoff(payoff) if payoff.reads_contention)
}

/// Tells whether stopping at a settled payoff is likely to repay the second search, for errors, that it needs. That is
/// so if a few results, or the contention, can settle a query that makes the states many.
pub fn settles_early(program: &Program, query: &Query) -> bool {
    let Measure::Payoff(payoff) = &query.measure else { return false };
    let read: Vec<_> = program.processes().filter(|process| payoff.reads[process.index()] != Reading::Never).collect();
    // `known` gives the results of the first few processes that the query reads.
    let is_settled_by = |known: &[Word], contention| {
        let mut words = Vec::new();
        for process in program.processes() {
            let position = read.iter().position(|&other| other == process);
            let word = position.and_then(|position| known.get(position)).copied().flatten();
            words.extend(std::iter::repeat_n(word, program.family(process).result.words()));
        }
        settled_payoff(payoff, contention, &words).is_some()
    };
    if payoff.reads_contention && is_settled_by(&[], program.procs) {
        return true;
    }
    let reads_large_family = read.iter().any(|&process| program.family(process).members.len() > 2);
    let samples = [[Some(0), None], [Some(1), None], [Some(0), Some(1)]];
    reads_large_family && samples.iter().any(|sample| is_settled_by(sample, 0))
}
