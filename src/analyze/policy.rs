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
use crate::search::strategy::{Decision, Strategy};

const STEP_COST: u64 = 1;
const SWITCH_COST: u64 = 16;
const INTERRUPTION_COST: u64 = 8;

/// A strategy as an automaton that follows the run.
pub struct Policy<'a> {
    edges: Edges,
    /// The game's label for each edge.
    labels: Vec<&'a Label>,
    /// For each state, the first edge of the move to make.
    chosen: Vec<Option<u32>>,
}

/// A policy together with the state that the run has brought it to.
#[derive(Clone)]
pub struct PolicyStrategy<'a> {
    policy: &'a Policy<'a>,
    state: StateId,
    /// The first edge of the chosen move that agrees with the run so far, and how many of its steps are taken.
    edge: EdgeId,
    taken: usize,
    seating: Permutation,
    stands_for_world: bool,
}

impl<'a> Policy<'a> {
    pub fn new(game: &'a Game, query: usize, solution: &Solution, budget: &Budget) -> Result<Policy<'a>, Limit> {
        let (graph, branches) = (&game.graph, game.branches(query));
        let mdp = Mdp { edges: &graph.edges, branches: &branches };
        // A state of the game, the position of the process that moved last, and whether that was inside a call.
        let mut states: Numbering<(StateId, Option<ProcessId>, bool)> = Numbering::default();
        let (mut edges, mut labels, mut costed) = (Edges::default(), Vec::new(), Numbering::default());
        states.number((StateId(0), None, false));
        while edges.state_count() < states.len() {
            if edges.state_count() % (1 << 14) == 0 {
                budget.check_states("looking for a strategy", states.len())?;
            }
            let (state, last, was_inside) = states[edges.state_count() as u32];
            for edge in mdp.moves(state).filter(|edges| solution.is_optimal(mdp, state, edges.clone())).flatten() {
                let label = graph.label(edge);
                let switch = SWITCH_COST + if was_inside { INTERRUPTION_COST } else { 0 };
                let steps = label.moves().count() as u64;
                let cost = steps * STEP_COST + if last.is_some_and(|last| last != label.process) { switch } else { 0 };
                let target = states.number((
                    graph.edges.target(edge),
                    Some(label.position_after()),
                    label.inside.is_some() && !label.returns,
                ));
                edges.push(StateId(target), costed.number(Branch { cost, ..*mdp.branch(edge) }));
                labels.push(label);
            }
            edges.finish_state();
        }
        let branches: Vec<Branch> = costed.iter().copied().collect();
        let tidiest = Mdp { edges: &edges, branches: &branches };
        let chosen = match tidiest.solve(&Components::new(&edges, budget)?, Direction::Min, |_| 0.into(), budget)? {
            Optimum::Finite(solution) => solution.policy(tidiest, budget)?,
            Optimum::Infinite { .. } => unreachable!("a minimum is finite"),
        };
        Ok(Policy { edges, labels, chosen })
    }

    pub fn start(&self) -> PolicyStrategy<'_> {
        let (state, seating) = (StateId(0), Permutation::default());
        PolicyStrategy { policy: self, state, edge: self.first_edge(state), taken: 0, seating, stands_for_world: false }
    }

    /// As `start`, but runs that reach the same state of the policy count as one, whichever processes play its parts.
    pub fn start_up_to_symmetry(&self) -> PolicyStrategy<'_> {
        PolicyStrategy { stands_for_world: true, ..self.start() }
    }

    pub fn sorts_processes(&self) -> bool {
        self.labels.iter().any(|label| label.order.is_some())
    }

    /// It means nothing where the run has ended.
    fn first_edge(&self, state: StateId) -> EdgeId {
        EdgeId(self.chosen[state.index()].unwrap_or_default())
    }
}

impl PolicyStrategy<'_> {
    fn next_move(&self, edge: EdgeId) -> Option<Move> {
        self.policy.labels[edge].moves().nth(self.taken).map(|next| self.seating.real(next))
    }
}

impl Strategy for PolicyStrategy<'_> {
    fn decide(&mut self, _: &mut World) -> Result<Decision, Stop> {
        let Move { process, outcome } = self.next_move(self.edge).expect("the policy ends when the run does");
        Ok(Decision::Step { process, choice: Some(outcome) })
    }

    fn stepped(&mut self, process: ProcessId, step: &Step, _: &World) {
        // The edges of a move differ only from their flip on.
        let made = Some(Move { process, outcome: step.outcome() });
        let mut edges = self.edge.up_to(self.policy.edges.range(self.state).end);
        self.edge = edges.find(|&edge| self.next_move(edge) == made).expect("the game has every step");
        self.taken += 1;
        if self.next_move(self.edge).is_none() {
            self.seating.follow(self.policy.labels[self.edge]);
            self.state = self.policy.edges.target(self.edge);
            (self.edge, self.taken) = (self.policy.first_edge(self.state), 0);
        }
    }

    /// The seating is left out. Two that fit one world differ only among processes that nothing tells apart there.
    fn extend_key(&self, key: &mut Vec<i64>) {
        key.extend([self.state.0.into(), self.edge.0.into(), self.taken as i64]);
    }

    fn stands_for_world(&self) -> bool {
        self.stands_for_world
    }
}

/// An oblivious adversary: these turns, and then one for each process in order, for ever.
#[derive(Clone)]
pub struct Turns<'a> {
    pub turns: &'a [ProcessId],
    pub position: usize,
}

impl Strategy for Turns<'_> {
    fn decide(&mut self, world: &mut World) -> Result<Decision, Stop> {
        let (planned, procs) = (self.turns.len(), world.program().procs);
        let mut next = world.in_turn();
        while next.is_none() {
            let process =
                self.turns.get(self.position).copied().unwrap_or_else(|| ProcessId::new(self.position - planned));
            self.position = if self.position + 1 == planned + procs { planned } else { self.position + 1 };
            next = (!world.is_finished(process)).then_some(process);
        }
        Ok(Decision::Step { process: next.unwrap_or_default(), choice: None })
    }

    fn stepped(&mut self, _: ProcessId, _: &Step, _: &World) {}

    fn extend_key(&self, key: &mut Vec<i64>) {
        key.push(self.position as i64);
    }
}
