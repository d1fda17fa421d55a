//! A refutation of strong linearizability in which the object never flips, so that an adversary can steer all of it.

use super::sample::{self, NEAR_POSITIONS};
use crate::base::budget::{Budget, Limit};
use crate::base::model::Verdict;
use crate::ir::{ObjectId, Program};
use crate::search::explore::Graph;
use crate::search::explore::edges::Edges;
use crate::search::machine::{Pruning, StepKind};
use crate::verify::check::subject::{Subject, given_up};
use crate::verify::check::witness::Witness;
use crate::verify::counterexample::Explainer;
use crate::verify::counterexample::kinds::{Counterexample, Refutation};
use crate::verify::goal::Goal;
use crate::verify::safety::linearizer::{Linearizer, Notion};
use crate::verify::safety::{game, refutation};

/// `None` if a bounded search finds none.
pub fn refutation_without_flips(
    program: &Program,
    object: ObjectId,
    budget: &Budget,
) -> Result<Option<Refutation>, Limit> {
    let runs = sample::find_runs((program, object), Pruning::default(), budget, |subject| {
        let subject = Subject { graph: &without_flips(subject.graph, object), ..subject };
        let Some(lost) = given_up(game::play(subject, Linearizer::new(subject, Notion::Strong)))?.flatten() else {
            return Ok(None);
        };
        Ok(Some(subject.schedules(&refutation::paths(subject, lost, NEAR_POSITIONS)?)))
    })?;
    let Some(runs) = runs else { return Ok(None) };
    let (explainer, goal) = (Explainer { program, atomic_inside: None, budget }, Verdict::StronglyLinearizable.into());
    Ok(match explainer.explain(&Goal { object, property: goal }, &Witness::Runs(runs), program)? {
        Some(Counterexample::Promises { refutation, .. }) => Some(refutation),
        _ => None,
    })
}

fn without_flips(graph: &Graph, object: ObjectId) -> Graph {
    let mut edges = Edges::default();
    for state in graph.edges.states() {
        for edge in graph.edges.range(state) {
            let label = graph.label(edge);
            if label.inside != Some(object) || !matches!(label.kind, StepKind::Flip { .. }) {
                edges.push(graph.edges.target(edge), graph.edges.label(edge));
            }
        }
        edges.finish_state();
    }
    Graph { edges, ..graph.clone() }
}
