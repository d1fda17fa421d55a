//! Which processes may stand still while a call starves, and whether the others can all keep moving.
//!
//! Going round a component rearranges the processes, and the rearrangements form a group. A run can bring a process to
//! any position of its orbit, again and again. So a process can keep moving exactly if some edge of the component is a
//! step from its orbit. The orbits are found without listing the group: one walk gives each node a permutation, and
//! every edge that arrives with another joins the processes that the two put in the same position (Gyuris and Sistla,
//! "On-the-fly model checking under fairness that exploits symmetry", 1999).

use rustc_hash::FxHashMap;
use union_find::{QuickUnionUf, UnionByRank, UnionFind};

use super::recurrence::Recurrence;
use super::region::Region;
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::base::model::Verdict;
use crate::base::numbering::Numbering;
use crate::ir::ProcessId;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::verify::check::subject::Subject;

/// Who must keep stepping.
#[derive(Clone, Copy, PartialEq)]
pub enum Fairness {
    None,
    /// Every process that has a call under way must.
    Callers,
    /// Every process that has not finished must.
    Unfinished,
}

/// A state of the graph from which a fair run can starve a call.
pub struct Entrance {
    pub state: StateId,
    /// The position of the process whose call starves.
    pub suspect: ProcessId,
    /// The positions of the generated processes that stop for good, and so must be in the first phase.
    pub stopped: Vec<ProcessId>,
}

impl Fairness {
    pub fn of(verdict: Verdict) -> Fairness {
        match verdict {
            Verdict::Terminating => Fairness::Callers,
            Verdict::DeadlockFree | Verdict::StarvationFree => Fairness::Unfinished,
            _ => Fairness::None,
        }
    }

    /// The positions of the processes that must move from a state whatever their phases are, perhaps more than once each.
    pub fn obliged<'a>(self, subject: Subject<'a>, state: StateId) -> impl Iterator<Item = ProcessId> + 'a {
        let Subject { program, graph, object, .. } = subject;
        let labels = graph.edges.range(state).map(|edge| graph.label(edge));
        let obliged = labels.filter(move |label| match self {
            Fairness::None => false,
            Fairness::Unfinished if !program.is_generated => true,
            Fairness::Callers | Fairness::Unfinished => label.continues_call_on(object),
        });
        obliged.map(|label| label.process)
    }

    /// Whether it matters in which phase a process stops.
    pub fn reads_phases(self, subject: Subject) -> bool {
        self == Fairness::Unfinished && subject.program.is_generated && !subject.protocol().transitions.is_empty()
    }
}

/// Whether some call under way in a state has no edge back to it. A lock makes many such states, and none is fair.
pub fn leaves_a_call_out(Subject { graph, object, .. }: Subject, recurrence: &Recurrence, state: StateId) -> bool {
    let loops = || recurrence.edges(state).map(|edge| graph.label(edge));
    let mut under_way =
        graph.edges.range(state).map(|edge| graph.label(edge)).filter(|label| label.continues_call_on(object));
    loops().all(|label| label.order.is_none())
        && under_way.any(|call| loops().all(|label| label.process != call.process))
}

/// The entrances to the components in which everyone can move who must. Of those that every path may take, it gives
/// only the nearest.
pub fn entrances(region: &Region, fairness: Fairness) -> Result<Vec<Entrance>, Limit> {
    let cover = region.cover;
    let subject = cover.subject;
    let mut meter = Meter::new(subject.budget);
    let mut orbits = Orbits::new(region);
    let mut guarded = Vec::new();
    let mut nearest_open: Option<Entrance> = None;
    for node in cover.edges.states() {
        meter.spend(8)?;
        let Some(step) = region.starving_edge(node) else { continue };
        let mut entrance =
            Entrance { state: cover.state(node), suspect: cover.label(step).process, stopped: Vec::new() };
        if fairness != Fairness::None {
            orbits.visit_component(node, &mut meter)?;
            if !fairness.obliged(subject, entrance.state).all(|position| orbits.moves(node, position)) {
                continue;
            }
        }
        if fairness.reads_phases(subject) {
            entrance.stopped.extend(subject.program.processes().filter(|&position| !orbits.moves(node, position)));
        }
        if !entrance.stopped.is_empty() {
            guarded.push(entrance);
        } else if nearest_open.as_ref().is_none_or(|nearest| entrance.state < nearest.state) {
            nearest_open = Some(entrance);
        }
    }
    guarded.extend(nearest_open);
    Ok(guarded)
}

