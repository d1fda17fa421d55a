//! Carries configurations along when an edge sorts the processes and renames the nodes.
//!
//! With tokens, a configuration is left out once it has promised a token that the program has lost. Such a promise can
//! only be kept if the call never returns. Leaving some out can turn a "yes" into a suspicion, never the reverse.

use super::configuration::{CallSlot, ConfigId, Configuration, PlacedCall};
use crate::base::numbering::Numbering;
use crate::ir::spec::Spec;
use crate::ir::{ProcessId, id};
use crate::search::machine::Renaming;

/// The type is done with a promised call, so the lost nodes in it need not be told apart, and all get this name.
const ANY_LOST_NODE: i64 = -1;

id!(
    /// A relocation has this number in its `Rules`.
    RelocationId
);

/// A relocation is how an edge sorts the processes and renames the nodes, after its step.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Relocation {
    /// If the processes are sorted, each position has the one that its process came from.
    pub order: Option<Box<[ProcessId]>>,
    /// If the nodes are renamed, each new name has the old one.
    pub renaming: Option<Renaming>,
}

/// A relocator follows the processes to their new positions, and the nodes to their new names, alike in all that it is
/// given.
pub struct Relocator<'r, 'a> {
    spec: &'r mut Spec<'a>,
    configs: &'r mut Numbering<Configuration>,
    relocation: &'r Relocation,
    /// The nodes that the program has lost are named -1, -2, … as they are met, since the type may still compare them.
    lost: Numbering<i64>,
    drops_broken_promises: bool,
}

impl RelocationId {
    /// An edge that moves no process and renames no node has this relocation.
    pub const IDENTITY: RelocationId = RelocationId(0);
}

impl Relocation {
    /// Gives the new name of a node, or `None` if the program has lost it.
    fn new_name(&self, node: i64) -> Option<i64> {
        let renaming = self.renaming.as_ref()?;
        let name = renaming.iter().position(|&kept| i64::from(kept) == node)?;
        Some(name as i64)
    }

    /// Gives the new name of a node, which is a negative one of its own if the program has lost it.
    fn distinct_name(&self, node: i64, lost: &mut Numbering<i64>) -> i64 {
        self.new_name(node).unwrap_or_else(|| -1 - i64::from(lost.number(node)))
    }
}

impl<'r, 'a> Relocator<'r, 'a> {
    /// Makes a relocator that has met no lost node yet.
    pub(super) fn new(
        spec: &'r mut Spec<'a>,
        configs: &'r mut Numbering<Configuration>,
        relocation: &'r Relocation,
        drops_broken_promises: bool,
    ) -> Relocator<'r, 'a> {
        Relocator { spec, configs, relocation, lost: Numbering::default(), drops_broken_promises }
    }

    /// Gives a configuration after the relocation, or `None` if it is then left out.
    pub fn config(&mut self, config: ConfigId) -> Option<ConfigId> {
        let mut config = self.configs[config.0].clone();
        let can_keep_promises = self.relocate(&mut config);
        if !can_keep_promises && self.drops_broken_promises {
            return None;
        }
        Some(ConfigId(self.configs.number(config)))
    }

    /// Gives a placed call after the relocation.
    pub fn placed(&mut self, mut placed: PlacedCall) -> PlacedCall {
        let Relocator { spec, relocation, lost, .. } = self;
        if let Some(order) = &relocation.order
            && let Some(position) = order.iter().position(|&from| from == placed.process)
        {
            placed.process = ProcessId::new(position);
        }
        if relocation.renaming.is_some() {
            let mut rename = |old| relocation.distinct_name(old, lost);
            placed.response = spec.renamed_response(placed.call, placed.response, &mut rename);
            placed.call = spec.renamed_call(placed.call, &mut rename);
        }
        placed
    }

    /// Relocates a configuration in place, and tells whether every node in a promised response is still there.
    pub(super) fn relocate(&mut self, config: &mut Configuration) -> bool {
        let Relocator { spec, relocation, lost, .. } = self;
        if let Some(order) = &relocation.order {
            config.slots = order.iter().map(|&from| config.slot(from)).collect();
        }
        if relocation.renaming.is_none() {
            return true;
        }
        let mut can_keep_promises = true;
        let mut rename = |old| relocation.distinct_name(old, lost);
        config.state = spec.renamed_state(config.state, &mut rename);
        for slot in &mut config.slots {
            *slot = match *slot {
                CallSlot::Idle => CallSlot::Idle,
                CallSlot::Pending(call) => CallSlot::Pending(spec.renamed_call(call, &mut rename)),
                CallSlot::Promised(call, response) => {
                    let response = spec.renamed_response(call, response, &mut |old| {
                        let new = relocation.new_name(old);
                        can_keep_promises &= new.is_some();
                        new.unwrap_or(ANY_LOST_NODE)
                    });
                    let call = spec.renamed_call(call, &mut |old| relocation.new_name(old).unwrap_or(ANY_LOST_NODE));
                    CallSlot::Promised(call, response)
                }
            };
        }
        can_keep_promises
    }
}
