//! Rewrites a plan so that it switches less between processes, by joining one process's runs of turns.

use dashu_ratio::RBig;

use super::beliefs::{Belief, BeliefSpace};
use crate::base::budget::Limit;
use crate::ir::ProcessId;

/// Finds tidier turns that have the same score and end every run, or gives `None` once the `allowance` of work is
/// spent.
pub fn tidied(
    beliefs: &mut BeliefSpace,
    turns: &[ProcessId],
    score: &RBig,
    allowance: u64,
) -> Result<Option<Vec<ProcessId>>, Limit> {
    let deadline = beliefs.work.done() + allowance;
    let mut tidier = Tidier { beliefs, score, deadline };
    let mut best = tidier.completed(turns, Completion::OneByOne)?;
    if best.is_none() {
        best = tidier.completed(turns, Completion::RoundRobin)?;
    }
    while let Some(turns) = &best
        && let Some(better) = tidier.improved(turns)?
    {
        best = Some(better);
    }
    Ok(best)
}

/// A completion may add at most this many turns. With unbounded flips no number is enough.
const LONGEST_COMPLETION: usize = 256;

/// A completion is a rule for adding turns to a plan until every run has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Completion {
    /// Each process goes on for as long as it gets anywhere.
    OneByOne,
    /// The processes take one turn each, in order.
    RoundRobin,
}

struct Tidier<'t, 'a> {
    beliefs: &'t mut BeliefSpace<'a>,
    score: &'t RBig,
    deadline: u64,
}

impl Tidier<'_, '_> {
    /// Looks for turns with fewer switches, by moving one run of a process's turns next to its neighbouring run.
    fn improved(&mut self, turns: &[ProcessId]) -> Result<Option<Vec<ProcessId>>, Limit> {
        let runs: Vec<_> = turns.chunk_by(PartialEq::eq).collect();
        for later in 0..runs.len() {
            let Some(earlier) = runs[..later].iter().rposition(|run| run[0] == runs[later][0]) else { continue };
            for (from, to) in [(later, earlier + 1), (earlier, later - 1)] {
                if self.beliefs.work.done() > self.deadline {
                    return Ok(None);
                }
                let mut moved = runs.clone();
                let run = moved.remove(from);
                moved.insert(to, run);
                if let Some(joined) = self.completed(&moved.concat(), Completion::OneByOne)?
                    && joined.chunk_by(PartialEq::eq).count() < runs.len()
                {
                    return Ok(Some(joined));
                }
            }
        }
        Ok(None)
    }

    /// Completes `turns`, and drops those that change nothing. The result is `None` unless it ends every run and keeps
    /// the score.
    fn completed(&mut self, turns: &[ProcessId], completion: Completion) -> Result<Option<Vec<ProcessId>>, Limit> {
        let mut kept = Vec::new();
        let mut belief = self.beliefs.start();
        for &process in turns {
            self.give_turn(process, &mut belief, &mut kept)?;
        }
        let mut process = match (completion, kept.last()) {
            (Completion::OneByOne, Some(&last)) => last,
            _ => ProcessId(0),
        };
        for _ in 0..LONGEST_COMPLETION {
            if belief.has_ended() || self.beliefs.work.done() > self.deadline {
                break;
            }
            let has_changed = self.give_turn(process, &mut belief, &mut kept)?;
            if !has_changed || completion == Completion::RoundRobin {
                process = ProcessId::new((process.index() + 1) % self.beliefs.processes);
            }
        }
        let is_as_good = belief.has_ended() && belief.score == *self.score;
        Ok(is_as_good.then_some(kept))
    }

    /// Gives `process` a turn, and says whether that changed anything.
    fn give_turn(&mut self, process: ProcessId, belief: &mut Belief, kept: &mut Vec<ProcessId>) -> Result<bool, Limit> {
        let next = self.beliefs.after(belief, process)?;
        let has_changed = next != *belief;
        if has_changed {
            kept.push(process);
            *belief = next;
        }
        Ok(has_changed)
    }
}
