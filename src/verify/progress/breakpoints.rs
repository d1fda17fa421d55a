//! A graph whose cycles tell whether the type excuses the calls that starve in them.
//!
//! Under generated clients, a run is *excused* if one of its linearizations leaves out every call that never returns,
//! and blocks them all from some point on. Such a run refutes neither `deadlock_free` nor `starvation_free`.
//!
//! A node here is a state with the set of all the configurations that explain the path to it. At any time the path may
//! *accuse* a group of calls under way, which then may not return. From there on a node also has the *excusing* set: the
//! configurations that have excused the group in every state of the type since the last *breakpoint*. A breakpoint is a
//! step of an accused call at which that set is empty, and it starts the set afresh from all the configurations (Miyano
//! and Hayashi, "Alternating finite automata on ω-words", 1984).
//!
//! **A fair run is not excused exactly if some accusation gives it infinitely many breakpoints.** Suppose that a
//! linearization excuses the run. It excuses any group of the calls that never return, so the first breakpoint after its
//! point puts it in the excusing set for good. Conversely, accuse all those calls. They keep stepping, so if there is a
//! last breakpoint, the set is never empty after it. Each set is finite, so by König's lemma one linearization goes
//! through them all, and that one excuses the run.
//!
//! So the usual search for fair cycles decides the verdicts here, if only a breakpoint counts as a step that starves.
//! After the accusation a node follows from the run alone, so end components decide the almost sure verdicts too.
//!
//! **Reductions.** Sets and groups move with the processes when an edge sorts them. Deferring a step makes an
//! invocation later, and tokens tell more values apart. Both only take linearizations away, so a run that is excused
//! here is excused in the program. A path here is a run of the program with the same history, unless it has tokens, and
//! a lasso with tokens is judged again once it has values.

use rustc_hash::FxHashSet;

use super::excuses::{ACTIVITY, CallersId, ConfigSetId, Excuses};
use super::suspects::Cycles;
use crate::base::budget::Limit;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::verify::check::subject::Undecided;

/// Every group of calls under way is accused in turn only if there are no more calls than this.
const MOST_CALLERS: usize = 16;

/// An accusation says which groups of the calls under way are accused.
#[derive(Clone, Copy, PartialEq)]
pub enum Accusation {
    /// Each call is accused alone, which finds a call that has no excuse whatever the others do.
    Each,
    /// All the calls are accused together, which is enough for a run in which none returns.
    All,
    /// Any two calls or more are accused together.
    Several,
}

/// A breakpoint graph has the paths of another graph, with the same labels.
pub struct BreakpointGraph {
    /// Its states are the nodes, numbered breadth first.
    pub graph: Graph,
    /// Each edge says here whether it is a breakpoint.
    pub is_breakpoint: Vec<bool>,
    /// This tells whether several calls are under way in some state at which calls are accused.
    pub has_several_callers: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct BreakpointNode {
    state: StateId,
    /// These processes have a call under way.
    callers: CallersId,
    /// These configurations explain the path.
    configs: ConfigSetId,
    /// The calls of these processes never return. There are none before the accusation.
    accused: CallersId,
    /// These configurations have excused the accused since the last breakpoint.
    excusing: ConfigSetId,
}

struct BreakpointSearch<'a, 'b> {
    cycles: &'b Cycles<'a>,
    excuses: &'b mut Excuses<'a>,
    accusation: Accusation,
    /// Some call returns on a cycle of each of these components. In the others, every call under way starves.
    with_returns: FxHashSet<usize>,
}

impl BreakpointGraph {
    /// Makes the graph in which calls are accused at the states of `cycles`.
    pub fn new<'a>(
        cycles: &Cycles<'a>,
        excuses: &mut Excuses<'a>,
        accusation: Accusation,
    ) -> Result<BreakpointGraph, Undecided> {
        let subject = cycles.subject;
        let mut search = BreakpointSearch::new(cycles, excuses, accusation);
        let mut graph = Graph { labels: subject.graph.labels.clone(), ..Graph::default() };
        let mut is_breakpoint = Vec::new();
        let mut has_several_callers = false;
        // An edge that no run of interest takes leads to `None`. It is kept, since it shows who has a call under way
        // and what outcomes a flip has.
        let mut nodes = BreadthFirst::new(Some(BreakpointNode::INITIAL));
        while let Some((number, node)) = nodes.next() {
            if number % 256 == 255 {
                subject.poll(ACTIVITY, nodes.nodes().len(), 0, number as usize + 1)?;
            }
            let Some(node) = node else {
                graph.edges.finish_state();
                continue;
            };
            for edge in subject.graph.edges.range(node.state) {
                let target = search.after(node, edge)?;
                let mut accusing = Vec::new();
                if let Some(target) = target
                    && target.accused == CallersId::NOBODY
                    && cycles.contains(target.state)
                {
                    has_several_callers |= search.excuses.members(target.callers).len() > 1;
                    accusing = search.accusing(target)?;
                }
                for target in std::iter::once(target).chain(accusing.into_iter().map(Some)) {
                    graph.edges.push(StateId(nodes.reach(target, ())), subject.graph.edges.label(edge));
                    is_breakpoint.push(search.is_breakpoint(node, edge));
                }
            }
            graph.edges.finish_state();
            if graph.edges.edge_count() >= i32::MAX as usize {
                return Err(Limit::Capacity(format!("blocked calls in over {} steps", i32::MAX)).into());
            }
        }
        Ok(BreakpointGraph { graph, is_breakpoint, has_several_callers })
    }
}

