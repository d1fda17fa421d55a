//! Turns a lost game into a small winning strategy for the scheduler.
//!
//! The size of a strategy from a position is one step plus the sizes for all the linearizer's answers to that step.
//! Knuth's generalization of Dijkstra's algorithm (1977) finds the least, over the positions near the start and those
//! that the game proved lost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::counterexample::{Counterexample, IllegalResponse, Ordered, Refutation, RefutationEnding, Run};
use super::game::{Lost, Position, START};
use super::rules::{Extension, Rules, Slot};
use super::subject::Subject;
use crate::base::budget::Limit;
use crate::ir::ProcessId;
use crate::search::breadth_first::BreadthFirst;

/// Steps of a strategy that are spelled out.
const STEPS_SHOWN: usize = 2000;

/// The edges of each run of a small strategy. It looks at up to `near` positions in the hope of a smaller one.
pub fn paths(subject: Subject, mut game: Lost, near: u32) -> Result<Vec<Vec<usize>>, Limit> {
    let mut paths = Vec::new();
    Arena::solved(subject, &mut game, near)?.collect_paths(subject, 0, &mut Vec::new(), &mut paths)?;
    Ok(paths)
}

/// The subject's graph is a tree of runs.
pub fn explain(subject: Subject, mut game: Lost) -> Result<Counterexample, Limit> {
    let arena = Arena::solved(subject, &mut game, u32::MAX)?;
    let mut writer =
        StrategyWriter { subject, rules: game.rules, arena: &arena, path: Vec::new(), steps_left: STEPS_SHOWN };
    Ok(Counterexample::Promises(writer.refutation(0, Vec::new())?))
}

/// A step of the scheduler, with the positions that the linearizer can answer it with.
struct Attack {
    from: u32,
    edge: usize,
    answers: SmallVec<[u32; 2]>,
}

struct Arena {
    positions: Vec<Position>,
    /// In the order of the positions that they start from.
    attacks: Vec<Attack>,
    /// For each position, the size of the least strategy from it.
    sizes: Vec<Option<u64>>,
}

impl Arena {
    fn solved(subject: Subject, game: &mut Lost, near: u32) -> Result<Arena, Limit> {
        let edges = &subject.graph.edges;
        let (mut positions, mut attacks) = (BreadthFirst::new(START), Vec::new());
        while let Some((from, (state, config))) = positions.next() {
            if from % (1 << 14) == 0 {
                subject.budget.check()?;
            }
            if from >= near && !game.is_lost((state, config)) {
                continue;
            }
            for edge in edges.range(state) {
                let options = game.rules.options(config, edge)?;
                let answers = options.iter().map(|&option| (edges.target(edge), option));
                if from < near || answers.clone().all(|answer| game.is_lost(answer)) {
                    attacks.push(Attack {
                        from,
                        edge,
                        answers: answers.map(|answer| positions.reach(answer, ())).collect(),
                    });
                }
            }
        }
        let mut arena =
            Arena { sizes: vec![None; positions.nodes().len()], positions: positions.nodes().to_vec(), attacks };
        arena.solve();
        Ok(arena)
    }

    fn solve(&mut self) {
        let mut waiting: Vec<SmallVec<[u32; 2]>> = vec![SmallVec::new(); self.positions.len()];
        let mut ready = BinaryHeap::new();
        for (index, attack) in (0..).zip(&self.attacks) {
            attack.answers.iter().for_each(|&answer| waiting[answer as usize].push(index));
            ready.extend(attack.answers.is_empty().then_some(Reverse((1, attack.from))));
        }
        while let Some(Reverse((size, position))) = ready.pop().filter(|_| self.sizes[0].is_none()) {
            if self.sizes[position as usize].is_none() {
                self.sizes[position as usize] = Some(size);
                let attacks = waiting[position as usize].iter().map(|&index| &self.attacks[index as usize]);
                ready.extend(attacks.filter_map(|attack| Some(Reverse((self.size(attack)?, attack.from)))));
            }
        }
    }

