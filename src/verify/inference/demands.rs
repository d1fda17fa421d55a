//! The sets of marks that are right on a tree of runs, as conditions over the candidates.
//!
//! Marks take no step and change no state, so a schedule is a run of the program whichever marks it has. Replayed on
//! the program with every candidate in place, one counterexample thus checks all sets of marks at once.

use rustc_hash::FxHashMap;

use super::condition::{Circuit, Condition, Gate, GateId};
use crate::base::budget::{Budget, Limit};
use crate::base::source::Span;
use crate::ir::{ObjectId, ProcessId, Program};
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::Schedule;
use crate::verify::check::subject::Subject;
use crate::verify::safety::rules::{ConfigId, Configuration, Marking, Observation, Rules};

impl Condition {
    /// Finds what some runs demand of the marks, on a program that has every candidate in place. `candidate_at` gives
    /// the number of the candidate at a place in the source.
    ///
    /// The first condition is exact. It implies the others, which say only that each call is marked, and guide a
    /// search.
    pub fn of_runs(
        instrumented: &Program,
        object: ObjectId,
        runs: &[Schedule],
        candidate_at: &dyn Fn(Span) -> usize,
        budget: &Budget,
    ) -> Result<Vec<Condition>, Limit> {
        let graph = &Graph::of_runs(instrumented, runs, budget)?;
        let subject = Subject::whole(instrumented, graph, object, budget);
        let rules = Rules::new(subject, Marking::Written);
        let initial = rules.config(ConfigId::INITIAL);
        let mut builder =
            ConditionBuilder { graph, rules, candidate_at, circuit: Circuit::new(), known: FxHashMap::default() };
        let whole = builder.right_from_state(StateId(0), initial)?;

        let ConditionBuilder { rules, circuit, .. } = builder;
        let mut conditions = vec![circuit.into_condition(whole)];
        for edge in graph.edges.all() {
            if let Some((process, _)) = rules.observation_of(edge).returns {
                let path = graph.path_to(graph.edges.target(edge));
                conditions.push(last_call_is_marked(&rules, &path, process, candidate_at));
            }
        }
        Ok(conditions)
    }
}

/// Makes the condition that some mark names a process during its last call along a path.
fn last_call_is_marked(
    rules: &Rules,
    path: &[EdgeId],
    process: ProcessId,
    candidate_at: &dyn Fn(Span) -> usize,
) -> Condition {
    let mut circuit = Circuit::new();
    let mut is_marked = GateId::FALSE;
    for &edge in path.iter().rev() {
        let observation = rules.observation_of(edge);
        for span in observation.marks_of(process) {
            is_marked = circuit.gate(Gate::If { mark: candidate_at(span), then: GateId::TRUE, otherwise: is_marked });
        }
        if observation.begins_call_of(process) {
            break;
        }
    }
    circuit.into_condition(is_marked)
}

struct ConditionBuilder<'a> {
    graph: &'a Graph,
    rules: Rules<'a>,
    candidate_at: &'a dyn Fn(Span) -> usize,
    circuit: Circuit,
    /// This map remembers the gate for an edge, the number of its marks that have been passed, and a configuration.
    known: FxHashMap<(EdgeId, usize, Configuration), GateId>,
}

impl ConditionBuilder<'_> {
    /// Makes the gate which says that the marks are right from a state on, whichever edge the scheduler takes.
    fn right_from_state(&mut self, state: StateId, config: Configuration) -> Result<GateId, Limit> {
        let mut all = GateId::TRUE;
        for edge in self.graph.edges.range(state) {
            let observation = self.rules.observation_of(edge);
            let mut config = config.clone();
            config.invoke(&observation);
            let along = self.right_from_mark(edge, &observation, 0, config)?;
            all = self.circuit.gate(Gate::Both(all, along));
        }
        Ok(all)
    }

    /// Makes the gate which says that the marks are right once so many of an edge's candidates have been `passed`. A
    /// mark that is written may give the call any outcome that the type has.
    fn right_from_mark(
        &mut self,
        edge: EdgeId,
        observation: &Observation,
        passed: usize,
        mut config: Configuration,
    ) -> Result<GateId, Limit> {
        let key = (edge, passed, config.clone());
        if let Some(&gate) = self.known.get(&key) {
            return Ok(gate);
        }
        self.rules.budget.check_clock()?;
        let gate = if let Some(&(process, span)) = observation.marks.get(passed) {
            let marked = self.rules.follow_marks(config.clone(), &Observation::of_mark(process, span))?;
            let mut then = GateId::FALSE;
            for extension in marked.extensions {
                let outcome = self.right_from_mark(edge, observation, passed + 1, extension.config)?;
                then = self.circuit.gate(Gate::Either(then, outcome));
            }
            let otherwise = self.right_from_mark(edge, observation, passed + 1, config)?;
            self.circuit.gate(Gate::If { mark: (self.candidate_at)(span), then, otherwise })
        } else if config.accept_return(observation) {
            self.right_from_state(self.graph.edges.target(edge), config)?
        } else {
            GateId::FALSE
        };
        self.known.insert(key, gate);
        Ok(gate)
    }
}
