//! The states of the numbered machines.
//!
//! A fragment is the state of one process, of one atomic object, or of one process's private words in one record. It
//! carries the immutable fields of all the nodes that it reaches through such fields, numbered by first occurrence.
//! So it is the same wherever those nodes lie, and is all that local code can read without a step.

use std::sync::Arc;

use super::interner::Interner;
use super::shape::{Control, Renumbering, Shape, Sort, SortId};
use crate::ir::interpreter::Lists;
use crate::ir::{Heap, Kind, LayoutId, NodeRef};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fragment {
    /// Only an unfinished process has one.
    pub control: Option<Control>,
    /// A process's live registers or its result, an object's stored state, or private words.
    pub words: Vec<i64>,
    /// The layout and fields of each node that is not pinned.
    pub nodes: Vec<(LayoutId, Vec<i64>)>,
}

/// One thread's view of the fragments of every sort.
pub(super) struct Fragments<'a> {
    shared: &'a [Interner<Fragment>],
    seen: Vec<Vec<Arc<Fragment>>>,
}

impl Fragment {
    /// Also gives the node of `heap` that each of its own stands for.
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

    /// Undoes `cut`, and gives the words. Its nodes become those at `links`, counted from `Shape::first_loose`. Those
    /// that the heap lacks must come next in order, and are added with no state in their objects.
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
                heap[node].fields.iter_mut().zip(kinds).for_each(|(word, &kind)| rename(word, kind));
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
    pub fn new(shared: &'a [Interner<Fragment>]) -> Fragments<'a> {
        Fragments { shared, seen: vec![Vec::new(); shared.len()] }
    }

    pub fn intern(&self, sort: SortId, fragment: Fragment) -> u32 {
        self.shared[sort.index()].intern(fragment)
    }

    #[inline]
    pub fn get(&mut self, sort: SortId, number: u32) -> &Fragment {
        let seen = &mut self.seen[sort.index()];
        if number as usize >= seen.len() {
            self.shared[sort.index()].catch_up(seen);
        }
        &seen[number as usize]
    }
}

fn visit_words(
    shape: &Shape,
    sort: SortId,
    control: Option<Control>,
    words: &mut [i64],
    mut visit: impl FnMut(&mut i64, Kind),
) {
    let program = shape.program;
    let mut visit_as = |kinds: &mut dyn Iterator<Item = Kind>| {
        words.iter_mut().zip(kinds).for_each(|(word, kind)| visit(word, kind));
    };
    match (shape.sorts[sort.index()], control) {
        (Sort::Local(family), Some(control)) => {
            let kinds = &program.families[family].code.registers;
            visit_as(&mut shape.live_in_family(family, control.point).iter().map(|reg| kinds[reg.index()]));
        }
        (Sort::Local(family), None) => visit_as(&mut program.families[family].result.kinds().into_iter()),
        (Sort::Private(layout), _) => visit_as(&mut program.layout(layout).private.iter().copied()),
        (Sort::Object(class), _) => Lists::walk(&program.lists, &program.class(class).state, words, visit),
    }
}
