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

use super::fragment::{Fragment, Fragments};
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
    /// Stands for the order that was found last, under `Options::forgets_order`.
    pub const UNRECORDED: OrderId = OrderId(u32::MAX - 1);
}

pub(super) struct Symmetry<'a> {
    space: &'a Space<'a>,
    fragments: Fragments<'a>,
    /// The columns of the objects that keep an entry for each process.
    keepers: Vec<(usize, Vec<Entries>)>,
    /// For each sort of a member or a keeper, and each of its fragments.
    known: Vec<Vec<Known>>,
    entries: Numbering<Vec<Vec<i64>>>,
    rests: Numbering<Fragment>,
    /// For each position, the one that its process comes from.
    order: Vec<ProcessId>,
    orders: Numbering<Vec<ProcessId>>,
    /// The fragment of a keeper, by its sort, its rest and its entries in order.
    assembled: FxHashMap<Box<[u32]>, u32>,
    key: Vec<u32>,
    keyed: Vec<(u64, u64, u32, ProcessId)>,
}

#[derive(Clone)]
struct Known {
    hash: u64,
    /// Of a keeper: the number of all but its entries, and the hash and the number of each process's entry.
    rest: u32,
    entries: Box<[(u64, u32)]>,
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
            known: vec![Vec::new(); shape.sorts.len()],
            entries: Numbering::default(),
            rests: Numbering::default(),
            order,
            orders,
            assembled: FxHashMap::default(),
            key: Vec::new(),
            keyed: Vec::new(),
        }
    }

    /// Whether two members of a group are alike in every way when their columns are equal.
    pub fn columns_tell_all(&self) -> bool {
        self.keepers.is_empty()
    }

    #[inline]
    pub fn order(&self, order: OrderId) -> &[ProcessId] {
        if order == OrderId::UNRECORDED { &self.order } else { &self.orders[order.0] }
    }

    /// How to sort the fixed columns of a row. `links` gives a hash of the nodes that a process holds.
    #[inline]
    pub fn find_order(&mut self, row: &[u32], links: impl Fn(usize) -> u64) -> OrderId {
        let shape = &self.space.shape;
        let credits = self.space.pruning.call_budget.map(|credits| (credits, row[self.space.credits_column()]));
        let mut moves = false;
        for group in &shape.program.interchangeable {
            let sort = shape.columns[group[0].index()];
            self.learn(sort, group.iter().map(|process| row[process.index()]).max().unwrap_or(0), None);
            let own = &self.known[sort.index()];
            self.keyed.clear();
            self.keyed.extend(group.iter().map(|&process| {
                // Credits come last, so that rows which differ only in them are sorted alike.
                let credit = credits.map_or(0, |(credits, all)| credits.of(all, process.index()));
                (own[row[process.index()] as usize].hash, links(process.index()), credit, process)
            }));
            for keeper in 0..self.keepers.len() {
                let column = self.keepers[keeper].0;
                self.learn(shape.columns[column], row[column], Some(keeper));
                let entries = &self.known[shape.columns[column].index()][row[column] as usize].entries;
                for (_, held, _, process) in &mut self.keyed {
                    *held = held.rotate_left(7) ^ entries[process.index()].0;
                }
            }
            insertion_sort(&mut self.keyed);
            for (to, &(.., from)) in group.iter().zip(&self.keyed) {
                self.order[to.index()] = from;
                moves |= *to != from;
            }
        }
        match moves {
            false => OrderId::SAME,
            true if shape.options.forgets_order => OrderId::UNRECORDED,
            true => OrderId(self.orders.find(&self.order).unwrap_or_else(|| self.orders.number(self.order.clone()))),
        }
    }

    /// Writes the fixed columns of `row` to `sorted`, in the order that was just found.
    #[inline]
    pub fn rearrange(&mut self, row: &[u32], sorted: &mut Vec<u32>) {
        sorted.clear();
        sorted.extend(self.order.iter().map(|from| row[from.index()]));
        sorted.extend_from_slice(&row[self.order.len()..]);
        if let Some(credits) = self.space.pruning.call_budget {
            sorted[self.space.credits_column()] = credits.reordered(row[self.space.credits_column()], &self.order);
        }
        for (column, entries) in &self.keepers {
            let sort = self.space.shape.columns[*column];
            let known = &self.known[sort.index()][row[*column] as usize];
            self.key.clear();
            self.key.extend([sort.0, known.rest]);
            self.key.extend(self.order.iter().map(|from| known.entries[from.index()].1));
            sorted[*column] = self.assembled.get(&self.key[..]).copied().unwrap_or_else(|| {
                let before = self.fragments.get(sort, row[*column]).clone();
                let mut after = before.clone();
                for entries in entries {
                    for (to, from) in self.order.iter().enumerate() {
                        after.words[entries.of(to)].copy_from_slice(&before.words[entries.of(from.index())]);
                    }
                }
                *self.assembled.entry(self.key[..].into()).or_insert(self.fragments.intern(sort, after))
            });
        }
    }

    /// Makes `known` reach to this fragment.
    #[inline]
    fn learn(&mut self, sort: SortId, number: u32, keeper: Option<usize>) {
        while self.known[sort.index()].len() <= number as usize {
            self.learn_next(sort, keeper);
        }
    }

    #[cold]
    fn learn_next(&mut self, sort: SortId, keeper: Option<usize>) {
        let fragment = self.fragments.get(sort, self.known[sort.index()].len() as u32);
        let mut known = Known { hash: FxBuildHasher.hash_one(fragment), rest: 0, entries: Box::default() };
        if let Some(keeper) = keeper {
            let (all, mut rest) = (&self.keepers[keeper].1, fragment.clone());
            let entry = |process| {
                let words = Vec::from_iter(all.iter().map(|it| fragment.words[it.of(process)].to_vec()));
                (FxBuildHasher.hash_one(&words), self.entries.number(words))
            };
            known.entries = (0..self.order.len()).map(entry).collect();
            for entries in all {
                rest.words[entries.regs.range()].fill(0);
            }
            known.rest = self.rests.number(rest);
        }
        self.known[sort.index()].push(known);
    }
}

/// A step seldom moves more than one process, so this takes one pass or little more.
#[inline]
fn insertion_sort<T: Copy + Ord>(items: &mut [T]) {
    for next in 1..items.len() {
        let (item, mut at) = (items[next], next);
        while at > 0 && items[at - 1] > item {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = item;
    }
}
