//! Symmetry reduction: sorts the interchangeable processes of a row, so that one row stands for all its rearrangements.
//!
//! **Why no answer changes.** `reduce` groups only processes that run the same code and that nothing tells apart, so
//! rearranging them maps runs to runs (Ip and Dill, "Better verification through symmetry", 1996). Each edge records its
//! rearrangement, so whoever cares which process is which can follow it. `reduce::tests` and `verify::tests` compare
//! this with the plain search.
//!
//! Processes are sorted by a hash of what they hold, since the numbers of fragments depend on the timing of threads. A
//! tie, or a collision, can leave two rows for one state. That costs space, and is never wrong.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fragment::Fragments;
use super::shape::{Sort, SortId};
use super::space::Space;
use crate::base::numbering::Numbering;
use crate::ir::{Entries, ProcessId, id};

id!(
    /// A rearrangement of the processes, as one thread numbers them.
    OrderId
);

impl OrderId {
    pub const SAME: OrderId = OrderId(0);
    /// Stands for no order at all, on an edge that leads nowhere.
    pub const CUT: OrderId = OrderId(u32::MAX);
}

pub(super) struct Symmetry<'a> {
    space: &'a Space<'a>,
    fragments: Fragments<'a>,
    /// The columns of the objects that keep an entry for each process.
    keepers: Vec<(usize, Vec<Entries>)>,
    /// For each sort and each of its fragments: of a process, its hash; of a keeper, the hash of each process's entry.
    hashes: Vec<Vec<Box<[u64]>>>,
    /// For each position, the one that its process comes from.
    order: Vec<ProcessId>,
    orders: Numbering<Vec<ProcessId>>,
    reordered: FxHashMap<(SortId, u32, OrderId), u32>,
    keyed: Vec<(u64, u64, u32, ProcessId)>,
}

impl<'a> Symmetry<'a> {
    pub fn new(space: &'a Space<'a>) -> Symmetry<'a> {
        let (shape, program) = (&space.shape, space.shape.program);
        let mut keepers = Vec::new();
        if !program.interchangeable.is_empty() {
            let entries: Vec<_> = program.classes.iter().map(|class| class.movable_entries(program.procs)).collect();
            for column in (program.procs..).take(program.layouts[0].slots) {
                if let Sort::Object(class) = shape.sorts[shape.columns[column].index()]
                    && !entries[class.index()].is_empty()
                {
                    keepers.push((column, entries[class.index()].clone()));
                }
            }
        }
        let (order, mut orders): (Vec<_>, _) = (program.processes().collect(), Numbering::default());
        orders.number(order.clone());
        Symmetry {
            space,
            fragments: Fragments::new(&space.fragments),
            keepers,
            hashes: vec![Vec::new(); shape.sorts.len()],
            order,
            orders,
            reordered: FxHashMap::default(),
            keyed: Vec::new(),
        }
    }

    /// Whether two members of a group are alike in every way when their columns are equal.
    pub fn columns_tell_all(&self) -> bool {
        self.keepers.is_empty()
    }

    #[inline]
    pub fn order(&self, order: OrderId) -> &[ProcessId] {
        &self.orders[order.0]
    }

    /// How to sort the fixed columns of a row. `links` gives a hash of the nodes that a process holds.
    #[inline]
    pub fn find_order(&mut self, row: &[u32], links: impl Fn(usize) -> u64) -> OrderId {
        let credits = self.space.pruning.credits.map(|credits| (credits, row[self.space.credits_column()]));
        let mut moves = false;
        for group in &self.space.shape.program.interchangeable {
            self.keyed.clear();
            for &process in group {
                let own = self.hashes_at(row, process.index(), None)[0];
                let mut held = links(process.index());
                for keeper in 0..self.keepers.len() {
                    held = held.rotate_left(7)
                        ^ self.hashes_at(row, self.keepers[keeper].0, Some(keeper))[process.index()];
                }
                // Credits come last, so that rows which differ only in them are sorted alike.
                let credit = credits.map_or(0, |(credits, all)| credits.of(all, process.index()));
                self.keyed.push((own, held, credit, process));
            }
            self.keyed.sort_unstable();
            for (to, &(.., from)) in group.iter().zip(&self.keyed) {
                self.order[to.index()] = from;
                moves |= *to != from;
            }
        }
        if !moves {
            return OrderId::SAME;
        }
        OrderId(self.orders.find(&self.order).unwrap_or_else(|| self.orders.number(self.order.clone())))
    }

    /// Writes the fixed columns of `row` to `sorted`, in the order that was just found.
    #[inline]
    pub fn rearrange(&mut self, order: OrderId, row: &[u32], sorted: &mut Vec<u32>) {
        sorted.clear();
        sorted.extend(self.order.iter().map(|from| row[from.index()]));
        sorted.extend_from_slice(&row[self.order.len()..]);
        if let Some(credits) = self.space.pruning.credits {
            sorted[self.space.credits_column()] = credits.reordered(row[self.space.credits_column()], &self.order);
        }
        for (column, entries) in &self.keepers {
            let sort = self.space.shape.columns[*column];
            sorted[*column] = *self.reordered.entry((sort, row[*column], order)).or_insert_with(|| {
                let before = self.fragments.get(sort, row[*column]).clone();
                let mut after = before.clone();
                for entries in entries {
                    for (to, from) in self.order.iter().enumerate() {
                        after.words[entries.of(to)].copy_from_slice(&before.words[entries.of(from.index())]);
                    }
                }
                self.fragments.intern(sort, after)
            });
        }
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
