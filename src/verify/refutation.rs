//! Turns a lost game into a small winning strategy for the scheduler.
//!
//! The size of a strategy from a position is one step plus the sizes for all the linearizer's answers to that step.
//! Knuth's generalization of Dijkstra's algorithm (1977) finds the least, over the positions near the start and those
//! that the game proved lost. A strategy is at least as large as it is deep, so once one is known, no position need be
//! looked at that lies deeper than its size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::counterexample::{Counterexample, IllegalResponse, Ordered, Refutation, RefutationEnding};
use super::doubt::{self, Evidence, Interval};
use super::game::{Lost, Position, START};
use super::linearizer::{Change, Linearizer, Notion, PromiseId, Reply};
use super::mark_fault;
use super::rules::{Observation, Placed};
use super::run::Run;
use super::subject::Subject;
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::search::breadth_first::BreadthFirst;

/// Steps of a strategy that are spelled out.
const STEPS_SHOWN: usize = 2000;
/// A type's states can grow with the depth, so this many words of them count as one of the near positions.
const WORDS_PER_POSITION: usize = 16;

/// The edges of each run of a small strategy. It looks at up to `near` positions in the hope of a smaller one.
pub fn paths(subject: Subject, mut game: Lost, near: u32) -> Result<Vec<Vec<usize>>, Limit> {
    let mut paths = Vec::new();
    Arena::solved(subject, &mut game, near)?.collect_paths(subject, 0, &mut Vec::new(), &mut paths)?;
    Ok(paths)
}

/// The subject's graph is a tree of runs, on which a linearizer that is `explaining` has lost.
pub fn explain(subject: Subject, mut game: Lost, atomic_inside: Option<usize>) -> Result<Counterexample, Limit> {
    let arena = Arena::solved(subject, &mut game, u32::MAX)?;
    let mut writer = StrategyWriter {
        subject,
        linearizer: game.linearizer,
        arena: &arena,
        path: Vec::new(),
        steps_left: STEPS_SHOWN,
        evidence: Evidence::default(),
    };
    let refutation = writer.refutation(0, Vec::new())?;
    let doubt = doubt::find(subject, &mut writer.linearizer, &writer.evidence)?;
    Ok(Counterexample::Promises { refutation, doubt, atomic_inside })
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

struct StrategyWriter<'a, 'b> {
    subject: Subject<'a>,
    linearizer: Linearizer<'a>,
    arena: &'b Arena,
    /// The edges from the start to the position at hand.
    path: Vec<usize>,
    steps_left: usize,
    evidence: Evidence,
}

impl StrategyWriter<'_, '_> {
    fn refutation(&mut self, mut position: u32, mut order: Vec<Placed>) -> Result<Refutation, Limit> {
        let (start, promised) = (self.path.len(), self.described(&order)?);
        let state = self.linearizer.hidden_state(self.arena.positions[position as usize].1);
        let ending = loop {
            let Some(attack) = self.arena.choose(self.subject, position, &self.path).filter(|_| self.steps_left > 0)
            else {
                break RefutationEnding::Elided;
            };
            self.steps_left -= 1;
            self.path.push(attack.edge);
            let promise = self.arena.positions[position as usize].1;
            let observation = self.linearizer.rules.observation(attack.edge);
            match &self.linearizer.replies(promise, &observation)?[..] {
                [] if self.linearizer.notion == Notion::Marked => {
                    let (run, rules) = (self.run()?, &mut self.linearizer.rules);
                    let config = rules.configs[promise.0].clone();
                    break RefutationEnding::Mismarked(mark_fault::at_end(rules, config, &run, &self.path)?);
                }
                [] => break RefutationEnding::Broken(self.illegal(promise, &observation, &order)?),
                [only] => (position, order) = (attack.answers[0], changed(&order, only)),
                replies => {
                    self.evidence.fork.get_or_insert(self.path.len() - 1);
                    let branch = |(reply, &answer)| self.refutation(answer, changed(&order, reply));
                    let branches = replies.iter().zip(&attack.answers).map(branch);
                    break RefutationEnding::Fork(branches.collect::<Result<_, _>>()?);
                }
            }
        };
        if !matches!(ending, RefutationEnding::Fork(_)) {
            self.evidence.paths.insert(self.path.clone());
        }
        let mut refutation = Refutation { promised, state, run: self.run()?, start, ending };
        hoist_common_steps(&mut refutation);
        self.path.truncate(start);
        Ok(refutation)
    }

    fn run(&self) -> Result<Run, Limit> {
        Run::along(self.subject, &self.path)
    }

    /// The return in the last step, to which the linearizer has no answer.
    fn illegal(
        &mut self,
        promise: PromiseId,
        observation: &Observation,
        order: &[Placed],
    ) -> Result<IllegalResponse, Limit> {
        let (call, returned) = self.run()?.last_return();
        let intervals = doubt::intervals(&self.linearizer.rules, &self.path);
        let last = intervals.iter().rfind(|it| it.process == call.process).expect("a return follows its invocation");
        let was_promised = self.intervals_of(order).iter().any(|interval| interval.begins == last.begins);
        self.evidence.broken.extend(was_promised.then_some(last.begins));
        let answers = self.linearizer.answers(promise, observation)?;
        Ok(IllegalResponse {
            call,
            returned,
            possible: self.linearizer.rules.spec.describe(last.call, answers),
            was_promised,
        })
    }

    fn described(&mut self, order: &[Placed]) -> Result<Vec<Ordered>, Limit> {
        let begun = self.intervals_of(order).into_iter().map(|interval| interval.begins).zip(order.iter().copied());
        let mut described = Ordered::list(&Vec::from_iter(begun), &self.run()?, &mut self.linearizer.rules.spec);
        // A weaker promise leaves calls out of the order, or lets them in later.
        if !matches!(self.linearizer.notion, Notion::Strong | Notion::Marked) {
            described.iter_mut().for_each(|ordered| ordered.state = None);
        }
        Ok(described)
    }

    /// Where the calls of an order are in the run. An order skips none of a process's calls that the notion binds.
    fn intervals_of(&self, order: &[Placed]) -> Vec<Interval> {
        let Linearizer { rules, notion, .. } = &self.linearizer;
        let mut left = doubt::intervals(rules, &self.path);
        left.retain(|interval| notion.binds(&rules.spec.op(interval.call).name));
        let take_next = |placed: &Placed| {
            left.remove(left.iter().position(|it| it.process == placed.process).expect("a placed call has begun"))
        };
        order.iter().map(take_next).collect()
    }
}

fn changed(order: &[Placed], reply: &Reply) -> Vec<Placed> {
    match &reply.change {
        Change::Appends(calls) => [order, calls].concat(),
        Change::Becomes(order) => order.clone(),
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