/// Who can keep moving in the components of a region. A process is named by its position where the walk began.
struct Orbits<'a> {
    region: &'a Region<'a>,
    /// Each permutation gives the process at each position. The first is the identity.
    permutations: Numbering<Vec<ProcessId>>,
    /// The permutation that follows another along an edge, by the number of that one and of the edge's label.
    products: FxHashMap<(u32, u32), u32>,
    /// What is known of each node, once its component has been visited.
    visits: Vec<Option<Visit>>,
    /// For each component that was visited, whether each process can keep moving.
    moves: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Visit {
    permutation: u32,
    /// Where the node's component begins in `Orbits::moves`, counted in components.
    component: u32,
}

impl<'a> Orbits<'a> {
    fn new(region: &'a Region<'a>) -> Orbits<'a> {
        let mut permutations = Numbering::default();
        permutations.number(region.cover.subject.program.processes().collect());
        Orbits { region, permutations, products: FxHashMap::default(), visits: Vec::new(), moves: Vec::new() }
    }

    /// Whether the process at a position of a node can keep moving. The node's component must have been visited.
    fn moves(&self, node: StateId, position: ProcessId) -> bool {
        let visit = self.visits[node.index()].expect("the component was visited");
        let permutation = &self.permutations[visit.permutation];
        self.moves[visit.component as usize * permutation.len() + permutation[position.index()].index()]
    }

    /// Finds the orbits of a node's component, unless they are known.
    fn visit_component(&mut self, root: StateId, meter: &mut Meter) -> Result<(), Limit> {
        let region = self.region;
        let procs = region.cover.subject.program.procs;
        self.visits.resize(region.cover.edges.state_count(), None);
        if self.visits[root.index()].is_some() {
            return Ok(());
        }
        let component = (self.moves.len() / procs) as u32;
        let mut orbits = QuickUnionUf::<UnionByRank>::new(procs);
        let mut has_moved = vec![false; procs];
        let mut waiting = vec![(root, 0)];
        self.visits[root.index()] = Some(Visit { permutation: 0, component });
        while let Some((node, before)) = waiting.pop() {
            for edge in region.edges(node) {
                meter.spend(procs)?;
                has_moved[self.permutations[before][region.cover.label(edge).process.index()].index()] = true;
                let permutation = self.product(before, edge);
                let target = region.cover.edges.target(edge);
                match self.visits[target.index()] {
                    None => {
                        self.visits[target.index()] = Some(Visit { permutation, component });
                        waiting.push((target, permutation));
                    }
                    Some(known) if known.permutation != permutation => {
                        for (one, other) in
                            self.permutations[known.permutation].iter().zip(&self.permutations[permutation])
                        {
                            orbits.union(one.index(), other.index());
                        }
                    }
                    Some(_) => {}
                }
            }
        }
        let mut orbit_moves = vec![false; procs];
        for process in 0..procs {
            orbit_moves[orbits.find(process)] |= has_moved[process];
        }
        self.moves.extend((0..procs).map(|process| orbit_moves[orbits.find(process)]));
        Ok(())
    }

    /// The permutation after an edge of the region.
    #[inline]
    fn product(&mut self, before: u32, edge: EdgeId) -> u32 {
        let cover = self.region.cover;
        let label = cover.label(edge);
        if label.order.is_none() {
            return before;
        }
        let key = (before, cover.subject.graph.edges.label(cover.original(edge)));
        *self.products.entry(key).or_insert_with(|| self.permutations.number(label.permute(&self.permutations[before])))
    }
}
