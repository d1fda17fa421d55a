//! Runs in which some call must take effect at a step of another process, so that no `@lin;` anywhere can be right.
//!
//! They are a refutation in the game where the linearizer may place a call only at one of the call's own steps. That
//! game sees every step, so its graph defers no access.

use std::ops::Add;

use rustc_hash::{FxHashMap, FxHashSet};

use super::sample::{self, NEAR_POSITIONS};
use crate::base::budget::{Budget, Limit};
use crate::base::numbering::Numbering;
use crate::base::source::Span;
use crate::ir::{ObjectId, ProcessId, Program};
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::{Mark, Pruning, Schedule, TraceAction};
use crate::verify::check::monitor::{Monitor, shortest_rejected};
use crate::verify::check::subject::{Subject, given_up};
use crate::verify::counterexample::run::{CallBy, Run};
use crate::verify::safety::linearizer::{Linearizer, Notion, PromiseId};
use crate::verify::safety::rules::{Config, Marking, Observation, Rules};
use crate::verify::safety::{game, refutation};

pub struct Helping {
    /// One run, or a tree. The marks of its steps are a linearization that needs as little help as any.
    pub runs: Vec<Run>,
    pub helped: Vec<Helped>,
}

/// A call that those marks place at a step of another process.
pub struct Helped {
    pub call: CallBy,
    /// The first run that has the step, and the step's position in it.
    pub run: usize,
    pub step: usize,
}

/// `None` if a bounded search finds no such runs.
pub fn helping(
    program: &Program,
    object: ObjectId,
    most_nodes: Option<usize>,
    budget: &Budget,
) -> Result<Option<Helping>, Limit> {
    let pruning = Pruning { defers_picks: program.is_generated, most_nodes, ..Pruning::default() };
    let judge = |subject: Subject| Ok(refuting_paths(subject)?.map(|paths| subject.schedules(&paths)));
    let Some(mut schedules) = sample::find_runs((program, object), pruning, budget, judge)? else { return Ok(None) };
    let Some(mut helping) = helping_in(program, object, &schedules, budget)? else { return Ok(None) };
    // A strategy answers each promise with its shortest run, though a later run often answers earlier promises too.
    for at in (0..schedules.len()).rev() {
        let others = [&schedules[..at], &schedules[at + 1..]].concat();
        if !others.is_empty()
            && let Some(smaller) = helping_in(program, object, &others, budget)?
        {
            schedules = others;
            helping = smaller;
        }
    }
    Ok(Some(helping))
}

/// `None` unless these runs need help. They are judged on the program as written, so that no reduction can invent that.
fn helping_in(
    program: &Program,
    object: ObjectId,
    runs: &[Schedule],
    budget: &Budget,
) -> Result<Option<Helping>, Limit> {
    let tree = Graph::of_runs(program, runs, budget)?;
    let subject = Subject::whole(program, &tree, object, budget);
    let rules = Rules::new(subject, Marking::Ignored);
    let mut placer = Placer { subject, rules, writes: writes(subject)?, known: FxHashMap::default() };
    let start = placer.rules.configs[0].clone();
    if placer.help_needed(StateId(0), &start)?.is_none_or(|help| help.calls == 0) {
        return Ok(None);
    }
    let mut helping = Helping { runs: Vec::new(), helped: Vec::new() };
    placer.describe(StateId(0), &start, &mut Vec::new(), &mut helping)?;
    Ok(Some(helping))
}

/// One run is easier to read than a tree, so it is preferred where there is one.
fn refuting_paths(subject: Subject) -> Result<Option<Vec<Vec<EdgeId>>>, Limit> {
    let Some(lost) = given_up(game::play(subject, Linearizer::new(subject, Notion::OwnSteps)))?.flatten() else {
        return Ok(None);
    };
    let mut sets = Numbering::default();
    sets.number(vec![PromiseId(0)]);
    let mut hindsight = Hindsight { linearizer: Linearizer::new(subject, Notion::OwnSteps), sets };
    Ok(Some(match given_up(shortest_rejected(subject, &mut hindsight))?.flatten() {
        Some(path) => vec![path],
        None => refutation::paths(subject, lost, NEAR_POSITIONS)?,
    }))
}

/// A linearizer that keeps all its options open. Its states are sets of promises.
struct Hindsight<'a> {
    linearizer: Linearizer<'a>,
    sets: Numbering<Vec<PromiseId>>,
}

impl Monitor for Hindsight<'_> {
    const ACTIVITY: &'static str = "looking for helping";

    fn step(&mut self, set: u32, edge: EdgeId) -> Result<Option<u32>, Limit> {
        let mut next = Vec::new();
        for &promise in &self.sets[set] {
            next.extend(self.linearizer.options(promise, edge)?);
        }
        next.sort_unstable();
        next.dedup();
        Ok((!next.is_empty()).then(|| self.sets.number(next)))
    }

    fn is_as_strict(&self, earlier: u32, later: u32) -> bool {
        self.sets[earlier].iter().all(|promise| self.sets[later].binary_search(promise).is_ok())
    }

    fn size(&self) -> usize {
        self.linearizer.size()
    }
}

