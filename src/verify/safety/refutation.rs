//! Turns a lost game into a small winning strategy for the scheduler.
//!
//! The size of a strategy from a position is one step plus the sizes for all the linearizer's answers to that step.
//! Knuth's generalization of Dijkstra's algorithm (1977) finds the least, over the positions near the start and those
//! that the game proved lost. A strategy is at least as large as it is deep, so once one is known, no position need be
//! looked at that lies deeper than its size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::game::{Lost, Position, START};
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;

/// A type's states can grow with the depth, so this many words of them count as one of the near positions.
const WORDS_PER_POSITION: usize = 16;

/// The edges of each run of a small strategy. It looks at up to `near` positions in the hope of a smaller one.
pub fn paths(subject: Subject, mut game: Lost, near: u32) -> Result<Vec<Vec<EdgeId>>, Limit> {
    let mut paths = Vec::new();
    Arena::solved(subject, &mut game, near)?.collect_paths(subject, 0, &mut Vec::new(), &mut paths)?;
    Ok(paths)
}

/// A step of the scheduler, with the positions that the linearizer can answer it with.
pub struct Attack {
    from: u32,
    pub edge: EdgeId,
    pub answers: SmallVec<[u32; 2]>,
}

pub struct Arena {
    pub positions: Vec<Position>,
    /// In the order of the positions that they start from.
    attacks: Vec<Attack>,
    /// For each position, the size of the least strategy from it.
    sizes: Vec<Option<u64>>,
}

impl Arena {
    pub fn solved(subject: Subject, game: &mut Lost, near: u32) -> Result<Arena, Limit> {
        let edges = &subject.graph.edges;
        let most_words = game.linearizer.size().saturating_add((near as usize).saturating_mul(WORDS_PER_POSITION));
        let mut meter = Meter::new(subject.budget);
        let mut positions = BreadthFirst::new(START);
        let mut arena = Arena { positions: Vec::new(), attacks: Vec::new(), sizes: vec![None] };
        let mut depth = 0;
        let mut first_deeper = 1;
        while let Some((from, (state, promise))) = positions.next() {
            if from == first_deeper {
                depth += 1;
                first_deeper = positions.nodes().len() as u32;
                if positions.nodes().len() >= 2 * arena.positions.len() {
                    arena.solve(positions.nodes(), &mut meter)?;
                }
                if arena.sizes[0].is_some_and(|size| size <= depth) {
                    break;
                }
            }
            let is_near = from < near && game.linearizer.size() <= most_words;
            if !is_near && !game.is_lost((state, promise)) {
                continue;
            }
            for edge in edges.range(state) {
                let options = game.linearizer.options(promise, edge)?;
                meter.spend(size_of::<Attack>() + options.len())?;
                let answers = options.iter().map(|&option| (edges.target(edge), option));
                if is_near || answers.clone().all(|answer| game.is_lost(answer)) {
                    let answers = answers.map(|answer| positions.reach(answer, ())).collect();
                    arena.attacks.push(Attack { from, edge, answers });
                }
            }
        }
        arena.solve(positions.nodes(), &mut meter)?;
        Ok(arena)
    }

    /// Finds the sizes afresh, for the positions met so far.
    fn solve(&mut self, positions: &[Position], meter: &mut Meter) -> Result<(), Limit> {
        self.positions = positions.to_vec();
        self.sizes = vec![None; positions.len()];
        let mut waiting: Vec<SmallVec<[u32; 2]>> = vec![SmallVec::new(); positions.len()];
        let mut ready = BinaryHeap::new();
        for (index, attack) in (0..).zip(&self.attacks) {
            attack.answers.iter().for_each(|&answer| waiting[answer as usize].push(index));
            ready.extend(attack.answers.is_empty().then_some(Reverse((1, attack.from))));
        }
        while self.sizes[0].is_none()
            && let Some(Reverse((size, position))) = ready.pop()
        {
            if self.sizes[position as usize].is_some() {
                continue;
            }
            self.sizes[position as usize] = Some(size);
            for &index in &waiting[position as usize] {
                let attack = &self.attacks[index as usize];
                meter.spend(attack.answers.len())?;
                ready.extend(self.size(attack).map(|size| Reverse((size, attack.from))));
            }
        }
        Ok(())
    }

    /// The edges of each run of the least strategy from a position, after those of `path`.
    fn collect_paths(
        &self,
        subject: Subject,
        mut position: u32,
        path: &mut Vec<EdgeId>,
        paths: &mut Vec<Vec<EdgeId>>,
    ) -> Result<(), Limit> {
        subject.budget.check_clock()?;
        let start = path.len();
        while let Some(attack) = self.choose(subject, position, path) {
            path.push(attack.edge);
            let Some((&last, others)) = attack.answers.split_last() else { break };
            for &answer in others {
                self.collect_paths(subject, answer, path, paths)?;
            }
            position = last;
        }
        paths.push(path.clone());
        path.truncate(start);
        Ok(())
    }

    /// Among the best attacks, one by the process that moved last, if there is one. Such a run is easier to read.
    pub fn choose(&self, subject: Subject, position: u32, path: &[EdgeId]) -> Option<&Attack> {
        let last_mover = path.last().map(|&edge| subject.graph.label(edge).position_after());
        self.best_attacks(position).min_by_key(|attack| Some(subject.graph.label(attack.edge).process) != last_mover)
    }

    fn size(&self, attack: &Attack) -> Option<u64> {
        attack.answers.iter().try_fold(1u64, |size, &answer| Some(size.saturating_add(self.sizes[answer as usize]?)))
    }

    fn best_attacks(&self, position: u32) -> impl Iterator<Item = &Attack> {
        let own = self.attacks[self.attacks.partition_point(|attack| attack.from < position)..].iter();
        own.take_while(move |attack| attack.from == position)
            .filter(move |attack| self.size(attack) == self.sizes[position as usize])
    }
}
