//! End components: where a scheduler can keep a run for ever, whatever the flips give.
//!
//! An end component is a set of moves that stay among their own states and connect them strongly. The maximal ones are
//! what is left when moves that may leave their strongly connected component are dropped, again and again (de Alfaro,
//! "Formal verification of probabilistic systems", 1997).

use super::components::Components;
use super::edges::{EdgeId, Edges, StateId};
use crate::base::budget::{Budget, Limit};

/// The moves that may yet lie in an end component. They are added state by state, each with a `Name` of the caller's.
pub struct Candidates<Name> {
    /// The graph has an edge for each outcome of each move, labelled with the move's position in `moves`.
    graph: Edges,
    /// Each move is held here with its state, until it is dropped.
    moves: Vec<Option<(StateId, Name)>>,
    /// This counts, for each state, the moves that have not been dropped.
    moves_left: Vec<u32>,
}

impl<Name: Sync> Candidates<Name> {
    /// Begins with no moves, for a graph of this many states.
    pub fn new(states: usize) -> Candidates<Name> {
        Candidates { graph: Edges::default(), moves: Vec::new(), moves_left: vec![0; states] }
    }

    /// Adds a move, which may lead to any of `targets`, to the first state that is not yet finished.
    pub fn push(&mut self, name: Name, targets: impl Iterator<Item = StateId>) {
        let state = StateId::new(self.graph.state_count());
        for target in targets {
            self.graph.push(target, self.moves.len() as u32);
        }
        self.moves.push(Some((state, name)));
        self.moves_left[state.index()] += 1;
    }

    /// Ends the moves of one state, so that later moves belong to the next.
    pub fn finish_state(&mut self) {
        self.graph.finish_state();
    }

    /// Gives the moves that have not been dropped, each with its state.
    pub fn remaining(&self) -> impl Iterator<Item = &(StateId, Name)> {
        self.moves.iter().flatten()
    }

    /// Finds the strongly connected components of the remaining moves. They are the maximal end components once
    /// `narrow` drops no more.
    pub fn components(&self, budget: &Budget) -> Result<Components, Limit> {
        Components::filtered(&self.graph, |edge| self.is_kept(edge), budget)
    }

    /// Drops the moves that may leave their component or meet a state with no move left. Says whether there were any.
    pub fn narrow(&mut self, budget: &Budget) -> Result<bool, Limit> {
        let graph = &self.graph;
        let components = self.components(budget)?;
        let mut doomed = Vec::new();
        for state in graph.states() {
            let leaves = |&edge: &EdgeId| self.is_kept(edge) && !components.together(state, graph.target(edge));
            doomed.extend(graph.range(state).filter(leaves));
        }
        if doomed.is_empty() {
            return Ok(false);
        }
        let backwards = graph.reversed(|edge| self.is_kept(edge));
        while let Some(edge) = doomed.pop() {
            if let Some((state, _)) = self.moves[graph.label(edge) as usize].take() {
                self.moves_left[state.index()] -= 1;
                if self.moves_left[state.index()] == 0 {
                    doomed.extend(backwards.range(state).map(|back| EdgeId(backwards.label(back))));
                }
            }
        }
        Ok(true)
    }

    fn is_kept(&self, edge: EdgeId) -> bool {
        self.moves[self.graph.label(edge) as usize].is_some()
    }
}