/// The edges of a tree whose steps change an object. A load-linked only changes its own link, and is not among them.
fn writes(subject: Subject) -> Result<FxHashSet<EdgeId>, Limit> {
    let edges = &subject.graph.edges;
    let mut writes = FxHashSet::default();
    for leaf in edges.all().map(|edge| edges.target(edge)).filter(|&state| edges.is_terminal(state)) {
        let path = subject.graph.path_to(leaf);
        let run = Run::along(subject, &path)?;
        let mut contents = FxHashMap::default();
        for (edge, step) in path.into_iter().zip(&run.steps) {
            let (TraceAction::Access { operation, .. }, Some(memory)) = (&step.action, &step.memory) else { continue };
            let before = contents.insert(&operation.object, &memory.after).or(memory.initial.as_ref());
            if before.is_some_and(|before| *before != memory.after) && &*operation.op != "ll" {
                writes.insert(edge);
            }
        }
    }
    Ok(writes)
}

/// How much a linearization relies on other processes' steps. Less is better, and the first field counts most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Help {
    calls: usize,
    /// Those of the calls whose step changes nothing. A few runs often allow the read that sees a call as well as the
    /// write that made it visible, and the write is where an algorithm helps.
    at_reads: usize,
}

impl Add for Help {
    type Output = Help;

    fn add(self, other: Help) -> Help {
        Help { calls: self.calls + other.calls, at_reads: self.at_reads + other.at_reads }
    }
}

/// Linearizes a tree of runs with the least help.
struct Placer<'a> {
    subject: Subject<'a>,
    rules: Rules<'a>,
    writes: FxHashSet<EdgeId>,
    known: FxHashMap<(StateId, Config), Option<Help>>,
}

/// The calls that take effect on an edge, in order, and the configuration after it.
type Placement = (Vec<ProcessId>, Config);

impl Placer<'_> {
    /// `None` if no amount of help is enough.
    fn help_needed(&mut self, state: StateId, config: &Config) -> Result<Option<Help>, Limit> {
        if let Some(&help) = self.known.get(&(state, config.clone())) {
            return Ok(help);
        }
        let mut total = Some(Help::default());
        for edge in self.subject.graph.edges.range(state) {
            total = total.zip(self.best(edge, config)?).map(|(total, (help, _))| total + help);
        }
        self.known.insert((state, config.clone()), total);
        Ok(total)
    }

    fn best(&mut self, edge: EdgeId, config: &Config) -> Result<Option<(Help, Placement)>, Limit> {
        self.subject.budget.check_clock()?;
        let (graph, mut best) = (self.subject.graph, None);
        for (placed, after) in self.placements(edge, config.clone())? {
            let Some(later) = self.help_needed(graph.edges.target(edge), &after)? else { continue };
            let calls = placed.iter().filter(|&&process| process != graph.label(edge).process).count();
            let help = later + Help { calls, at_reads: if self.writes.contains(&edge) { 0 } else { calls } };
            if best.as_ref().is_none_or(|&(least, _)| help < least) {
                best = Some((help, (placed, after)));
            }
        }
        Ok(best)
    }

    /// The laziest come first.
    fn placements(&mut self, edge: EdgeId, mut config: Config) -> Result<Vec<Placement>, Limit> {
        let observation = self.rules.observation(edge);
        config.invoke(&observation);
        let (mut placements, mut next) = (vec![(Vec::new(), config)], 0);
        let is_inside = self.subject.graph.label(edge).inside == Some(self.subject.object);
        while let Some((placed, config)) = placements.get(next).filter(|_| is_inside).cloned() {
            for process in self.subject.program.processes() {
                let mark = Observation { marks: vec![(process, Span::default())], ..Observation::default() };
                let longer =
                    self.rules.marked(config.clone(), &mark)?.0.into_iter().filter(|it| !it.appended.is_empty());
                placements.extend(longer.map(|it| ([&placed[..], &[process]].concat(), it.config)));
            }
            next += 1;
        }
        placements.retain_mut(|(_, config)| observation.returns.is_none_or(|(by, given)| config.complete(by, given)));
        Ok(placements)
    }

    /// `path` has each edge from the root to `state`, with the calls that take effect on it.
    fn describe(
        &mut self,
        state: StateId,
        config: &Config,
        path: &mut Vec<(EdgeId, Vec<ProcessId>)>,
        helping: &mut Helping,
    ) -> Result<(), Limit> {
        let edges = &self.subject.graph.edges;
        for edge in edges.range(state) {
            let (_, (placed, after)) = self.best(edge, config)?.expect("the tree has a linearization");
            path.push((edge, placed));
            self.describe(edges.target(edge), &after, path, helping)?;
            path.pop();
        }
        if edges.is_terminal(state) {
            let mut run = Run::along(self.subject, &Vec::from_iter(path.iter().map(|&(edge, _)| edge)))?;
            for (at, (_, placed)) in path.iter().enumerate() {
                let (mover, span) = (run.steps[at].process, run.steps[at].span);
                run.steps[at].marks = placed.iter().map(|process| Mark { process: process.0.into(), span }).collect();
                if !helping.runs.iter().any(|earlier| earlier.schedule.starts_with(&run.schedule[..=at])) {
                    let calls = placed.iter().filter(|&&it| it != mover).map(|&it| run.call_at(at, it));
                    helping.helped.extend(calls.map(|call| Helped { call, run: helping.runs.len(), step: at }));
                }
            }
            helping.runs.push(run);
        }
        Ok(())
    }
}
