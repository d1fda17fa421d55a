//! Marks the nodes that a set of roots reaches. A record's layout says exactly which of its words are nodes.

use super::image::Image;
use super::list_store::ListStore;
use super::node_heap::NodeHeap;
use crate::ir::interpreter::Lists;
use crate::ir::{ClassId, Kind, Layout, LayoutId, Program};
use crate::native::codegen::memory_layout::{MemoryLayout, NODE_BITS, Storage};

/// How many records are marked between two looks at whether the run has stopped.
const RECORDS_PER_POLL: usize = 1 << 16;

pub struct Marker<'a> {
    program: &'a Program,
    memory_layout: &'a MemoryLayout,
    /// Where the records of each layout refer to nodes.
    references: Vec<Vec<References>>,
    /// The address and layout of each record of the image, in order, with the root first.
    image: Vec<(usize, LayoutId)>,
}

/// Places in a record that are evenly spaced, and refer to nodes in the same way. Distances are in words.
struct References {
    start: usize,
    stride: usize,
    count: usize,
    form: Form,
}

#[derive(Clone, Copy)]
enum Form {
    /// A word that has a node in the bits from `shift` on.
    Word { shift: u32 },
    /// An object whose lists may hold nodes.
    Lists(ClassId),
}

impl<'a> Marker<'a> {
    pub fn new(program: &'a Program, memory_layout: &'a MemoryLayout, image: &Image) -> Marker<'a> {
        let references = program.layouts.iter().map(|layout| references(program, memory_layout, layout)).collect();
        let records = image.addresses().zip(&program.heap.records);
        let image = records.map(|(address, record)| (address as usize, record.layout)).collect();
        Marker { program, memory_layout, references, image }
    }

    /// Marks all that the root record and `pending` reach, and gives how many words that is. It gives up, with `None`,
    /// if the run stops.
    ///
    /// # Safety
    /// No routine is executing or inside an operation, and each of `pending` is 0 or a node that has not been freed.
    pub unsafe fn mark(
        &self,
        heap: &mut NodeHeap,
        mut pending: Vec<usize>,
        is_stopped: &dyn Fn() -> bool,
    ) -> Option<usize> {
        // The image's nodes are no roots: the first node of a queue leads to every node that was ever in it.
        let mut image_marks = vec![false; self.image.len()];
        pending.retain(|&node| node != 0);
        pending.extend(self.image.first().map(|&(root, _)| root));
        let (mut records, mut words) = (0, 0);
        while let Some(record) = pending.pop() {
            let (is_new, layout) = match heap.chunk_of(record) {
                Some(chunk) => (chunk.mark(record), chunk.layout),
                None => {
                    let found = self.image.binary_search_by_key(&record, |&(address, _)| address);
                    let index = found.expect("a node lies in a chunk or in the image");
                    (!std::mem::replace(&mut image_marks[index], true), self.image[index].1)
                }
            };
            if is_new {
                // SAFETY: The record is reachable, so it has not been freed, and nothing is changing it.
                words += unsafe { self.scan(record, layout, &mut pending) };
                records += 1;
                if records % RECORDS_PER_POLL == 0 && is_stopped() {
                    return None;
                }
            }
        }
        Some(words)
    }

    /// Adds the nodes that a record refers to, and gives its size in words, with the lists that were scanned.
    ///
    /// # Safety
    /// A record of this layout lies at `address`, and no other thread touches it.
    unsafe fn scan(&self, address: usize, layout: LayoutId, found: &mut Vec<usize>) -> usize {
        let mut words = self.memory_layout.size(layout);
        // SAFETY: The caller vouches for the record, whose words were all written when it was made.
        let record = unsafe { std::slice::from_raw_parts(std::ptr::with_exposed_provenance::<i64>(address), words) };
        let mut add = |word: i64| {
            let node = word as usize & ((1 << NODE_BITS) - 1);
            if node != 0 {
                found.push(node);
            }
        };
        for &References { start, stride, count, form } in &self.references[layout.index()] {
            for index in 0..count {
                let at = start + index * stride;
                match form {
                    Form::Word { shift } => add(record[at] >> shift),
                    // SAFETY: An object of this class lies there.
                    Form::Lists(class) => words += unsafe { self.scan_lists(class, &record[at..], &mut add) },
                }
            }
        }
        words
    }

    /// Visits the nodes in an object's state and lists, and gives how many words those have.
    ///
    /// # Safety
    /// `object` begins with an object of this class, which has lists, and no other thread touches it.
    unsafe fn scan_lists(&self, class: ClassId, object: &[i64], visit: &mut impl FnMut(i64)) -> usize {
        let store = std::ptr::with_exposed_provenance::<ListStore>(object[Storage::LISTS] as usize);
        // SAFETY: A store lasts as long as its object. The address is null while the node is still being made.
        let Some(store) = (unsafe { store.as_ref() }) else { return 0 };
        let (elements, kinds) = (&self.program.lists, &self.program.class(class).state);
        let mut state = object[self.memory_layout.storage(class).state_offset()..][..kinds.len()].to_vec();
        store.lists.export(elements, kinds, &mut state);
        Lists::walk(elements, kinds, &mut state, |word, kind| {
            if kind == Kind::Node {
                visit(*word);
            }
        });
        state.len()
    }
}

fn references(program: &Program, memory_layout: &MemoryLayout, layout: &Layout) -> Vec<References> {
    let whole = Form::Word { shift: 0 };
    let fields = nodes_among(&layout.fields).map(|start| References { start, stride: 0, count: 1, form: whole });
    let private = nodes_among(&layout.private).map(|word| References {
        start: layout.fields.len() + word,
        stride: layout.private.len(),
        count: program.procs,
        form: whole,
    });
    let mut all: Vec<References> = fields.chain(private).collect();
    for &id in &layout.groups {
        let (group, row) = (program.group(id), memory_layout.row(id));
        let (state, storage) = (&program.class(group.class).state, memory_layout.storage(group.class));
        let each = |offset: usize, form: Form| References {
            start: row.start + offset,
            stride: row.stride,
            count: group.path.count(),
            form,
        };
        match storage {
            Storage::Packed(fields) => {
                all.extend(nodes_among(state).map(|word| each(0, Form::Word { shift: fields[word].shift })));
            }
            Storage::Locked { .. } if lists_hold_nodes(program, state) => all.push(each(0, Form::Lists(group.class))),
            Storage::Locked { .. } => {
                all.extend(nodes_among(state).map(|word| each(storage.state_offset() + word, whole)));
            }
        }
    }
    all
}

fn nodes_among(kinds: &[Kind]) -> impl Iterator<Item = usize> {
    kinds.iter().enumerate().filter(|&(_, &kind)| kind == Kind::Node).map(|(word, _)| word)
}

fn lists_hold_nodes(program: &Program, kinds: &[Kind]) -> bool {
    kinds.iter().any(|kind| {
        let Kind::List(id) = kind else { return false };
        let element = &program.lists[id.index()];
        element.contains(&Kind::Node) || lists_hold_nodes(program, element)
    })
}
