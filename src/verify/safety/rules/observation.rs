//! What the linearizer sees of an edge: the invocation, the marks and the return on one object.

use crate::base::source::Span;
use crate::ir::interpreter::Event;
use crate::ir::spec::{CallId, ResponseId, Spec};
use crate::ir::{ProcessId, id};
use crate::search::machine::Label;
use crate::verify::check::subject::Subject;

id!(
    /// An observation has this number in its `Rules`.
    ObservationId
);

/// An observation is what one edge does that concerns the object, in the order of these fields.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Observation {
    /// A process may begin a call on the edge.
    pub invokes: Option<(ProcessId, CallId)>,
    /// Each mark names the process whose call takes effect, and has its place in the source.
    pub marks: Vec<(ProcessId, Span)>,
    /// A process may return from its call on the edge, with a response.
    pub returns: Option<(ProcessId, ResponseId)>,
}

/// A marking says which marks an `Observation` has.
#[derive(Clone, Copy, PartialEq)]
pub enum Marking {
    /// An observation has no marks.
    Ignored,
    /// An observation has the `@lin` marks that its edge passes.
    Written,
    /// Each step inside a call marks that call.
    EveryStep,
}

impl ObservationId {
    /// An edge that does not concern the object has this observation.
    pub const NOTHING: ObservationId = ObservationId(0);
}

impl Observation {
    /// Reads what the edges with a label do to the subject's object. `spec` numbers the call and the response.
    pub(super) fn of(subject: Subject, label: &Label, marking: Marking, spec: &mut Spec) -> Observation {
        let mut observation = Observation::default();
        if label.inside != Some(subject.object) {
            return observation;
        }
        for event in &label.events {
            match *event {
                Event::Invoke { call, ref args, .. } => {
                    let call = spec.call(call.op, label.process, args);
                    observation.invokes = Some((label.process, call));
                }
                Event::Lin { process, span, .. } => {
                    let is_process = (0..subject.program.procs as i64).contains(&process);
                    if marking == Marking::Written && is_process {
                        observation.marks.push((ProcessId(process as u32), span));
                    }
                }
                Event::Return { ref response, .. } => {
                    let response = spec.response(response);
                    observation.returns = Some((label.process, response));
                }
                Event::Print(_) => {}
            }
        }
        if marking == Marking::EveryStep && !label.is_cut {
            observation.marks.push((label.process, Span::default()));
        }
        observation
    }

    /// Makes an observation in which nothing happens but one mark of a process's call.
    pub fn of_mark(process: ProcessId, span: Span) -> Observation {
        Observation { marks: vec![(process, span)], ..Observation::default() }
    }

    /// Tells whether a process begins a call in this observation.
    pub fn begins_call_of(&self, process: ProcessId) -> bool {
        self.invokes.is_some_and(|(caller, _)| caller == process)
    }

    /// Lists the places in the source of the marks that name a process.
    pub fn marks_of(&self, process: ProcessId) -> impl Iterator<Item = Span> {
        let own = self.marks.iter().filter(move |&&(marked, _)| marked == process);
        own.map(|&(_, span)| span)
    }
}
