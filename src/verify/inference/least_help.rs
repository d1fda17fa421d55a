//! Linearizes a tree of runs so that as few calls as possible take effect at steps of other processes.

use std::ops::Add;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Budget, Limit};
use crate::base::source::Span;
use crate::ir::{ObjectId, ProcessId, Program};
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::{Mark, Schedule, TraceAction};
use crate::verify::check::subject::Subject;
use crate::verify::counterexample::run::{CallBy, Run};
use crate::verify::safety::rules::{ConfigId, Configuration, Marking, Observation, Rules};

/// Helping shows in runs that no linearization explains unless some call takes effect at a step of another process.
pub struct Helping {
    /// There is one run, or a tree of them. The marks of their steps are a linearization that needs as little help as
    /// any.
    pub runs: Vec<Run>,
    /// Those marks place these calls at steps of other processes.
    pub helped: Vec<Helped>,
}

/// A helped call takes effect at a step of another process.
pub struct Helped {
    /// This call gets the help.
    pub call: CallBy,
    /// The run at this place in `Helping::runs` is the first that has the step.
    pub run: usize,
    /// The call takes effect at this step of that run.
    pub step: usize,
}

/// Linearizes some runs with the least help, and gives `None` if they need none or no help is enough. The runs are
/// replayed on the program as written, so that no reduction can invent a need for help.
pub fn find(program: &Program, object: ObjectId, runs: &[Schedule], budget: &Budget) -> Result<Option<Helping>, Limit> {
    let tree = Graph::of_runs(program, runs, budget)?;
    let subject = Subject::whole(program, &tree, object, budget);
    let rules = Rules::new(subject, Marking::Ignored);
    let start = rules.config(ConfigId::INITIAL);
    let mut placer = Placer { subject, rules, writes: writes(subject)?, known: FxHashMap::default() };
    let help = placer.help_needed(StateId(0), &start)?;
    if help.is_none_or(|help| help.calls == 0) {
        return Ok(None);
    }
    let mut helping = Helping { runs: Vec::new(), helped: Vec::new() };
    placer.describe(StateId(0), &start, &mut Vec::new(), &mut helping)?;
    Ok(Some(helping))
}

/// Finds the edges of a tree whose steps change an object. A load-linked only changes its own link, and is not among
/// them.
fn writes(subject: Subject) -> Result<FxHashSet<EdgeId>, Limit> {
    let edges = &subject.graph.edges;
    let mut writes = FxHashSet::default();
    let leaves = edges.all().map(|edge| edges.target(edge)).filter(|&state| edges.is_terminal(state));
    for leaf in leaves {
        let path = subject.graph.path_to(leaf);
        let run = Run::along(subject, &path)?;
        let mut contents = FxHashMap::default();
        for (edge, step) in path.into_iter().zip(&run.steps) {
            let TraceAction::Access { operation, .. } = &step.action else { continue };
            let Some(memory) = &step.memory else { continue };
            let before = contents.insert(&operation.object, &memory.after).or(memory.initial.as_ref());
            let is_change = before.is_some_and(|before| *before != memory.after);
            if is_change && &*operation.op != "ll" {
                writes.insert(edge);
            }
        }
    }
    Ok(writes)
}

/// Help is how much a linearization relies on other processes' steps. Less is better, and the first field counts most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Help {
    /// This many calls take effect at a step of another process.
    calls: usize,
    /// This many of those calls do so at a step that changes nothing. A few runs often allow the read that sees a call
    /// as well as the write that made it visible, and the write is where an algorithm helps.
    at_reads: usize,
}

impl Add for Help {
    type Output = Help;

    fn add(self, other: Help) -> Help {
        Help { calls: self.calls + other.calls, at_reads: self.at_reads + other.at_reads }
    }
}

struct Placer<'a> {
    subject: Subject<'a>,
    rules: Rules<'a>,
    /// The steps of these edges change an object.
    writes: FxHashSet<EdgeId>,
    /// This map remembers the least help that is needed from each state and configuration on.
    known: FxHashMap<(StateId, Configuration), Option<Help>>,
}

/// A placement is one choice of the calls that take effect on an edge.
#[derive(Clone)]
struct EdgePlacement {
    edge: EdgeId,
    /// The calls of these processes take effect, in this order.
    processes: Vec<ProcessId>,
    /// The edge then leads to this configuration.
    config: Configuration,
}

