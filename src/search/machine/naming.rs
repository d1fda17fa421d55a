//! Names for the nodes that calls can pass, so that a history can tell two nodes apart when they look alike.
//!
//! A name that a node kept for life would have to come from a counter, and a loop that allocates would never come back
//! to a state. So a name holds only within one state: it is the node's rank among the row's nodes of such types. Each
//! edge says how the names change, and whoever remembers a node across steps renames it accordingly.

use rustc_hash::FxHashMap;

use super::effect::Effect;
use super::label::{Label, LabelId};
use super::space::Space;
use super::wiring::{Inputs, Numbering, Wiring};
use crate::ir::{Program, Ty};

/// For each name after a step, the node's name before it. The nodes that the step makes come after those of its state.
/// A node that is not listed is gone for good.
pub type Renaming = Box<[u32]>;

pub(super) struct Namer<'a> {
    space: &'a Space<'a>,
    /// The name of each node of the state being expanded. It means nothing for a node that calls cannot pass.
    names: Vec<u32>,
    count: u32,
    /// By the label, the names that it mentions, and the renaming.
    labels: FxHashMap<Box<[u32]>, LabelId>,
    key: Vec<u32>,
}

/// For each layout, whether an argument or a response can lead to such a node through immutable fields.
pub(super) fn passed_layouts(program: &Program) -> Vec<bool> {
    let ops = program.implemented.iter().flat_map(|object| &program.class(object.spec).ops);
    let mut pending: Vec<&Ty> = ops.flat_map(|op| op.params.iter().chain([&op.result])).collect();
    let mut is_passed = vec![false; program.layouts.len()];
    while let Some(ty) = pending.pop() {
        match ty {
            Ty::Node(layout, _) if !std::mem::replace(&mut is_passed[layout.index()], true) => {
                pending.extend(program.layout(*layout).params.iter().map(|(_, ty)| ty));
            }
            Ty::Array(inner, _) | Ty::Option(inner) | Ty::List(_, inner) => pending.push(inner),
            _ => pending.extend(ty.parts()),
        }
    }
    is_passed
}

impl<'a> Namer<'a> {
    /// `None` if no event can hold a node.
    pub fn new(space: &'a Space<'a>) -> Option<Namer<'a>> {
        let namer = Namer { space, names: Vec::new(), count: 0, labels: FxHashMap::default(), key: Vec::new() };
        space.is_passed.contains(&true).then_some(namer)
    }

    /// Turns to the edges of another state.
    pub fn enter(&mut self, state: &Wiring) {
        self.names.clear();
        self.count = 0;
        for layout in state.layouts() {
            self.names.push(self.count);
            self.count += u32::from(self.space.is_passed[layout.index()]);
        }
    }

    /// `label` with the state's names in its events, and with its renaming. `order` is that of the successor's row.
    pub fn named(
        &mut self,
        label: LabelId,
        effect: &Effect,
        inputs: &Inputs,
        successor: &Wiring,
        order: &Numbering,
    ) -> LabelId {
        let known = self.names.len() as u32;
        let name = |node: u32| self.names.get(node as usize).copied().unwrap_or_else(|| self.count + node - known);
        self.key.clear();
        self.key.push(label.0);
        self.key.extend(effect.mentions.iter().map(|&index| name(inputs.node(index as usize, known as usize) as u32)));
        let kept = order.met().iter().filter(|&&node| self.space.is_passed[successor.layout(node).index()]);
        self.key.extend(kept.map(|&node| name(node)));

        let (mentioned, renaming) = self.key[1..].split_at(effect.mentions.len());
        if mentioned.is_empty() && renaming.iter().copied().eq(0..self.count) {
            return label;
        }
        if let Some(&named) = self.labels.get(&self.key[..]) {
            return named;
        }
        let mut named = Label { renaming: Some(renaming.into()), ..Label::clone(&self.space.label(label)) };
        let program = self.space.shape.program;
        for word in named.events.iter_mut().flat_map(|event| event.nodes_mut(program)) {
            *word = self.space.frozen().renamed(program, *word, &mut |mention| mentioned[mention as usize].into());
        }
        *self.labels.entry(self.key[..].into()).or_insert(LabelId(self.space.labels.intern(named)))
    }
}
