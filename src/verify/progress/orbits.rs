//! Which processes can keep moving in a component of a graph whose processes are sorted.
//!
//! Going round a component rearranges the processes, and the rearrangements form a group. A run can bring a process to
//! any position of its orbit, again and again. So a process can keep moving exactly if some edge of the component is a
//! step from its orbit. The orbits are found without listing the group: one walk gives each node a permutation, and
//! every edge that arrives with another joins the processes that the two put in the same position (Gyuris and Sistla,
//! "On-the-fly model checking under fairness that exploits symmetry", 1999).

use rustc_hash::FxHashMap;
use union_find::{QuickUnionUf, UnionByRank, UnionFind};

use super::region::CycleRegion;
use crate::base::budget::Limit;
use crate::base::meter::Meter;
use crate::base::numbering::Numbering;
use crate::ir::{ProcessId, id};
use crate::search::explore::edges::{EdgeId, StateId};

id!(
    /// A permutation has this number in its `Orbits`.
    PermutationId
);

const IDENTITY: PermutationId = PermutationId(0);

/// The orbits say who can keep moving in the components of a region. A process is named by its position at the node
/// where the walk of its component began.
pub struct Orbits<'a> {
    region: &'a CycleRegion<'a>,
    /// Each permutation gives the process at each position.
    permutations: Numbering<Vec<ProcessId>>,
    /// This map remembers the permutation that follows another along an edge, by the number of the edge's label.
    products: FxHashMap<(PermutationId, u32), PermutationId>,
    /// Each node has a visit once its component has been walked.
    visits: Vec<Option<OrbitVisit>>,
    /// Each component that was walked says here of each process whether it can keep moving.
    moves: Vec<bool>,
}

#[derive(Clone, Copy)]
struct OrbitVisit {
    /// The walk first came to the node with this permutation.
    permutation: PermutationId,
    /// This many components were walked before the node's own.
    component: u32,
}

impl<'a> Orbits<'a> {
    /// Starts with no component of the region visited.
    pub fn new(region: &'a CycleRegion<'a>) -> Orbits<'a> {
        let mut permutations = Numbering::default();
        permutations.number(region.cover.subject.program.processes().collect());
        Orbits { region, permutations, products: FxHashMap::default(), visits: Vec::new(), moves: Vec::new() }
    }

    /// Tells whether the process at a position of a node can keep moving. The node's component must have been visited.
    pub fn moves(&self, node: StateId, position: ProcessId) -> bool {
        let visit = self.visits[node.index()].expect("the component was visited");
        let permutation = self.permutation(visit.permutation);
        let process = permutation[position.index()];
        self.moves[visit.component as usize * permutation.len() + process.index()]
    }

    /// Finds the orbits of a node's component, unless they are known.
    pub fn visit_component(&mut self, root: StateId, meter: &mut Meter) -> Result<(), Limit> {
        let region = self.region;
        let procs = region.cover.subject.program.procs;
        self.visits.resize(region.cover.edges.state_count(), None);
        if self.visits[root.index()].is_some() {
            return Ok(());
        }
        let component = (self.moves.len() / procs) as u32;
        let mut orbits = QuickUnionUf::<UnionByRank>::new(procs);
        let mut has_moved = vec![false; procs];
        let mut waiting = vec![(root, IDENTITY)];
        self.visits[root.index()] = Some(OrbitVisit { permutation: IDENTITY, component });
        while let Some((node, before)) = waiting.pop() {
            for edge in region.edges(node) {
                meter.spend(procs)?;
                let position = region.cover.label(edge).process;
                let mover = self.permutation(before)[position.index()];
                has_moved[mover.index()] = true;
                let permutation = self.product(before, edge);
                let target = region.cover.edges.target(edge);
                match self.visits[target.index()] {
                    None => {
                        self.visits[target.index()] = Some(OrbitVisit { permutation, component });
                        waiting.push((target, permutation));
                    }
                    Some(known) if known.permutation != permutation => {
                        let first = self.permutation(known.permutation);
                        for (one, other) in first.iter().zip(self.permutation(permutation)) {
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

    #[inline]
    fn permutation(&self, id: PermutationId) -> &[ProcessId] {
        &self.permutations[id.0]
    }

    /// Gives the permutation after an edge of the region.
    #[inline]
    fn product(&mut self, before: PermutationId, edge: EdgeId) -> PermutationId {
        let cover = self.region.cover;
        let label = cover.label(edge);
        if label.order.is_none() {
            return before;
        }
        let label_number = cover.subject.graph.edges.label(cover.original(edge));
        *self.products.entry((before, label_number)).or_insert_with(|| {
            let after = label.permute(&self.permutations[before.0]);
            PermutationId(self.permutations.number(after))
        })
    }
}
