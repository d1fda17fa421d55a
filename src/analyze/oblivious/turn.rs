//! Where one turn of one process leads. Its flips may loop, so the states inside it are eliminated one by one.

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;
use indexmap::IndexSet;

use super::work::Work;
use crate::analyze::mdp::Branch;
use crate::base::budget::Limit;
use crate::ir::ProcessId;
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, EdgeRange, StateId};
use crate::search::machine::StepKind;

/// The outcome of a turn is a distribution over the states in which it ends, with what it costs.
#[derive(Default)]
pub struct TurnOutcome {
    /// The turn can end in these states, each with the probability beside it.
    pub ends: Vec<(StateId, RBig)>,
    /// The counted steps of the turn cost this much on average.
    pub expected_cost: RBig,
}

impl TurnOutcome {
    /// Works out the turn that `process` begins in `start`, where it must be unfinished.
    pub fn new(
        graph: &Graph,
        branches: &[Branch],
        start: StateId,
        process: ProcessId,
        work: &mut Work,
    ) -> Result<TurnOutcome, Limit> {
        let mut states = IndexSet::from([start]);
        let mut rows: Vec<TurnRow> = Vec::new();
        while let Some(&state) = states.get_index(rows.len()) {
            let mut row = TurnRow::new();
            for edge in edges_of(graph, state, process) {
                work.spend(2)?;
                let branch = branches[graph.edges.label(edge) as usize];
                let target = graph.edges.target(edge);
                let probability = RBig::from_parts(branch.weight.into(), branch.total.into());
                if branch.cost > 0 {
                    *row.entry(TurnColumn::Cost).or_default() += &probability * RBig::from(branch.cost);
                }
                let column = if continues_turn(graph, edge) {
                    let (number, _) = states.insert_full(target);
                    TurnColumn::Inside(number)
                } else {
                    TurnColumn::End(target)
                };
                *row.entry(column).or_default() += probability;
            }
            rows.push(row);
        }
        let mut turn = TurnOutcome::default();
        for (column, amount) in eliminate(rows, work)? {
            match column {
                TurnColumn::End(state) => turn.ends.push((state, amount)),
                TurnColumn::Cost => turn.expected_cost = amount,
                TurnColumn::Inside(_) => unreachable!("every state inside the turn was eliminated"),
            }
        }
        Ok(turn)
    }
}

/// Gives the edges of `process` that leave `state`. There are none if it has finished, or if another process is in its
/// turn.
pub fn edges_of(graph: &Graph, state: StateId, process: ProcessId) -> EdgeRange {
    let all = graph.edges.range(state);
    let labels = &graph.edges.labels[all.indices()];
    let first_from = |index| labels.partition_point(|&label| graph.labels[label as usize].process.index() < index);
    let start = all.start + first_from(process.index());
    let end = all.start + first_from(process.index() + 1);
    start.up_to(end)
}

/// Tells whether the process that takes `edge` must move again.
pub fn continues_turn(graph: &Graph, edge: EdgeId) -> bool {
    let label = graph.label(edge);
    matches!(label.kind, StepKind::Flip { .. }) && !edges_of(graph, graph.edges.target(edge), label.process).is_empty()
}

/// A row is the equation of one state inside the turn: the probability of each successor, and the expected cost.
type TurnRow = BTreeMap<TurnColumn, RBig>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TurnColumn {
    /// This column is for a state inside the turn, which it names by the number of its row.
    Inside(usize),
    End(StateId),
    Cost,
}

/// Substitutes every other row into the first, and gives that row.
fn eliminate(mut rows: Vec<TurnRow>, work: &mut Work) -> Result<TurnRow, Limit> {
    let mut users = vec![BTreeSet::new(); rows.len()];
    for (user, row) in rows.iter().enumerate() {
        for column in row.keys() {
            if let TurnColumn::Inside(used) = *column {
                users[used].insert(user);
            }
        }
    }
    for pivot in 1..rows.len() {
        let mut row = std::mem::take(&mut rows[pivot]);
        leave_loop(&mut row, pivot);
        for user in std::mem::take(&mut users[pivot]) {
            let Some(share) = rows[user].remove(&TurnColumn::Inside(pivot)) else { continue };
            for (&column, amount) in &row {
                let sum = rows[user].entry(column).or_default();
                *sum += &share * amount;
                work.spend_on(sum)?;
                if let TurnColumn::Inside(used) = column {
                    users[used].insert(user);
                }
            }
        }
    }
    leave_loop(&mut rows[0], 0);
    Ok(rows.swap_remove(0))
}

/// Removes a row's loop to itself, by scaling the rest of the row. Every state of a game can reach the end, so no loop
/// has probability 1.
fn leave_loop(row: &mut TurnRow, number: usize) {
    if let Some(stays) = row.remove(&TurnColumn::Inside(number)) {
        let leaves = RBig::ONE - stays;
        for amount in row.values_mut() {
            *amount /= &leaves;
        }
    }
}
