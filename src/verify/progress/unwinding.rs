//! Undoes the symmetry around an entrance, so that a cycle can be told with every process in its own place.
//!
//! A node here is a state of the graph with a permutation, which says what process is at each position. The
//! permutations that a component leads to form a group, so the entrance lies on a fair cycle here if it lies on one in
//! the region. Only as many nodes are made, breadth first, as it takes to hold such a cycle.
//!
//! Many processes have too many permutations even near the entrance, and most of those only exchange processes that are
//! in the same state. So the nodes of a large group are told apart by the real state of the program, which replaying
//! gives. Every edge is still a real step, so what is found is real, and there are no more nodes than the plain search
//! has states.

use std::collections::{BTreeSet, VecDeque};

use super::cover::Cover;
use super::fairness::{Entrance, Fairness};
use super::region::{CycleRegion, Flips};
use super::restriction::Restriction;
use super::suspects::Cycles;
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::base::model::Verdict;
use crate::ir::ProcessId;
use crate::ir::interpreter::Stop;
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::{Move, Options, Shape, World};

/// Every unwinding has its entrance at this node.
pub const ROOT: StateId = StateId(0);
/// The first unwinding has up to this many nodes, and each later one four times as many.
const FIRST_NODES: usize = 1 << 10;
/// Processes are told apart by their permutation alone while no more than this many are interchangeable.
const MOST_PERMUTED: usize = 4;

/// An unwinding is a cover in which every node knows what process is at each position.
pub struct Unwinding<'a> {
    /// The cover has the nodes and the edges, with the entrance at `ROOT`.
    pub cover: Cover<'a>,
    /// The permutation of each node gives the process at each position.
    permutations: Vec<Vec<ProcessId>>,
    /// Each edge is taken by one of these processes.
    movers: Vec<ProcessId>,
    /// These processes may not stop, because their phases were not looked at.
    may_hold: Vec<ProcessId>,
    /// An unwinding is whole if every node has its edges.
    is_whole: bool,
}

/// The origin says what an unwinding starts from, and which edges it may take.
struct UnwindingOrigin<'a, 'b> {
    cycles: &'b Cycles<'a>,
    verdict: Verdict,
    stem: &'b [EdgeId],
    entrance: &'b Entrance,
}

/// Two nodes over one state are told apart by one of these.
#[derive(Clone, Copy, PartialEq)]
enum NodeIdentity {
    Permutation,
    RealState,
}

impl<'a> Unwinding<'a> {
    /// Makes an unwinding whose root lies on a fair cycle that refutes the verdict. `stem` is a path to the entrance.
    pub fn around(
        cycles: &Cycles<'a>,
        verdict: Verdict,
        flips: Flips,
        stem: &[EdgeId],
        entrance: &Entrance,
    ) -> Result<Unwinding<'a>, Limit> {
        let origin = UnwindingOrigin { cycles, verdict, stem, entrance };
        let has_large_group = cycles.subject.program.interchangeable.iter().any(|group| group.len() > MOST_PERMUTED);
        let mut identity = if has_large_group { NodeIdentity::RealState } else { NodeIdentity::Permutation };
        let mut most_nodes = FIRST_NODES;
        loop {
            let unwinding = origin.unwind(identity, most_nodes)?;
            if unwinding.has_fair_cycle(Fairness::of(verdict), flips)? {
                return Ok(unwinding);
            }
            if unwinding.is_whole {
                // One real state can have two rows, and the cycle may need the permutation that was dropped.
                assert!(identity == NodeIdentity::RealState, "an entrance lies on a fair cycle");
                identity = NodeIdentity::Permutation;
            }
            most_nodes *= 4;
        }
    }

    /// Gives the process that takes an edge, by its own number and not by its position.
    #[inline]
    pub fn mover(&self, edge: EdgeId) -> ProcessId {
        self.movers[edge]
    }

    /// Gives the processes that must move in a cycle through a node.
    pub fn served(&self, node: StateId, fairness: Fairness) -> BTreeSet<ProcessId> {
        let positions = fairness.obliged(self.cover.subject, self.cover.state(node));
        let obliged = positions.map(|position| self.permutations[node.index()][position.index()]);
        obliged.chain(self.may_hold.iter().copied()).collect()
    }

    fn has_fair_cycle(&self, fairness: Fairness, flips: Flips) -> Result<bool, Limit> {
        let region = CycleRegion::new(&self.cover, flips)?;
        let mut idle = self.served(ROOT, fairness);
        for node in self.cover.edges.states().filter(|&node| region.components.together(node, ROOT)) {
            for edge in region.edges(node) {
                idle.remove(&self.mover(edge));
            }
        }
        Ok(idle.is_empty() && region.starving_edge(ROOT).is_some())
    }
}

