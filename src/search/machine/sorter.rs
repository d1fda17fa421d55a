//! Symmetry reduction: sorts the interchangeable processes of a row, so that one row stands for all its rearrangements.
//!
//! Processes are sorted by a hash of what they hold, since the numbers of fragments depend on the timing of threads. A
//! tie, or a collision, can leave two rows for one state. That costs space, and is never wrong.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fragment::Fragments;
use super::label::{Label, LabelId};
use super::shape::{Sort, SortId};
use super::space::Space;
use super::wiring::Wiring;
use crate::base::numbering;
use crate::ir::{Entries, ProcessId};

pub(super) struct Sorter<'a> {
    space: &'a Space<'a>,
    fragments: Fragments<'a>,
    /// The columns of the objects that keep an entry for each process.
    keepers: Vec<(usize, Vec<Entries>)>,
    /// For each sort and each of its fragments: of a process, its hash; of a keeper, the hash of each process's entry.
    hashes: Vec<Vec<Box<[u64]>>>,
    /// For each position, the one that its process comes from.
    order: Vec<ProcessId>,
    orders: numbering::Numbering<Vec<ProcessId>>,
    /// By the number of an order.
    labels: FxHashMap<(LabelId, u32), LabelId>,
    reordered: FxHashMap<(SortId, u32, u32), u32>,
    keyed: Vec<((u64, u64), ProcessId)>,
    columns: Vec<u32>,
    row: Vec<u32>,
}

impl<'a> Sorter<'a> {
    /// `None` if no processes are interchangeable.
    pub fn new(space: &'a Space<'a>) -> Option<Sorter<'a>> {
        let (shape, program) = (&space.shape, space.shape.program);
        program.interchangeable.first()?;
        let entries: Vec<Vec<Entries>> =
            program.classes.iter().map(|class| class.movable_entries(program.procs)).collect();
        let root_slots = (program.procs..).take(program.layouts[0].slots);
        let keepers = root_slots.filter_map(|column| match shape.sorts[shape.columns[column].index()] {
            Sort::Object(class) if !entries[class.index()].is_empty() => Some((column, entries[class.index()].clone())),
            _ => None,
        });
        Some(Sorter {
            space,
            fragments: Fragments::new(&space.fragments),
            keepers: keepers.collect(),
            hashes: vec![Vec::new(); shape.sorts.len()],
            order: program.processes().collect(),
            orders: Default::default(),
            labels: FxHashMap::default(),
            reordered: FxHashMap::default(),
            keyed: Vec::new(),
            columns: Vec::new(),
            row: Vec::new(),
        })
    }

    /// Whether two members of a group are alike in every way when their columns are equal.
    pub fn columns_tell_all(&self) -> bool {
        self.keepers.is_empty()
    }

    /// Sorts a state that has nodes, and gives the label that also says how.
    pub fn sort_wiring(&mut self, label: LabelId, state: &mut Wiring) -> LabelId {
        let mut columns = std::mem::take(&mut self.columns);
        columns.clear();
        columns.extend(state.fragments().take(self.space.shape.columns.len()));
        let sorted = self.sort(label, &columns).0;
        if sorted != label {
            state.reorder(&self.order, &self.row);
        }
        self.columns = columns;
        sorted
    }

    /// The sorted row, which must have no wiring, and the label that also says how it was sorted.
    pub fn sort<'r>(&'r mut self, label: LabelId, row: &'r [u32]) -> (LabelId, &'r [u32]) {
        if !self.find_order(row) {
            return (label, row);
        }
        let shape = &self.space.shape;
        let order = self.orders.find(&self.order).unwrap_or_else(|| self.orders.number(self.order.clone()));
        self.row.clear();
        self.row.extend(self.order.iter().map(|from| row[from.index()]).chain(row[self.order.len()..].iter().copied()));
        for (column, entries) in &self.keepers {
            let sort = shape.columns[*column];
            self.row[*column] = *self.reordered.entry((sort, row[*column], order)).or_insert_with(|| {
                let before = self.fragments.get(sort, row[*column]).clone();
                let mut after = before.clone();
                for (&entries, (to, from)) in
                    entries.iter().flat_map(|entries| self.order.iter().enumerate().map(move |moved| (entries, moved)))
                {
                    after.words[entries.of(to)].copy_from_slice(&before.words[entries.of(from.index())]);
                }
                self.fragments.intern(sort, after)
            });
        }
        let sorted = || Label { order: Some(self.order[..].into()), ..Label::clone(&self.space.label(label)) };
        (*self.labels.entry((label, order)).or_insert_with(|| LabelId(self.space.labels.intern(sorted()))), &self.row)
    }

    /// Tells whether any process moves.
    fn find_order(&mut self, row: &[u32]) -> bool {
        let mut moves = false;
        for group in &self.space.shape.program.interchangeable {
            self.keyed.clear();
            for &process in group {
                let own = self.hashes_at(row, process.index(), None)[0];
                let mut entries = 0u64;
                for keeper in 0..self.keepers.len() {
                    entries = entries.rotate_left(7)
                        ^ self.hashes_at(row, self.keepers[keeper].0, Some(keeper))[process.index()];
                }
                self.keyed.push(((own, entries), process));
            }
            self.keyed.sort_unstable();
            for (to, &(_, from)) in group.iter().zip(&self.keyed) {
                self.order[to.index()] = from;
                moves |= *to != from;
            }
        }
        moves
    }

    #[inline]
    fn hashes_at(&mut self, row: &[u32], column: usize, keeper: Option<usize>) -> &[u64] {
        let (sort, procs) = (self.space.shape.columns[column], self.order.len());
        let known = &mut self.hashes[sort.index()];
        while known.len() <= row[column] as usize {
            let fragment = self.fragments.get(sort, known.len() as u32);
            let of_entry = |entries: &[Entries], process| {
                FxBuildHasher.hash_one(entries.iter().map(|it| &fragment.words[it.of(process)]).collect::<Vec<_>>())
            };
            known.push(match keeper {
                Some(keeper) => (0..procs).map(|process| of_entry(&self.keepers[keeper].1, process)).collect(),
                None => [FxBuildHasher.hash_one(fragment)].into(),
            });
        }
        &known[row[column] as usize]
    }
}
