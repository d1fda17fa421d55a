//! How much the clients ask of an object, which is how much a "yes" is worth.

use std::collections::BTreeSet;

use super::subject::Subject;
use crate::ir::interpreter::Event;
use crate::search::machine::{Cut, Label};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    /// The operations that some run calls, by their places in the type.
    pub called: BTreeSet<u32>,
    /// Whether some call takes several steps, and yet no two calls are ever under way together.
    pub misses_overlap: bool,
    /// Whether no run completes infinitely many calls. Then no call can be overtaken for ever.
    pub clients_end: bool,
    /// Whether some client was free to make any number of calls, and had no run cut. If clients end all the same, then
    /// the object's `protocol` makes them. Only the driver knows this.
    pub has_every_call: bool,
    /// What cut some run.
    pub cuts: BTreeSet<Cut>,
}

/// `clients_end` is known only from the cycles of the graph.
pub fn measure(Subject { graph, object, .. }: Subject, clients_end: bool) -> Coverage {
    let invoked = |label: &Label| match label.events.first() {
        Some(Event::Invoke { call, .. }) if call.object == object => Some(call.op),
        _ => None,
    };
    let is_own = |label: &Label| label.inside == Some(object) && !label.is_cut;
    let has_long_call = graph.labels.iter().any(|label| is_own(label) && label.opens_call);
    // Two calls overlap if one can begin while another is under way, or if two can begin and one takes several steps.
    let overlaps = |state| {
        let labels =
            || graph.edges.range(state).map(|edge| graph.label(edge)).filter(|label| label.inside == Some(object));
        let mut lasting = labels().filter(|label| !label.invokes || label.opens_call);
        lasting.any(|one| labels().any(|other| other.process != one.process && other.invokes && !other.is_cut))
    };
    Coverage {
        called: graph.labels.iter().filter_map(invoked).collect(),
        misses_overlap: has_long_call && !graph.edges.states().any(overlaps),
        clients_end,
        has_every_call: false,
        cuts: graph.cuts(),
    }
}
