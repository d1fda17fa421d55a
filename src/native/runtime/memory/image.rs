//! The root and the nodes that exist before any process starts, as machine code sees them.

use super::chunk::allocate;
use super::list_store::ListStore;
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::Lists;
use crate::ir::{ClassId, Kind, Program};
use crate::native::codegen::frame::{CACHE_LINE_WORDS, WORD_BYTES};
use crate::native::codegen::memory_layout::{MemoryLayout, Storage};

pub struct Image {
    /// The memory that runs work on. It never moves, since machine code holds addresses into it.
    live: Vec<i64>,
    initial: Vec<i64>,
    /// The position of the root, which starts a cache line.
    root: usize,
    /// The position of each record.
    starts: Vec<usize>,
    /// For each object with lists, the position of the word that points at them, and the lists it starts with.
    initial_lists: Vec<(usize, ListStore)>,
    live_lists: Vec<ListStore>,
}

impl Image {
    pub fn new(program: &Program, memory_layout: &MemoryLayout, budget: &Budget) -> Result<Image, Limit> {
        let records = &program.heap.records;
        let words = CACHE_LINE_WORDS + records.iter().map(|record| memory_layout.size(record.layout)).sum::<usize>();
        budget.reserve(words.saturating_mul(2 * WORD_BYTES))?;
        let mut live = allocate(words, budget)?;
        let base = live.as_mut_ptr().expose_provenance();
        let root = (base.next_multiple_of(CACHE_LINE_WORDS * WORD_BYTES) - base) / WORD_BYTES;
        let starts: Vec<usize> = records
            .iter()
            .scan(root, |next, record| Some(std::mem::replace(next, *next + memory_layout.size(record.layout))))
            .collect();
        let relocate = |word: &mut i64, kind: Kind| {
            if kind == Kind::Node && *word != 0 {
                *word = (base + starts[*word as usize] * WORD_BYTES) as i64;
            }
        };

        let mut image = Image {
            live,
            initial: vec![0; words],
            root,
            starts: starts.clone(),
            initial_lists: vec![],
            live_lists: vec![],
        };
        for (record, &start) in records.iter().zip(&starts) {
            let layout = program.layout(record.layout);
            let fields = &mut image.initial[start..][..record.fields.len()];
            fields.copy_from_slice(&record.fields);
            for (word, &kind) in fields.iter_mut().zip(&layout.fields) {
                relocate(word, kind);
            }
            for &id in &layout.groups {
                let (group, row) = (program.group(id), memory_layout.row(id));
                for (index, state) in record.objects[group.first_slot..][..group.path.count()].iter().enumerate() {
                    let mut state = state.clone();
                    Lists::walk(&program.lists, &program.class(group.class).state, &mut state, relocate);
                    image.place(program, memory_layout, group.class, start + row.start + index * row.stride, state);
                }
            }
        }
        Ok(image)
    }

    /// The address of each record.
    pub fn addresses(&self) -> impl Iterator<Item = i64> {
        self.starts.iter().map(|start| (self.live.as_ptr().addr() + start * WORD_BYTES) as i64)
    }

    /// Resets the memory to its initial contents, and gives the address of the root.
    pub fn restore(&mut self) -> usize {
        self.live.clear();
        self.live.extend_from_slice(&self.initial);
        self.live_lists.clear();
        self.live_lists.extend(self.initial_lists.iter().map(|(_, store)| store.clone()));
        for (&(at, _), store) in self.initial_lists.iter().zip(&mut self.live_lists) {
            self.live[at] = std::ptr::from_mut(store).expose_provenance() as i64;
        }
        self.live.as_mut_ptr().expose_provenance() + self.root * WORD_BYTES
    }

    fn place(
        &mut self,
        program: &Program,
        memory_layout: &MemoryLayout,
        class: ClassId,
        at: usize,
        mut state: Vec<i64>,
    ) {
        match memory_layout.storage(class) {
            Storage::Packed(fields) => {
                self.initial[at] =
                    fields.iter().zip(state).fold(0, |packed, (field, word)| packed | word << field.shift);
            }
            storage @ Storage::Locked { lists } => {
                if *lists {
                    let store = ListStore::load(&program.lists, &program.class(class).state, &mut state);
                    self.initial_lists.push((at + Storage::LISTS, store));
                }
                self.initial[at + storage.state_offset()..][..state.len()].copy_from_slice(&state);
            }
        }
    }
}
