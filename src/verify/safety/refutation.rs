//! Turns a lost game into a small winning strategy for the scheduler.
//!
//! The size of a strategy from a position is one step plus the sizes for all the linearizer's answers to that step.
//! Knuth's generalization of Dijkstra's algorithm (1977) finds the least, over the positions near the start and those
//! that the game proved lost. A strategy is at least as large as it is deep, so once one is known, no position need be
//! looked at that lies deeper than its size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::game::LostGame;
use super::position::{Position, PositionId};
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;

/// A type's states can grow with the depth, so this many words of them count as one of the near positions.
const WORDS_PER_POSITION: usize = 16;

/// Gives the edges of each run of a small winning strategy. Besides the positions that are known to be lost, it looks
/// at up to `near_positions` others in the hope of a smaller one.
pub fn paths(subject: Subject, mut game: LostGame, near_positions: u32) -> Result<Vec<Vec<EdgeId>>, Limit> {
    let graph = GameGraph::solved(subject, &mut game, near_positions)?;
    let mut paths = Vec::new();
    graph.collect_paths(subject, PositionId::START, &mut Vec::new(), &mut paths)?;
    Ok(paths)
}

/// A move of the scheduler is an edge that it can take from a position.
pub struct SchedulerMove {
    from: PositionId,
    /// The scheduler takes this edge of the program's graph.
    pub edge: EdgeId,
    /// The linearizer can answer with any of these positions, the laziest first.
    pub answers: SmallVec<[PositionId; 2]>,
}

/// The graph of a game has the positions and moves among which the least strategy is looked for.
pub struct GameGraph {
    positions: Vec<Position>,
    /// The moves are in the order of the positions that they start from.
    moves: Vec<SchedulerMove>,
    /// Each position has the size of the least strategy from it, if one is known.
    sizes: Vec<Option<u64>>,
}

impl GameGraph {
    /// Explores a lost game breadth first, until no strategy can be smaller than the least one found. Beyond the first
    /// `near_positions`, it keeps to the positions that are known to be lost.
    pub fn solved(subject: Subject, game: &mut LostGame, near_positions: u32) -> Result<GameGraph, Limit> {
        let edges = &subject.graph.edges;
        let near_words = (near_positions as usize).saturating_mul(WORDS_PER_POSITION);
        let most_words = game.linearizer.size().saturating_add(near_words);
        let mut meter = Meter::new(subject.budget);
        let mut search = BreadthFirst::new(Position::START);
        let mut graph = GameGraph { positions: Vec::new(), moves: Vec::new(), sizes: vec![None] };
        let mut depth = 0;
        let mut first_deeper = 1;
        while let Some((number, position)) = search.next() {
            if number == first_deeper {
                depth += 1;
                first_deeper = search.nodes().len() as u32;
                let has_doubled = search.nodes().len() >= 2 * graph.positions.len();
                if has_doubled {
                    graph.solve(search.nodes(), &mut meter)?;
                }
                if graph.size_from(PositionId::START).is_some_and(|size| size <= depth) {
                    break;
                }
            }
            let is_near = number < near_positions && game.linearizer.size() <= most_words;
            if !is_near && !game.is_lost(position) {
                continue;
            }
            for edge in edges.range(position.state) {
                let options = game.linearizer.options(position.promise, edge)?;
                meter.spend(size_of::<SchedulerMove>() + options.len())?;
                let answers = options.iter().map(|&promise| Position { state: edges.target(edge), promise });
                if is_near || answers.clone().all(|answer| game.is_lost(answer)) {
                    let answers = answers.map(|answer| PositionId(search.reach(answer, ()))).collect();
                    graph.moves.push(SchedulerMove { from: PositionId(number), edge, answers });
                }
            }
        }
        graph.solve(search.nodes(), &mut meter)?;
        Ok(graph)
    }

    /// Gives the position that has a number in this graph.
    pub fn position(&self, id: PositionId) -> Position {
        self.positions[id.index()]
    }

    /// Picks the move of a least strategy from the position that `path` leads to. A move by the process that moved last
    /// is preferred, since such a run is easier to read.
    pub fn choose(&self, subject: Subject, position: PositionId, path: &[EdgeId]) -> Option<&SchedulerMove> {
        let graph = subject.graph;
        let last_mover = path.last().map(|&edge| graph.label(edge).position_after());
        let switches_process = |next: &&SchedulerMove| Some(graph.label(next.edge).process) != last_mover;
        self.best_moves(position).min_by_key(switches_process)
    }

    /// Finds the sizes afresh, for the positions met so far.
    fn solve(&mut self, positions: &[Position], meter: &mut Meter) -> Result<(), Limit> {
        self.positions = positions.to_vec();
        self.sizes = vec![None; positions.len()];
        // Each position has the places in `moves` of the moves that it is an answer to.
        let mut answered: Vec<SmallVec<[u32; 2]>> = vec![SmallVec::new(); positions.len()];
        let mut ready = BinaryHeap::new();
        for (place, next) in (0..).zip(&self.moves) {
            for answer in &next.answers {
                answered[answer.index()].push(place);
            }
            if next.answers.is_empty() {
                ready.push(Reverse((1, next.from)));
            }
        }
        while self.size_from(PositionId::START).is_none()
            && let Some(Reverse((size, position))) = ready.pop()
        {
            if self.size_from(position).is_some() {
                continue;
            }
            self.sizes[position.index()] = Some(size);
            for &place in &answered[position.index()] {
                let earlier = &self.moves[place as usize];
                meter.spend(earlier.answers.len())?;
                if let Some(size) = self.size_with(earlier) {
                    ready.push(Reverse((size, earlier.from)));
                }
            }
        }
        Ok(())
    }

    /// Adds to `paths` each run of the least strategy from the position that `path` leads to.
    fn collect_paths(
        &self,
        subject: Subject,
        mut position: PositionId,
        path: &mut Vec<EdgeId>,
        paths: &mut Vec<Vec<EdgeId>>,
    ) -> Result<(), Limit> {
        subject.budget.check_clock()?;
        let start = path.len();
        while let Some(next) = self.choose(subject, position, path) {
            path.push(next.edge);
            let Some((&last, others)) = next.answers.split_last() else { break };
            for &answer in others {
                self.collect_paths(subject, answer, path, paths)?;
            }
            position = last;
        }
        paths.push(path.clone());
        path.truncate(start);
        Ok(())
    }

    #[inline]
    fn size_from(&self, position: PositionId) -> Option<u64> {
        self.sizes[position.index()]
    }

    /// Gives the size of the least strategy that begins with a move, if every answer to the move has one.
    fn size_with(&self, first: &SchedulerMove) -> Option<u64> {
        let mut size = 1u64;
        for &answer in &first.answers {
            size = size.saturating_add(self.size_from(answer)?);
        }
        Some(size)
    }

    fn best_moves(&self, position: PositionId) -> impl Iterator<Item = &SchedulerMove> {
        let first = self.moves.partition_point(|next| next.from < position);
        let own = self.moves[first..].iter().take_while(move |next| next.from == position);
        own.filter(move |next| self.size_with(next) == self.size_from(position))
    }
}
