//! How much the clients ask of an object, which is how much a "yes" is worth.

use std::collections::BTreeSet;

use super::Subject;
use crate::ir::interpreter::Event;
use crate::search::explore::components::Components;
use crate::search::machine::Label;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    /// The operations that some run calls, by their places in the type.
    pub called: BTreeSet<u32>,
    /// Whether some call takes several steps, and yet no two calls are ever under way together.
    pub misses_overlap: bool,
    /// Whether no run completes infinitely many calls. Then no call can be overtaken for ever.
    pub clients_end: bool,
}

pub fn measure(Subject { graph, object, .. }: Subject, components: &Components) -> Coverage {
    let invoked = |label: &Label| match label.events.first() {
        Some(Event::Invoke { call, .. }) if call.object == object => Some(call.op),
        _ => None,
    };
    let returns = |label: &Label| label.inside == Some(object) && label.returns;
    let traits: Vec<(bool, bool)> =
        graph.labels.iter().map(|label| (invoked(label).is_some(), returns(label))).collect();

    // Until two calls overlap, a state has at most one under way, and any edge that leads there tells whether it does.
    let mut is_busy = vec![false; graph.state_count()];
    let (mut overlaps, mut clients_end) = (false, true);
    for state in graph.edges.states() {
        for edge in graph.edges.range(state) {
            let ((invokes, returns), target) = (traits[graph.edges.label(edge) as usize], graph.edges.target(edge));
            overlaps |= invokes && is_busy[state.index()];
            is_busy[target.index()] = (invokes || is_busy[state.index()]) && !returns;
            clients_end &= !(returns && components.together(state, target));
        }
    }
    let misses_overlap = !overlaps && traits.contains(&(true, false));
    Coverage { called: graph.labels.iter().filter_map(invoked).collect(), misses_overlap, clients_end }
}
