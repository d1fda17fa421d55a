//! The steps that a run can repeat for ever while a call starves.

use super::cover::Cover;
use crate::base::budget::Limit;
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::explore::end_components::Candidates;

/// A region treats a flip that has several outcomes in one of these manners.
#[derive(Clone, Copy, PartialEq)]
pub enum Flips {
    /// The flip may have the same outcome for ever.
    AnyOutcome,
    /// The flip is taken only if every outcome stays in the component.
    Random,
    /// The flip is never taken.
    Avoided,
}

/// A region is the strongly connected components of a cover, or its end components where flips are random.
pub struct CycleRegion<'a> {
    /// The region is a part of this cover.
    pub cover: &'a Cover<'a>,
    /// The region treats every flip like this.
    pub flips: Flips,
    /// Each edge of the cover says here whether it may be taken.
    allowed: Vec<bool>,
    /// These are the strongly connected components of the edges that may be taken.
    pub components: Components,
}

impl<'a> CycleRegion<'a> {
    /// Finds the components of a cover, with only the flips that `flips` allows.
    pub fn new(cover: &'a Cover<'a>, flips: Flips) -> Result<CycleRegion<'a>, Limit> {
        let edge_count = cover.edges.edge_count();
        let allowed = match flips {
            Flips::AnyOutcome => vec![true; edge_count],
            Flips::Avoided => cover.edges.all().map(|edge| !cover.is_outcome_of_flip(edge)).collect(),
            Flips::Random => in_end_components(cover)?,
        };
        cover.subject.budget.check_clock()?;
        let components = Components::filtered(&cover.edges, |edge| allowed[edge], cover.subject.budget)?;
        Ok(CycleRegion { cover, flips, allowed, components })
    }

    /// Lists the edges of a node that stay in its component.
    #[inline]
    pub fn edges(&self, node: StateId) -> impl Iterator<Item = EdgeId> {
        let edges = &self.cover.edges;
        edges.range(node).filter(move |&edge| self.allowed[edge] && self.components.together(node, edges.target(edge)))
    }

    /// Gives the first of a node's edges that stays in its component and is a step of a call that starves.
    #[inline]
    pub fn starving_edge(&self, node: StateId) -> Option<EdgeId> {
        self.edges(node).find(|&edge| self.cover.starves(edge))
    }
}

/// Tells of each edge whether it lies in an end component.
fn in_end_components(cover: &Cover) -> Result<Vec<bool>, Limit> {
    let budget = cover.subject.budget;
    let mut candidates = Candidates::new(cover.edges.state_count());
    for node in cover.edges.states() {
        for edges in cover.whole_moves(node) {
            candidates.push(edges.clone(), edges.map(|edge| cover.edges.target(edge)));
        }
        candidates.finish_state();
    }
    while candidates.narrow(budget)? {
        budget.check_clock()?;
    }
    let mut kept = vec![false; cover.edges.edge_count()];
    for (_, edges) in candidates.remaining() {
        kept[edges.indices()].fill(true);
    }
    Ok(kept)
}
