//! Checks the calls that native runs record against the types of their objects.

use super::calls::{CallOrigin, Expected, History, TimedCall};
use super::check::Describer;
use super::decide::find_dead_end;
use super::findings::{CheckedHistory, Described};
use super::shape::TypeShape;
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::Frozen;
use crate::ir::spec::Spec;
use crate::ir::{Heap, Implemented, Program, RecordedCall};

/// What a type has learnt is kept from run to run, up to this many transitions and calls.
const REMEMBERED: usize = 1 << 18;

/// Checks the histories of one run after another, as a run-time monitor does.
pub struct RunMonitor<'a> {
    program: &'a Program,
    budget: &'a Budget,
    objects: Vec<Watched<'a>>,
    /// The number of calls in all the runs so far.
    pub calls: u64,
}

struct Watched<'a> {
    shape: TypeShape,
    history: History<'a>,
    /// The calls since the history's type was made.
    calls: usize,
}

/// A run in which the history of one object is not linearizable.
pub struct NonLinearizableRun {
    pub object: usize,
    pub checked: CheckedHistory,
    /// The whole history, each call with its process's number.
    pub calls: Vec<(usize, Described)>,
}

impl<'a> RunMonitor<'a> {
    /// `shapes` has that of each implemented object's type.
    pub fn new(program: &'a Program, shapes: Vec<TypeShape>, budget: &'a Budget) -> RunMonitor<'a> {
        let watched = |(object, shape)| Watched::new(program, object, shape, Frozen::new(program), budget);
        RunMonitor { program, budget, objects: program.implemented.iter().zip(shapes).map(watched).collect(), calls: 0 }
    }

    /// Checks the calls of one run, which may come in any order. `nodes` has those that they pass.
    pub fn check(&mut self, recorded: &mut [RecordedCall], nodes: &Heap) -> Result<Option<NonLinearizableRun>, Limit> {
        let RunMonitor { program, budget, .. } = *self;
        self.calls += recorded.len() as u64;
        recorded.sort_unstable_by_key(|call| (call.object, call.invoked));
        for recorded in recorded.chunk_by(|one, other| one.object == other.object) {
            let object = recorded[0].object as usize;
            let (watched, declared) = (&mut self.objects[object], &program.implemented[object]);
            // The numbers of nodes mean something else in each run.
            if program.class(declared.spec).passes_nodes() {
                *watched =
                    Watched::new(program, declared, watched.shape.clone(), Frozen::of_run(nodes.clone()), budget);
            } else if watched.history.spec.learnt() + watched.calls > REMEMBERED {
                *watched = Watched::new(program, declared, watched.shape.clone(), Frozen::new(program), budget);
            }
            watched.replace_calls(recorded);
            if let found @ Some(_) = find_dead_end(&mut watched.history, &watched.shape, budget)? {
                let processes = Vec::from_iter(program.processes().map(|it| program.process_name(it)));
                let describer = Describer { history: &watched.history, processes: &processes };
                let calls =
                    recorded.iter().enumerate().map(|(place, call)| (call.process.index(), describer.call(place)));
                return Ok(Some(NonLinearizableRun {
                    object,
                    checked: describer.findings(found),
                    calls: calls.collect(),
                }));
            }
        }
        Ok(None)
    }
}

impl<'a> Watched<'a> {
    fn new(
        program: &'a Program,
        object: &Implemented,
        shape: TypeShape,
        nodes: Frozen,
        budget: &'a Budget,
    ) -> Watched<'a> {
        Watched {
            shape,
            history: History::new(Spec::new(program, object.spec, &object.initial, nodes, budget)),
            calls: 0,
        }
    }

    fn replace_calls(&mut self, recorded: &[RecordedCall]) {
        let History { spec, calls, origins, .. } = &mut self.history;
        let call = |call: &RecordedCall| TimedCall {
            id: spec.call(call.op, call.process, &call.args),
            invoked: call.invoked as usize,
            returned: call.returned.as_ref().map(|(at, words)| (*at as usize, Expected::Exactly(spec.response(words)))),
            drain: None,
        };
        *calls = recorded.iter().map(call).collect();
        *origins = recorded.iter().map(|call| CallOrigin { process: call.process.0, lines: None }).collect();
        self.calls += recorded.len();
    }
}
