//! Makes the label of an edge from the labels of its steps, and from how its target was put in canonical form.
//!
//! A history must tell two nodes apart when they look alike. A name that a node kept for life would have to come from a
//! counter, and a loop that allocates would never come back to a state. So a name holds only within one state: it is
//! the node's rank among those that events can hold. Each edge says how the names change, and whoever remembers a node
//! across steps renames it accordingly.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::naming::NodeNames;
use crate::search::machine::label::{Label, LabelId, StepKind};
use crate::search::machine::reduction::{OrderId, ProcessSymmetry};
use crate::search::machine::space::Space;

/// A labeller remembers the labels that one thread has made.
pub(super) struct Labeller<'a> {
    space: &'a Space<'a>,
    /// This table serves the commonest case, an edge with one step and no names.
    sorted: FxHashMap<(LabelId, OrderId), LabelId>,
    /// The key of any other edge has the order, the number of steps, their labels, the names that they mention, and the
    /// renaming.
    general: FxHashMap<SmallVec<[u32; 12]>, LabelId>,
    /// The label of each cut edge is keyed by the label that the edge would have if it were not cut.
    cuts: FxHashMap<LabelId, LabelId>,
    key: Vec<u32>,
}

impl<'a> Labeller<'a> {
    /// Makes a labeller that has made no label yet.
    pub fn new(space: &'a Space<'a>) -> Labeller<'a> {
        Labeller {
            space,
            sorted: FxHashMap::default(),
            general: FxHashMap::default(),
            cuts: FxHashMap::default(),
            key: Vec::new(),
        }
    }

    /// Returns the label of an edge with these steps, whose target was sorted in this order and has these names.
    #[inline]
    pub fn label(
        &mut self,
        steps: &[LabelId],
        order: OrderId,
        names: Option<NodeNames>,
        symmetry: &ProcessSymmetry,
    ) -> LabelId {
        let order = if order == OrderId::UNRECORDED { OrderId::SAME } else { order };
        let make = || self.space.intern(joined(self.space, steps, order, names, symmetry));
        match (steps, names) {
            (&[only], None) if order == OrderId::SAME => only,
            (&[only], None) => *self.sorted.entry((only, order)).or_insert_with(make),
            _ => {
                self.key.clear();
                self.key.extend([order.0, steps.len() as u32 * 2 + u32::from(names.is_some())]);
                self.key.extend(steps.iter().map(|step| step.0));
                if let Some(NodeNames { mentioned, renaming }) = names {
                    self.key.extend_from_slice(mentioned);
                    self.key.extend_from_slice(renaming);
                }
                match self.general.get(&self.key[..]) {
                    Some(&label) => label,
                    None => *self.general.entry(self.key[..].into()).or_insert_with(make),
                }
            }
        }
    }

    /// Returns the label of an edge with these steps on which the run is cut.
    pub fn cut(&mut self, steps: &[LabelId], symmetry: &ProcessSymmetry) -> LabelId {
        let whole = self.label(steps, OrderId::SAME, None, symmetry);
        *self.cuts.entry(whole).or_insert_with(|| {
            let label = Label::clone(&self.space.label(whole));
            self.space.intern(Label { is_cut: true, returns: false, opens_call: false, events: Vec::new(), ..label })
        })
    }
}

/// Builds the label of an edge that has not been met before.
#[cold]
fn joined(
    space: &Space,
    steps: &[LabelId],
    order: OrderId,
    names: Option<NodeNames>,
    symmetry: &ProcessSymmetry,
) -> Label {
    let mut mentioned = names.map(|names| names.mentioned);
    let labels = steps.iter().map(|&step| {
        let mut label = Label::clone(&space.label(step));
        if let Some(mentioned) = &mut mentioned {
            let count = name_nodes(space, &mut label, mentioned);
            *mentioned = &mentioned[count..];
        }
        label
    });
    let whole = labels.reduce(|earlier, last| followed_by(space, earlier, last)).expect("an edge has a step");
    let order = (order != OrderId::SAME).then(|| symmetry.order(order).into());
    let renaming = names.map(|names| names.renaming.into());
    Label { order, renaming, ..whole }
}

/// Puts names in the events of one step, which refer to each node by its position in `mentioned`. Returns how many of
/// those positions belong to the step.
fn name_nodes(space: &Space, label: &mut Label, mentioned: &[u32]) -> usize {
    let program = space.shape.program;
    let mut count = 0;
    let mut name = |position: i64| {
        count = count.max(position as usize + 1);
        mentioned[position as usize].into()
    };
    for event in &mut label.events {
        event.map_addresses(program, |node| space.frozen().renamed(program, node, &mut name));
    }
    count
}

/// Adds one more step to the label of the earlier steps of an edge.
fn followed_by(space: &Space, earlier: Label, last: Label) -> Label {
    let is_in_turn = space.shape.options.turns && matches!(earlier.kind, StepKind::Flip { .. });
    Label {
        kind: if is_in_turn { earlier.kind } else { last.kind },
        starts_move: if is_in_turn { earlier.starts_move } else { last.starts_move },
        costs: std::array::from_fn(|cost| earlier.costs[cost] + last.costs[cost]),
        is_forced: earlier.is_forced,
        deferred: [earlier.deferred, vec![earlier.outcome]].concat(),
        invokes: earlier.invokes || last.invokes,
        opens_call: earlier.opens_call || last.opens_call,
        events: [earlier.events, last.events].concat(),
        ..last
    }
}
