//! The sets of marks that are right on a tree of runs, as a Boolean formula over the candidates.
//!
//! Marks take no step and change no state, so a schedule is a run of the program whichever marks it has. Replayed on
//! the program with every candidate in place, one counterexample thus judges all sets of marks at once.

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Limit};
use crate::base::numbering::Numbering;
use crate::base::source::Span;
use crate::ir::{ObjectId, Program};
use crate::search::explore::Graph;
use crate::search::explore::edges::{EdgeId, StateId};
use crate::search::machine::Schedule;
use crate::verify::check::subject::Subject;
use crate::verify::safety::rules::{Config, Marking, Observation, Rules};

/// The operands of a gate come before it, and the last gate is the whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub(super) gates: Vec<Gate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    Constant(bool),
    If { mark: usize, then: u32, otherwise: u32 },
    Either(u32, u32),
    Both(u32, u32),
}

const FALSE: u32 = 0;
const TRUE: u32 = 1;

impl Condition {
    /// The first condition is exact. It implies the others, which say only that each call is marked, and guide a search.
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
        let mut builder = Builder { graph, rules, candidate_at, circuit: Circuit::new(), known: FxHashMap::default() };
        let whole = builder.right_from_state(StateId(0), builder.rules.configs[0].clone())?;

        let Builder { rules, circuit, .. } = builder;
        let mut conditions = vec![circuit.into_condition(whole)];
        for edge in graph.edges.all() {
            let Some((process, _)) = rules.observation(edge).returns else { continue };
            let (mut circuit, mut marked) = (Circuit::new(), FALSE);
            for earlier in graph.path_to(graph.edges.target(edge)).into_iter().rev() {
                let Observation { invokes, marks, .. } = rules.observation(earlier);
                for &(_, span) in marks.iter().filter(|(marked, _)| *marked == process) {
                    marked = circuit.gate(Gate::If { mark: candidate_at(span), then: TRUE, otherwise: marked });
                }
                if invokes.is_some_and(|(caller, _)| caller == process) {
                    break;
                }
            }
            conditions.push(circuit.into_condition(marked));
        }
        Ok(conditions)
    }
}

pub(super) struct Circuit(Numbering<Gate>);

impl Circuit {
    pub fn new() -> Circuit {
        let mut gates = Numbering::default();
        gates.number(Gate::Constant(false));
        gates.number(Gate::Constant(true));
        Circuit(gates)
    }

    pub fn gate(&mut self, gate: Gate) -> u32 {
        match gate {
            Gate::If { then, otherwise, .. } if then == otherwise => then,
            Gate::Either(FALSE, other) | Gate::Either(other, FALSE) => other,
            Gate::Both(TRUE, other) | Gate::Both(other, TRUE) => other,
            Gate::Either(TRUE, _) | Gate::Either(_, TRUE) => TRUE,
            Gate::Both(FALSE, _) | Gate::Both(_, FALSE) => FALSE,
            gate => self.0.number(gate),
        }
    }

    pub fn into_condition(self, whole: u32) -> Condition {
        Condition { gates: (0..=whole).map(|gate| self.0[gate]).collect() }
    }
}

struct Builder<'a> {
    graph: &'a Graph,
    rules: Rules<'a>,
    candidate_at: &'a dyn Fn(Span) -> usize,
    circuit: Circuit,
    /// By an edge, the number of its marks that have been passed, and a configuration.
    known: FxHashMap<(EdgeId, usize, Config), u32>,
}

impl Builder<'_> {
    /// The marks must be right whichever way the scheduler goes on.
    fn right_from_state(&mut self, state: StateId, config: Config) -> Result<u32, Limit> {
        let mut all = TRUE;
        for edge in self.graph.edges.range(state) {
            let (observation, mut config) = (self.rules.observation(edge), config.clone());
            config.invoke(&observation);
            let along = self.right_from_mark(edge, &observation, 0, config)?;
            all = self.circuit.gate(Gate::Both(all, along));
        }
        Ok(all)
    }

    /// A mark that is written may give the call any outcome that the type has.
    fn right_from_mark(
        &mut self,
        edge: EdgeId,
        observation: &Observation,
        at: usize,
        mut config: Config,
    ) -> Result<u32, Limit> {
        let key = (edge, at, config.clone());
        if let Some(&gate) = self.known.get(&key) {
            return Ok(gate);
        }
        self.rules.budget.check_clock()?;
        let gate = if let Some(&mark) = observation.marks.get(at) {
            let (alone, mut then) = (Observation { marks: vec![mark], ..Observation::default() }, FALSE);
            for extension in self.rules.marked(config.clone(), &alone)?.0 {
                let outcome = self.right_from_mark(edge, observation, at + 1, extension.config)?;
                then = self.circuit.gate(Gate::Either(then, outcome));
            }
            let otherwise = self.right_from_mark(edge, observation, at + 1, config)?;
            self.circuit.gate(Gate::If { mark: (self.candidate_at)(mark.1), then, otherwise })
        } else if observation.returns.is_none_or(|(process, response)| config.complete(process, response)) {
            self.right_from_state(self.graph.edges.target(edge), config)?
        } else {
            FALSE
        };
        self.known.insert(key, gate);
        Ok(gate)
    }
}
