//! Picks, among the optimal strategies of a game, one that is easy to read.
//!
//! That is a second decision process, on the optimal moves of the first: each step costs a little, a switch between
//! processes more, and a switch in the middle of a call more still.

use super::game::Game;
use super::mdp::{Branch, Mdp, Optimum, Solution};
use crate::base::budget::{Budget, Limit};
use crate::base::numbering::Numbering;
use crate::ir::interpreter::{Step, Stop};
use crate::ir::{Direction, ProcessId};
use crate::search::explore::components::Components;
use crate::search::explore::edges::{EdgeId, Edges, StateId};
use crate::search::machine::{Label, Move, Permutation, World};
use crate::search::strategy::{Strategy, StrategyDecision};

const STEP_COST: u64 = 1;
const SWITCH_COST: u64 = 16;
const INTERRUPTION_COST: u64 = 8;

/// A policy is a strategy in the form of an automaton that follows the run.
pub struct Policy<'a> {
    edges: Edges,
    /// Each edge of the policy has the label of the game's edge that it stands for.
    labels: Vec<&'a Label>,
    /// Each state in which the run goes on has here the first edge of the move to make.
    chosen: Vec<Option<EdgeId>>,
}

/// A policy strategy is a policy together with the state that the run has brought it to.
#[derive(Clone)]
pub struct PolicyStrategy<'a> {
    policy: &'a Policy<'a>,
    state: StateId,
    /// This is the first edge of the chosen move that agrees with the run so far.
    edge: EdgeId,
    /// The run has taken this many of the steps of `edge`.
    taken: usize,
    /// The permutation says which process of the run has each position of the sorted state.
    permutation: Permutation,
    stands_for_world: bool,
}

/// A state of a policy is a state of the game, with what decides the cost of switching to another process.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PolicyState {
    state: StateId,
    /// This is the position of the process that moved last.
    last_mover: Option<ProcessId>,
    /// This flag is set if the process that moved last is in the middle of a call.
    is_inside_call: bool,
}

impl PolicyState {
    /// Rates how much harder a run is to read if it goes on with `label`.
    fn cost_of(self, label: &Label) -> u64 {
        let mut cost = label.moves().count() as u64 * STEP_COST;
        if self.last_mover.is_some_and(|last| last != label.process) {
            cost += SWITCH_COST;
            if self.is_inside_call {
                cost += INTERRUPTION_COST;
            }
        }
        cost
    }
}

impl<'a> Policy<'a> {
    /// Picks a readable policy among those that attain `solution`, which must be the optimum of `query` in `game`.
    pub fn new(game: &'a Game, query: usize, solution: &Solution, budget: &Budget) -> Result<Policy<'a>, Limit> {
        let graph = &game.graph;
        let branches = game.branches(query);
        let mdp = Mdp { edges: &graph.edges, branches: &branches };
        let mut states = Numbering::default();
        let mut edges = Edges::default();
        let mut labels = Vec::new();
        let mut costed = Numbering::default();
        states.number(PolicyState { state: StateId(0), last_mover: None, is_inside_call: false });
        while edges.state_count() < states.len() {
            if edges.state_count() % (1 << 14) == 0 {
                budget.check_states("looking for a strategy", states.len())?;
            }
            let here = states[edges.state_count() as u32];
            let optimal_moves =
                mdp.moves(here.state).filter(|edges| solution.is_optimal(mdp, here.state, edges.clone()));
            for edge in optimal_moves.flatten() {
                let label = graph.label(edge);
                let cost = here.cost_of(label);
                let target = states.number(PolicyState {
                    state: graph.edges.target(edge),
                    last_mover: Some(label.position_after()),
                    is_inside_call: label.inside.is_some() && !label.returns,
                });
                edges.push(StateId(target), costed.number(Branch { cost, ..*mdp.branch(edge) }));
                labels.push(label);
            }
            edges.finish_state();
        }
        let branches: Vec<Branch> = costed.iter().copied().collect();
        let tidiest = Mdp { edges: &edges, branches: &branches };
        let components = Components::new(&edges, budget)?;
        let chosen = match tidiest.solve(&components, Direction::Min, |_| 0.into(), budget)? {
            Optimum::Finite(solution) => solution.policy(tidiest, budget)?,
            Optimum::Infinite { .. } => unreachable!("a minimum is finite"),
        };
        Ok(Policy { edges, labels, chosen })
    }

    /// Gives the policy as a strategy at the start of a run.
    pub fn start(&self) -> PolicyStrategy<'_> {
        let state = StateId(0);
        let permutation = Permutation::default();
        PolicyStrategy {
            policy: self,
            state,
            edge: self.first_edge(state),
            taken: 0,
            permutation,
            stands_for_world: false,
        }
    }

    /// Gives the policy as a strategy for which runs that reach the same state of the policy count as one, whichever
    /// processes play its parts.
    pub fn start_up_to_symmetry(&self) -> PolicyStrategy<'_> {
        PolicyStrategy { stands_for_world: true, ..self.start() }
    }

    /// Tells whether any edge of the policy permutes the processes.
    pub fn sorts_processes(&self) -> bool {
        self.labels.iter().any(|label| label.order.is_some())
    }

    /// Gives the first edge of the move to make in `state`. The result means nothing where the run has ended.
    fn first_edge(&self, state: StateId) -> EdgeId {
        self.chosen[state.index()].unwrap_or_default()
    }
}

impl PolicyStrategy<'_> {
    fn next_move(&self, edge: EdgeId) -> Option<Move> {
        self.policy.labels[edge].moves().nth(self.taken).map(|next| self.permutation.real(next))
    }
}

impl Strategy for PolicyStrategy<'_> {
    fn decide(&mut self, _: &mut World) -> Result<StrategyDecision, Stop> {
        let Move { process, outcome } = self.next_move(self.edge).expect("the policy ends when the run does");
        Ok(StrategyDecision::Step { process, choice: Some(outcome) })
    }

    fn stepped(&mut self, process: ProcessId, step: &Step, _: &World) {
        // The edges of a move differ only from their flip on.
        let made = Some(Move { process, outcome: step.outcome() });
        let mut edges = self.edge.up_to(self.policy.edges.range(self.state).end);
        self.edge = edges.find(|&edge| self.next_move(edge) == made).expect("the game has every step");
        self.taken += 1;
        if self.next_move(self.edge).is_none() {
            self.permutation.follow(self.policy.labels[self.edge]);
            self.state = self.policy.edges.target(self.edge);
            self.edge = self.policy.first_edge(self.state);
            self.taken = 0;
        }
    }

    /// The key leaves out the permutation. Two permutations that fit one world differ only among processes that nothing
    /// tells apart there.
    fn extend_key(&self, key: &mut Vec<i64>) {
        key.extend([self.state.0.into(), self.edge.0.into(), self.taken as i64]);
    }

    fn stands_for_world(&self) -> bool {
        self.stands_for_world
    }
}
