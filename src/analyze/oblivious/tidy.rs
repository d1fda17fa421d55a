//! Rewrites a plan so that it switches less between processes, by joining one process's runs of turns.

use dashu_ratio::RBig;

use super::arena::{Arena, Position};
use crate::base::budget::Limit;
use crate::ir::ProcessId;

/// Turns with the same score that end every run. `None` if none were found within the `allowance` of work.
pub fn tidied(
    arena: &mut Arena,
    turns: &[ProcessId],
    score: &RBig,
    allowance: u64,
) -> Result<Option<Vec<ProcessId>>, Limit> {
    let deadline = arena.work.done() + allowance;
    let mut tidier = Tidier { arena, score, deadline };
    let mut best = match tidier.completed(turns, Ending::OneByOne)? {
        None => tidier.completed(turns, Ending::RoundRobin)?,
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
enum Ending {
    /// Each process goes on for as long as it gets anywhere.
    OneByOne,
    RoundRobin,
}

struct Tidier<'t, 'a> {
    arena: &'t mut Arena<'a>,
    score: &'t RBig,
    deadline: u64,
}

impl Tidier<'_, '_> {
    fn improved(&mut self, turns: &[ProcessId]) -> Result<Option<Vec<ProcessId>>, Limit> {
        let runs: Vec<_> = turns.chunk_by(PartialEq::eq).collect();
        for later in 0..runs.len() {
            let Some(earlier) = runs[..later].iter().rposition(|run| run[0] == runs[later][0]) else { continue };
            for (from, to) in [(later, earlier + 1), (earlier, later - 1)] {
                if self.arena.work.done() > self.deadline {
                    return Ok(None);
                }
                let mut moved = runs.clone();
                let run = moved.remove(from);
                moved.insert(to, run);
                if let Some(joined) = self.completed(&moved.concat(), Ending::OneByOne)?
                    && joined.chunk_by(PartialEq::eq).count() < runs.len()
                {
                    return Ok(Some(joined));
                }
            }
        }
        Ok(None)
    }

    /// `turns` and then the ending, less the turns that change nothing, if they end every run and keep the score.
    fn completed(&mut self, turns: &[ProcessId], ending: Ending) -> Result<Option<Vec<ProcessId>>, Limit> {
        let (mut kept, mut position) = (Vec::new(), self.arena.start());
        for &process in turns {
            self.give_turn(process, &mut position, &mut kept)?;
        }
        let mut process = kept.last().copied().filter(|_| ending == Ending::OneByOne).unwrap_or_default();
        for _ in 0..LONGEST_ENDING {
            if position.has_ended() || self.arena.work.done() > self.deadline {
                break;
            }
            if !self.give_turn(process, &mut position, &mut kept)? || ending == Ending::RoundRobin {
                process = ProcessId::new((process.index() + 1) % self.arena.processes);
            }
        }
        Ok((position.has_ended() && position.score == *self.score).then_some(kept))
    }

    /// Says whether the turn changed anything.
    fn give_turn(&mut self, process: ProcessId, at: &mut Position, kept: &mut Vec<ProcessId>) -> Result<bool, Limit> {
        let next = self.arena.after(at, process)?;
        let has_changed = next != *at;
        if has_changed {
            kept.push(process);
            *at = next;
        }
        Ok(has_changed)
    }
}