    /// The edges of each run of the least strategy from a position, after those of `path`.
    fn collect_paths(
        &self,
        subject: Subject,
        mut position: u32,
        path: &mut Vec<usize>,
        paths: &mut Vec<Vec<usize>>,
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
    fn choose(&self, subject: Subject, position: u32, path: &[usize]) -> Option<&Attack> {
        let last_mover = path.last().map(|&edge| {
            let label = subject.graph.label(edge);
            let moved = label.order.as_ref().and_then(|order| order.iter().position(|&from| from == label.process));
            moved.map_or(label.process, ProcessId::new)
        });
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

struct StrategyWriter<'a, 'b> {
    subject: Subject<'a>,
    rules: Rules<'a>,
    arena: &'b Arena,
    /// The edges from the start to the position at hand.
    path: Vec<usize>,
    steps_left: usize,
}

impl StrategyWriter<'_, '_> {
    fn refutation(&mut self, mut position: u32, promised: Vec<Ordered>) -> Result<Refutation, Limit> {
        let (start, mut order) = (self.path.len(), promised.clone());
        let ending = loop {
            let Some(attack) = self.arena.choose(self.subject, position, &self.path).filter(|_| self.steps_left > 0)
            else {
                break RefutationEnding::Elided;
            };
            self.steps_left -= 1;
            self.path.push(attack.edge);
            let config = self.rules.configs[self.arena.positions[position as usize].1.0].clone();
            let observation = self.rules.observation(attack.edge);
            let slot = observation.returns.map(|(process, _)| {
                observation.invokes.map_or(config.slots[process.index()], |(_, call)| Slot::Pending(call))
            });
            let (extensions, answers) = self.rules.extensions(config, &observation)?;
            match (&extensions[..], slot) {
                ([], Some(slot @ (Slot::Pending(id) | Slot::Promised(id, _)))) => {
                    let ((call, returned), possible) =
                        (self.run()?.last_return(), self.rules.spec.describe(id, answers));
                    break RefutationEnding::Broken(IllegalResponse {
                        call,
                        returned,
                        possible,
                        was_promised: matches!(slot, Slot::Promised(..)),
                    });
                }
                ([only], _) => {
                    order.extend(self.appended(only)?);
                    position = attack.answers[0];
                }
                _ => {
                    let branch = |(extension, &answer)| {
                        let promised = [order.clone(), self.appended(extension)?].concat();
                        self.refutation(answer, promised)
                    };
                    break RefutationEnding::Fork(
                        extensions.iter().zip(&attack.answers).map(branch).collect::<Result<_, _>>()?,
                    );
                }
            }
        };
        let mut refutation = Refutation { promised, run: self.run()?, start, ending };
        hoist_common_steps(&mut refutation);
        self.path.truncate(start);
        Ok(refutation)
    }

    fn run(&self) -> Result<Run, Limit> {
        Run::along(self.subject, &self.path)
    }

    /// The calls that the linearizer appends in answer to the last step.
    fn appended(&self, extension: &Extension) -> Result<Vec<Ordered>, Limit> {
        if extension.appended.is_empty() {
            return Ok(Vec::new());
        }
        let (run, last) = (self.run()?, self.path.len() - 1);
        let ordered = |&(process, call, response)| Ordered {
            call: run.call_at(last, process),
            response: self.rules.spec.value(call, response),
        };
        Ok(extension.appended.iter().map(ordered).collect())
    }
}

/// Moves into the common prefix the steps with which every branch begins, up to the first that returns.
fn hoist_common_steps(refutation: &mut Refutation) {
    let RefutationEnding::Fork(branches) = &mut refutation.ending else { return };
    let first = branches[0].run.clone();
    let is_common = |&at: &usize| {
        first.steps[at].returned.is_none()
            && branches.iter().all(|branch| branch.run.schedule.get(at) == Some(&first.schedule[at]))
    };
    let end = branches[0].start + (branches[0].start..first.steps.len()).take_while(is_common).count();
    branches.iter_mut().for_each(|branch| branch.start = end);
    refutation.run = Run { schedule: first.schedule[..end].to_vec(), steps: first.steps[..end].to_vec() };
}