impl Placer<'_> {
    /// Gives the least help that the runs need from a state on, or `None` if no amount is enough.
    fn help_needed(&mut self, state: StateId, config: &Configuration) -> Result<Option<Help>, Limit> {
        if let Some(&help) = self.known.get(&(state, config.clone())) {
            return Ok(help);
        }
        let mut total = Some(Help::default());
        for edge in self.subject.graph.edges.range(state) {
            total = match self.best(edge, config)? {
                Some((help, _)) => total.map(|total| total + help),
                None => None,
            };
        }
        self.known.insert((state, config.clone()), total);
        Ok(total)
    }

    /// Finds the placement on an edge that needs the least help there and afterwards, and gives it with that help.
    fn best(&mut self, edge: EdgeId, config: &Configuration) -> Result<Option<(Help, EdgePlacement)>, Limit> {
        self.subject.budget.check_clock()?;
        let graph = self.subject.graph;
        let mover = graph.label(edge).process;
        let mut best = None;
        for placement in self.placements(edge, config.clone())? {
            let Some(later) = self.help_needed(graph.edges.target(edge), &placement.config)? else { continue };
            let calls = placement.processes.iter().filter(|&&process| process != mover).count();
            let at_reads = if self.writes.contains(&edge) { 0 } else { calls };
            let help = later + Help { calls, at_reads };
            if best.as_ref().is_none_or(|&(least, _)| help < least) {
                best = Some((help, placement));
            }
        }
        Ok(best)
    }

    /// Lists the placements that explain an edge, the laziest first.
    fn placements(&mut self, edge: EdgeId, mut config: Configuration) -> Result<Vec<EdgePlacement>, Limit> {
        let observation = self.rules.observation_of(edge);
        config.invoke(&observation);
        let mut placements = vec![EdgePlacement { edge, processes: Vec::new(), config }];
        if self.subject.graph.label(edge).inside == Some(self.subject.object) {
            let mut next = 0;
            while let Some(shorter) = placements.get(next) {
                let longer = self.with_one_more_call(shorter)?;
                placements.extend(longer);
                next += 1;
            }
        }
        placements.retain_mut(|placement| placement.config.accept_return(&observation));
        Ok(placements)
    }

    fn with_one_more_call(&mut self, shorter: &EdgePlacement) -> Result<Vec<EdgePlacement>, Limit> {
        let mut longer = Vec::new();
        for process in self.subject.program.processes() {
            let mark = Observation::of_mark(process, Span::default());
            for extension in self.rules.follow_marks(shorter.config.clone(), &mark)?.extensions {
                if !extension.appended.is_empty() {
                    let processes = [&shorter.processes[..], &[process]].concat();
                    longer.push(EdgePlacement { edge: shorter.edge, processes, config: extension.config });
                }
            }
        }
        Ok(longer)
    }

    /// Adds to `helping` each run that goes on from a state. `path` has the placement on each edge from the root to
    /// there.
    fn describe(
        &mut self,
        state: StateId,
        config: &Configuration,
        path: &mut Vec<EdgePlacement>,
        helping: &mut Helping,
    ) -> Result<(), Limit> {
        let edges = &self.subject.graph.edges;
        for edge in edges.range(state) {
            let (_, placement) = self.best(edge, config)?.expect("the tree has a linearization");
            path.push(placement.clone());
            self.describe(edges.target(edge), &placement.config, path, helping)?;
            path.pop();
        }
        if edges.is_terminal(state) {
            self.add_run(path, helping)?;
        }
        Ok(())
    }

    /// Adds to `helping` the run of a whole path, with a mark for each call that is placed.
    fn add_run(&self, path: &[EdgePlacement], helping: &mut Helping) -> Result<(), Limit> {
        let edges: Vec<EdgeId> = path.iter().map(|placement| placement.edge).collect();
        let mut run = Run::along(self.subject, &edges)?;
        for (step, EdgePlacement { processes, .. }) in path.iter().enumerate() {
            let mover = run.steps[step].process;
            let span = run.steps[step].span;
            run.steps[step].marks = processes.iter().map(|process| Mark { process: process.0.into(), span }).collect();
            let is_told = helping.runs.iter().any(|earlier| earlier.schedule.starts_with(&run.schedule[..=step]));
            if is_told {
                continue;
            }
            for &process in processes.iter().filter(|&&process| process != mover) {
                helping.helped.push(Helped { call: run.call_at(step, process), run: helping.runs.len(), step });
            }
        }
        helping.runs.push(run);
        Ok(())
    }
}
