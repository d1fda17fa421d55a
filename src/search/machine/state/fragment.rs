//! The states of the numbered machines.
//!
//! A fragment is the state of one process, of one atomic object, or of one process's private words in one record. It
//! carries the immutable fields of all the nodes that it reaches through such fields, numbered by first occurrence.
//! So it is the same wherever those nodes lie, and is all that local code can read without a step.

use std::sync::Arc;

use super::interner::Interner;
use super::renumbering::Renumbering;
use super::shape::{Control, FragmentSort, Shape, SortId};
use crate::ir::interpreter::Lists;
use crate::ir::{Heap, Kind, LayoutId, NodeRef};

/// A fragment is one part of a global state: that of a process, of an atomic object, or of a process's private words in a
/// record.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fragment {
    /// Only the fragment of an unfinished process has a control.
    pub control: Option<Control>,
    /// The words are a process's live registers or its result, an object's stored state, or private words.
    pub words: Vec<i64>,
    /// Each node that the words reach and that is not pinned has its layout and its immutable fields here.
    pub nodes: Vec<(LayoutId, Vec<i64>)>,
}

/// This is one thread's view of the fragments of every sort. It takes a lock only for a fragment that is new to it.
pub struct Fragments<'a> {
    shared: &'a [Interner<Fragment>],
    seen: Vec<Vec<Arc<Fragment>>>,
}

impl Fragment {
    /// Cuts the fragment with these words out of a heap. Also returns the node of the heap that each node of the
    /// fragment stands for.
    pub fn cut(
        shape: &Shape,
        sort: SortId,
        control: Option<Control>,
        mut words: Vec<i64>,
        heap: &Heap,
    ) -> (Fragment, Vec<NodeRef>) {
        let mut renumbering = Renumbering::new(shape);
        visit_words(shape, sort, control, &mut words, |word, kind| renumbering.rename(word, kind));
        let mut nodes = Vec::new();
        while let Some(&node) = renumbering.met.get(nodes.len()) {
            nodes.push((heap[node].layout, renumbering.fields(heap, node)));
        }
        (Fragment { control, words, nodes }, renumbering.met)
    }

    /// Undoes `cut`, and returns the words. The fragment's nodes become those at `links`, counted from
    /// `Shape::first_loose`. Nodes that the heap lacks must come next in order, and are added with no state in their
    /// objects.
    pub fn paste(&self, shape: &Shape, sort: SortId, links: &[u32], heap: &mut Heap) -> Vec<i64> {
        let first = shape.first_loose();
        let rename = |word: &mut i64, kind: Kind| {
            shape.program.map_address(word, kind, |address| match (address as usize).checked_sub(first) {
                Some(own) => first as i64 + i64::from(links[own]),
                None => address,
            });
        };
        for ((layout, fields), &link) in self.nodes.iter().zip(links) {
            if first + link as usize == heap.records.len() {
                let node = heap.allocate(shape.program, *layout);
                heap[node].fields.copy_from_slice(fields);
                let kinds = &shape.program.layout(*layout).fields;
                for (word, &kind) in heap[node].fields.iter_mut().zip(kinds) {
                    rename(word, kind);
                }
            }
        }
        let mut words = self.words.clone();
        if !links.is_empty() {
            visit_words(shape, sort, self.control, &mut words, rename);
        }
        words
    }
}

impl<'a> Fragments<'a> {
    /// Makes a view of the interners that the threads share, one for each sort.
    pub fn new(shared: &'a [Interner<Fragment>]) -> Fragments<'a> {
        Fragments { shared, seen: vec![Vec::new(); shared.len()] }
    }

    /// Returns the number of a fragment within its sort.
    pub fn intern(&self, sort: SortId, fragment: Fragment) -> u32 {
        self.shared[sort.index()].intern(fragment)
    }

    /// Returns the fragment of a sort that has this number.
    #[inline]
    pub fn get(&mut self, sort: SortId, number: u32) -> &Fragment {
        let seen = &mut self.seen[sort.index()];
        if number as usize >= seen.len() {
            self.shared[sort.index()].catch_up(seen);
        }
        &seen[number as usize]
    }
}

/// Shows `visit` each word of a fragment together with its kind.
fn visit_words(
    shape: &Shape,
    sort: SortId,
    control: Option<Control>,
    words: &mut [i64],
    mut visit: impl FnMut(&mut i64, Kind),
) {
    let program = shape.program;
    let mut visit_as = |kinds: &mut dyn Iterator<Item = Kind>| {
        for (word, kind) in words.iter_mut().zip(kinds) {
            visit(word, kind);
        }
    };
    match (shape.sorts[sort.index()], control) {
        (FragmentSort::Local(family), Some(control)) => {
            let kinds = &program.families[family].code.registers;
            visit_as(&mut shape.live_in_family(family, control.point).iter().map(|reg| kinds[reg.index()]));
        }
        (FragmentSort::Local(family), None) => visit_as(&mut program.families[family].result.kinds().into_iter()),
        (FragmentSort::Private(layout), _) => visit_as(&mut program.layout(layout).private.iter().copied()),
        (FragmentSort::Object(class), _) => Lists::walk(&program.lists, &program.class(class).state, words, visit),
    }
}