impl BreakpointNode {
    const INITIAL: BreakpointNode = BreakpointNode {
        state: StateId(0),
        callers: CallersId::NOBODY,
        configs: ConfigSetId::INITIAL,
        accused: CallersId::NOBODY,
        excusing: ConfigSetId::EMPTY,
    };
}

impl<'a, 'b> BreakpointSearch<'a, 'b> {
    fn new(cycles: &'b Cycles<'a>, excuses: &'b mut Excuses<'a>, accusation: Accusation) -> Self {
        let Cycles { subject, recurrence, .. } = cycles;
        let mut with_returns = FxHashSet::default();
        if accusation == Accusation::Several {
            let returns = |edge| subject.graph.label(edge).returns_from(subject.object);
            let states = subject.graph.edges.states().filter(|&state| recurrence.edges(state).any(returns));
            with_returns.extend(states.map(|state| recurrence.components.of(state)));
        }
        BreakpointSearch { cycles, excuses, accusation, with_returns }
    }

    fn is_by_accused(&self, node: BreakpointNode, edge: EdgeId) -> bool {
        let label = self.cycles.subject.graph.label(edge);
        self.excuses.members(node.accused).contains(&label.process)
    }

    fn is_breakpoint(&self, node: BreakpointNode, edge: EdgeId) -> bool {
        node.excusing == ConfigSetId::EMPTY && self.is_by_accused(node, edge)
    }

    /// Gives the node after an edge. An accusation can wait until the run takes only edges that it repeats, so there is
    /// no node if another edge follows one, or if an accused call returns.
    fn after(&mut self, node: BreakpointNode, edge: EdgeId) -> Result<Option<BreakpointNode>, Undecided> {
        let graph = self.cycles.subject.graph;
        let label = graph.label(edge);
        let leaves_cycles = node.accused != CallersId::NOBODY && !self.cycles.recurrence.repeats(node.state, edge);
        if label.is_cut || leaves_cycles || (label.returns && self.is_by_accused(node, edge)) {
            return Ok(None);
        }
        let mut excusing = node.excusing;
        if self.is_breakpoint(node, edge) {
            excusing = self.excuses.excusing(node.configs, node.accused)?;
        }
        Ok(Some(BreakpointNode {
            state: graph.edges.target(edge),
            callers: self.excuses.callers_after(node.callers, label),
            configs: self.excuses.after(node.configs, CallersId::NOBODY, edge)?,
            accused: self.excuses.moved(node.accused, label),
            excusing: self.excuses.after(excusing, node.accused, edge)?,
        }))
    }

    /// Lists the copies of a node in which some group has just been accused.
    fn accusing(&mut self, node: BreakpointNode) -> Result<Vec<BreakpointNode>, Limit> {
        let callers = self.excuses.members(node.callers);
        let component = self.cycles.recurrence.components.of(node.state);
        let mut groups = Vec::new();
        if self.accusation == Accusation::Each {
            groups.extend(callers.iter().map(|&caller| vec![caller]));
        } else if !self.with_returns.contains(&component) {
            groups.extend((callers.len() > 1).then(|| callers.to_vec()));
        } else if callers.len() <= MOST_CALLERS {
            for bits in (0..1u32 << callers.len()).filter(|bits| bits.count_ones() > 1) {
                let places = (0..callers.len()).filter(|&place| bits & (1 << place) != 0);
                groups.push(places.map(|place| callers[place]).collect());
            }
        } else {
            return Err(Limit::Capacity(format!("over {MOST_CALLERS} calls that may be blocked while others return")));
        }
        Ok(groups.into_iter().map(|group| BreakpointNode { accused: self.excuses.group(group), ..node }).collect())
    }
}