impl<'a> UnwindingOrigin<'a, '_> {
    /// Makes nodes breadth first, and stops expanding them once there are more than `most_nodes`.
    fn unwind(&self, identity: NodeIdentity, most_nodes: usize) -> Result<Unwinding<'a>, Limit> {
        let subject = self.cycles.subject;
        let graph = subject.graph;
        let restriction = Restriction::of(self.verdict);
        let shape = Shape::new(subject.program, Options::default());
        let key = |permutation: &[ProcessId], world: &Option<World>| match world {
            Some(world) => world.key(&shape),
            None => permutation.iter().map(|process| process.0.into()).collect(),
        };

        let first = self.permutation_at_entrance();
        let suspect = first[self.entrance.suspect.index()];
        let stopped = Vec::from_iter(self.entrance.stopped.iter().map(|position| first[position.index()]));
        let mut may_hold = Vec::new();
        if Fairness::of(self.verdict).reads_phases(subject) {
            may_hold.extend(subject.program.processes().filter(|process| !stopped.contains(process)));
        }
        let world = match identity {
            NodeIdentity::Permutation => None,
            NodeIdentity::RealState => Some(self.world_at_entrance()?),
        };

        let mut meter = Meter::new(subject.budget);
        let mut nodes = BreadthFirst::new((self.entrance.state, key(&first, &world)));
        let mut worlds = VecDeque::from([world]);
        let mut permutations = vec![first];
        let mut cover = Cover::new(subject);
        let mut movers = Vec::new();
        while let Some((node, (state, _))) = nodes.next()
            && let Some(world) = worlds.pop_front()
        {
            if permutations.len() > most_nodes {
                cover.finish_node(state);
                continue;
            }
            for edge in self.cycles.recurrence.edges(state) {
                let label = graph.label(edge);
                let process = permutations[node as usize][label.process.index()];
                let Some(admitted) = self.cycles.admits(restriction, edge, process == suspect) else { continue };
                if stopped.contains(&process) {
                    continue;
                }
                let permutation = label.permute(&permutations[node as usize]);
                let moves = label.moves().map(|next| Move { process, ..next });
                let world = world.clone().map(|world| after(world, moves)).transpose()?;
                let key = key(&permutation, &world);
                meter.spend(64 + 4 * key.len())?;
                let target = nodes.reach((graph.edges.target(edge), key), ());
                if target as usize == permutations.len() {
                    permutations.push(permutation);
                    worlds.push_back(world);
                }
                cover.push(edge, StateId(target), admitted);
                movers.push(process);
            }
            cover.finish_node(state);
        }
        let is_whole = permutations.len() <= most_nodes;
        Ok(Unwinding { cover, permutations, movers, may_hold, is_whole })
    }

    fn permutation_at_entrance(&self) -> Vec<ProcessId> {
        let subject = self.cycles.subject;
        let mut permutation: Vec<ProcessId> = subject.program.processes().collect();
        for &edge in self.stem {
            permutation = subject.graph.label(edge).permute(&permutation);
        }
        permutation
    }

    fn world_at_entrance(&self) -> Result<World<'a>, Limit> {
        let subject = self.cycles.subject;
        let world = World::new(subject.program, subject.budget).map_err(|error| limit_of(error.stop))?;
        after(world, subject.graph.schedule(self.stem))
    }
}

/// Gives the world after some moves that the search has made.
fn after(mut world: World, moves: impl IntoIterator<Item = Move>) -> Result<World, Limit> {
    for next in moves {
        if let Some(stop) = world.step(next).stop {
            return Err(limit_of(stop));
        }
    }
    Ok(world)
}

fn limit_of(stop: Stop) -> Limit {
    match stop {
        Stop::Limit(limit) => limit,
        Stop::Failure(failure) => unreachable!("a step of the graph fails when it is replayed, with {failure:?}"),
    }
}
