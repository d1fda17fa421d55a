//! Cuts a concrete state into fragments, and says how to wire them.

use indexmap::IndexSet;

use crate::ir::interpreter::Thread;
use crate::ir::{Heap, NodeRef, ProcessId};
use crate::search::machine::state::{Control, Fragment, FragmentSite, Fragments, Rewiring, Shape, SortId, Write};

/// These are the nodes of a heap that are new to a `Rewiring`, in the order that it numbers them.
pub(super) type MadeNodes = IndexSet<NodeRef>;

/// A fragmenter cuts one concrete state into fragments.
pub(super) struct Fragmenter<'a> {
    /// The shape says which words belong in a fragment.
    pub shape: &'a Shape<'a>,
    /// The fragments get their numbers here.
    pub fragments: &'a Fragments<'a>,
    /// The objects and the nodes of the state are in this heap.
    pub heap: &'a Heap,
    /// The threads are in order of process. Any other process has not touched the nodes that are new.
    pub threads: &'a [&'a Thread],
}

impl Fragmenter<'_> {
    /// Writes these sites, and every slot of each node that they lead to beyond the `known` ones of the inputs.
    /// Processes take `active` and `in_turn` from `flags`.
    pub fn cut(&self, sites: Vec<FragmentSite>, flags: Control, known: usize) -> (Rewiring, MadeNodes) {
        let first = self.shape.first_loose();
        let mut rewiring = Rewiring::default();
        let mut made = MadeNodes::default();
        // Each site is listed twice: as the heap numbers it, and as the rewiring does.
        let mut pending: Vec<(FragmentSite, FragmentSite)> = sites.into_iter().map(|site| (site, site)).collect();
        while let Some(&(source, site)) = pending.get(rewiring.writes.len()) {
            let sort = sort_at(self.shape, self.heap, source);
            let (control, words) = self.contents(source, flags);
            let (fragment, nodes) = Fragment::cut(self.shape, sort, control, words, self.heap);
            let link = |node: NodeRef| match node.index().checked_sub(first) {
                Some(index) if index < known => index,
                _ => {
                    let (position, is_new) = made.insert_full(node);
                    let layout = self.heap[node].layout;
                    let index = known + position;
                    if is_new {
                        let renumbered = NodeRef::new(first + index);
                        for slot in 0..self.shape.slots(layout).len() {
                            pending.push((FragmentSite::Slot(node, slot), FragmentSite::Slot(renumbered, slot)));
                        }
                        rewiring.made.push(layout);
                    }
                    index
                }
            };
            let links = nodes.into_iter().map(link).map(|link| link as u32).collect();
            rewiring.writes.push(Write { site, fragment: self.fragments.intern(sort, fragment), links });
        }
        (rewiring, made)
    }

    /// Returns the control and the words that the concrete state has at a site.
    fn contents(&self, site: FragmentSite, flags: Control) -> (Option<Control>, Vec<i64>) {
        let program = self.shape.program;
        match site {
            FragmentSite::Local(process) => {
                let thread = self.thread(process).expect("only a process that ran is written");
                if let Some(result) = thread.result(program) {
                    return (None, result.into_vec());
                }
                let live = self.shape.live(process, thread.point).iter().map(|reg| thread.registers[reg.index()]);
                (Some(Control { point: thread.point, call: thread.call, ..flags }), live.collect())
            }
            FragmentSite::Slot(record, slot) => {
                let layout = program.layout(self.heap[record].layout);
                let Some(process) = slot.checked_sub(layout.slots) else {
                    return (None, self.heap[record].objects[slot].clone());
                };
                let thread = self.thread(ProcessId::new(process));
                let word = |offset| thread.map_or(0, |thread| thread.private.get(record, offset));
                (None, (0..layout.private.len() as u32).map(word).collect())
            }
        }
    }

    fn thread(&self, process: ProcessId) -> Option<&Thread> {
        let index = self.threads.binary_search_by_key(&process, |thread| thread.process).ok()?;
        Some(self.threads[index])
    }
}

/// Returns the sort of the fragment at a site, whose record is numbered as in `heap`.
pub(super) fn sort_at(shape: &Shape, heap: &Heap, site: FragmentSite) -> SortId {
    match site {
        FragmentSite::Local(process) => shape.columns[process.index()],
        FragmentSite::Slot(record, slot) => shape.slots(heap[record].layout)[slot],
    }
}
