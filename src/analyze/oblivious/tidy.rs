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
    let mut best = match tidier.completed(turns, Completion::OneByOne)? {
        None => tidier.completed(turns, Completion::RoundRobin)?,
        found => found,
    };
    while let Some(turns) = &best
        && let Some(better) = tidier.improved(turns)?
    {
        best = Some(better);
    }
    Ok(best)
}

/// The most turns that an ending may add. With unbounded flips no number is enough.
const LONGEST_ENDING: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Completion {
    /// Each process goes on for as long as it gets anywhere.
    OneByOne,
    RoundRobin,
}

struct Tidier<'t, 'a> {
    beliefs: &'t mut BeliefSpace<'a>,
    score: &'t RBig,
    deadline: u64,
}

impl Tidier<'_, '_> {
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

    /// Appends the ending to `turns` and drops the turns that change nothing. The result is `None` unless it ends every
    /// run and keeps the score.
    fn completed(&mut self, turns: &[ProcessId], ending: Completion) -> Result<Option<Vec<ProcessId>>, Limit> {
        let (mut kept, mut position) = (Vec::new(), self.beliefs.start());
        for &process in turns {
            self.give_turn(process, &mut position, &mut kept)?;
        }
        let mut process = kept.last().copied().filter(|_| ending == Completion::OneByOne).unwrap_or_default();
        for _ in 0..LONGEST_ENDING {
            if position.has_ended() || self.beliefs.work.done() > self.deadline {
                break;
            }
            if !self.give_turn(process, &mut position, &mut kept)? || ending == Completion::RoundRobin {
                process = ProcessId::new((process.index() + 1) % self.beliefs.processes);
            }
        }
        Ok((position.has_ended() && position.score == *self.score).then_some(kept))
    }

    /// Gives `process` a turn, and says whether that changed anything.
    fn give_turn(&mut self, process: ProcessId, at: &mut Belief, kept: &mut Vec<ProcessId>) -> Result<bool, Limit> {
        let next = self.beliefs.after(at, process)?;
        let has_changed = next != *at;
        if has_changed {
            kept.push(process);
            *at = next;
        }
        Ok(has_changed)
    }
}
