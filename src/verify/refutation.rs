//! Turns a lost game into a small winning strategy for the scheduler.
//!
//! The size of a strategy from a position is one step plus the sizes for all the linearizer's answers to that step.
//! Knuth's generalization of Dijkstra's algorithm (1977) finds the least, over the positions near the start and those
//! that the game proved lost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::Subject;
use super::counterexample::{Counterexample, Impasse, Ordered, Refutation, RefutationEnding, Run};
use super::game::{self, Lost, Position, START, Status};
use super::rules::{Extension, Rules, Slot};
use crate::base::budget::{Budget, Limit};
use crate::base::numbering::Numbering;

/// Positions that are looked at in the hope of a smaller strategy.
const NEAR_POSITIONS: u32 = 300_000;
/// Steps of a strategy that are spelled out.
const STEPS_SHOWN: usize = 2000;

pub fn find(subject: Subject, mut game: Lost) -> Result<Counterexample, Limit> {
    let mut arena = Arena::new(subject, &mut game)?;
    arena.solve();
    if subject.graph.labels.iter().any(|label| label.order.is_some() || label.renaming.is_some()) {
        // The strategy's runs, with every process back in its place, are a small game that is lost in the same way.
        let mut paths = Vec::new();
        arena.collect_paths(0, &mut Vec::new(), &mut paths, subject.budget)?;
        return subject.along(&paths, |tree| find(tree, game::play(tree)?.expect("the strategy wins on its own runs")));
    }
    let mut teller = Teller { subject, rules: game.rules, arena: &arena, path: Vec::new(), steps_left: STEPS_SHOWN };
    Ok(Counterexample::Promises(teller.tell(0, Vec::new())?))
}

/// A step of the scheduler, with the positions that the linearizer can answer it with.
struct Attack {
    from: u32,
    edge: usize,
    answers: SmallVec<[u32; 2]>,
}

struct Arena {
    positions: Numbering<Position>,
    /// In the order of the positions that they start from.
    attacks: Vec<Attack>,
    /// For each position, the size of the least strategy from it.
    sizes: Vec<Option<u64>>,
}

impl Arena {
    fn new(subject: Subject, game: &mut Lost) -> Result<Arena, Limit> {
        let edges = &subject.graph.edges;
        let (mut positions, mut attacks) = (Numbering::default(), Vec::new());
        positions.number(START);
        let mut from = 0;
        while (from as usize) < positions.len() {
            if from % (1 << 14) == 0 {
                subject.budget.check()?;
            }
            let (state, config) = positions[from];
            let status = |position| game.statuses.get(&position).copied();
            for edge in
                edges.range(state).filter(|_| from < NEAR_POSITIONS || status((state, config)) == Some(Status::Lost))
            {
                let answers = game.rules.options(config, edge)?.into_iter().map(|option| (edges.target(edge), option));
                let answers: SmallVec<[Position; 2]> = answers.collect();
                if answers.iter().all(|&answer| status(answer) != Some(Status::Won)) {
                    attacks.push(Attack {
                        from,
                        edge,
                        answers: answers.into_iter().map(|answer| positions.number(answer)).collect(),
                    });
                }
            }
            from += 1;
        }
        Ok(Arena { sizes: vec![None; positions.len()], positions, attacks })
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
        mut position: u32,
        path: &mut Vec<usize>,
        paths: &mut Vec<Vec<usize>>,
        budget: &Budget,
    ) -> Result<(), Limit> {
        budget.check()?;
        let start = path.len();
        while let Some(attack) = self.best_attacks(position).next() {
            path.push(attack.edge);
            let Some((&last, others)) = attack.answers.split_last() else { break };
            others.iter().try_for_each(|&answer| self.collect_paths(answer, path, paths, budget))?;
            position = last;
        }
        paths.push(path.clone());
        path.truncate(start);
        Ok(())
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

struct Teller<'a, 'b> {
    subject: Subject<'a>,
    rules: Rules<'a>,
    arena: &'b Arena,
    /// The edges from the start to the position at hand.
    path: Vec<usize>,
    steps_left: usize,
}

impl Teller<'_, '_> {
    fn tell(&mut self, mut position: u32, promised: Vec<Ordered>) -> Result<Refutation, Limit> {
        let (start, mut order) = (self.path.len(), promised.clone());
        let ending = loop {
            let Some(attack) = self.choose(position).filter(|_| self.steps_left > 0) else {
                break RefutationEnding::Elided;
            };
            self.steps_left -= 1;
            self.path.push(attack.edge);
            let config = self.rules.configs[self.arena.positions[position].1.0].clone();
            let effect = self.rules.effects[self.rules.effect_of(attack.edge).0].clone();
            let slot = effect.returns.map(|(process, _)| {
                effect.invokes.map_or(config.slots[process.index()], |(_, call)| Slot::Pending(call))
            });
            let (extensions, answers) = self.rules.extensions(config, &effect)?;
            match (&extensions[..], slot) {
                ([], Some(slot @ (Slot::Pending(id) | Slot::Promised(id, _)))) => {
                    let ((call, returned), possible) =
                        (self.run()?.last_return(), self.rules.spec.describe(id, answers));
                    break RefutationEnding::Broken(Impasse {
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
                        self.tell(answer, promised)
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

impl<'b> Teller<'_, 'b> {
    /// Among the best attacks, one by the process that moved last, if there is one.
    fn choose(&self, position: u32) -> Option<&'b Attack> {
        let mover = |edge| self.subject.graph.label(edge).process;
        let last = self.path.last().map(|&edge| mover(edge));
        self.arena.best_attacks(position).min_by_key(|attack| Some(mover(attack.edge)) != last)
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
