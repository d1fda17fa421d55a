//! A refutation of strong linearizability in which the object never flips, so that an adversary can steer all of it.

use super::sample::{self, NEAR_POSITIONS};
use crate::base::budget::{Budget, Limit};
use crate::base::model::Verdict;
use crate::ir::{ObjectId, Program};
use crate::search::explore::Graph;
use crate::search::explore::edges::Edges;
use crate::search::machine::{Pruning, Schedule, StepKind};
use crate::verify::check::subject::{Subject, fault_found};
use crate::verify::check::witness::Witness;
use crate::verify::counterexample::Explainer;
use crate::verify::counterexample::kinds::{Counterexample, Refutation};
use crate::verify::goal::Goal;
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::{game, refutation};

/// Refutes the strong linearizability of an object with runs in which it never flips, or gives `None` if a bounded
/// search finds no such runs.
pub fn refutation_without_flips(
    program: &Program,
    object: ObjectId,
    budget: &Budget,
) -> Result<Option<Refutation>, Limit> {
    let Some(runs) = sample::find_runs(program, object, Pruning::default(), budget, runs_without_flips)? else {
        return Ok(None);
    };
    let explainer = Explainer { program, atomic_inside: None, budget };
    let goal = Goal::new(object, Verdict::StronglyLinearizable);
    match explainer.explain(&goal, &Witness::Runs(runs), program)? {
        Some(Counterexample::Promises { refutation, .. }) => Ok(Some(refutation)),
        _ => Ok(None),
    }
}

/// Plays the game with a scheduler that may not let the object flip, and gives the runs with which it wins.
fn runs_without_flips(subject: Subject) -> Result<Option<Vec<Schedule>>, Limit> {
    let graph = &without_flips(subject.graph, subject.object);
    let subject = Subject { graph, ..subject };
    let linearizer = Linearizer::new(subject, Notion::Strong);
    let Some(lost) = fault_found(game::play(subject, linearizer))? else { return Ok(None) };
    let paths = refutation::paths(subject, lost, NEAR_POSITIONS)?;
    Ok(Some(subject.schedules(&paths)))
}

/// Copies a graph without the flips inside the calls on an object.
fn without_flips(graph: &Graph, object: ObjectId) -> Graph {
    let mut edges = Edges::default();
    for state in graph.edges.states() {
        for edge in graph.edges.range(state) {
            let label = graph.label(edge);
            let is_flip_of_object = label.inside == Some(object) && matches!(label.kind, StepKind::Flip { .. });
            if !is_flip_of_object {
                edges.push(graph.edges.target(edge), graph.edges.label(edge));
            }
        }
        edges.finish_state();
    }
    Graph { edges, ..graph.clone() }
}
