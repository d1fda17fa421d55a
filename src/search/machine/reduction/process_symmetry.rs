//! Symmetry reduction: sorts the interchangeable processes of a row, so that one row stands for all its rearrangements.
//!
//! **Why no answer changes.** `reduce` groups only processes that run the same code and that nothing tells apart, so
//! rearranging them maps runs to runs (Ip and Dill, "Better verification through symmetry", 1996). Each edge records
//! its rearrangement, so whoever cares which process is which can follow it. `reduce::tests` and `verify::tests`
//! compare this with the plain search.
//!
//! Processes are sorted by a hash of what they hold, since the numbers of fragments depend on the timing of threads. A
//! tie, or a collision, can leave two rows for one state. That costs space, and is never wrong.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::call_budget::CallBudget;
use crate::base::numbering::Numbering;
use crate::ir::{Entries, ProcessId, id};
use crate::search::machine::state::{Fragment, FragmentSort, Fragments, Interner, Shape, SortId};

id!(
    /// An order's id stands for a rearrangement of the processes, as one thread numbers them.
    OrderId
);

impl OrderId {
    /// This order leaves every process where it is.
    pub const SAME: OrderId = OrderId(0);
    /// This id stands for the order that was found last, which gets no number under `Options::forgets_order`.
    pub const UNRECORDED: OrderId = OrderId(u32::MAX - 1);
}

/// This is one thread's means of sorting the interchangeable processes of rows.
pub struct ProcessSymmetry<'a> {
    shape: &'a Shape<'a>,
    call_budget: Option<CallBudget>,
    fragments: Fragments<'a>,
    keepers: Vec<Keeper>,
    /// Each fragment of a process or a keeper has its summary here, by its sort and its number.
    summaries: Vec<Vec<FragmentSummary>>,
    entries: Numbering<Vec<Vec<i64>>>,
    rests: Numbering<Fragment>,
    /// The order found last gives, for each position, the one that its process comes from.
    order: Vec<ProcessId>,
    orders: Numbering<Vec<ProcessId>>,
    /// The rearranged fragment of a keeper is remembered by its sort, its rest and its entries in order.
    assembled: FxHashMap<Box<[u32]>, u32>,
    key: Vec<u32>,
    ranks: Vec<ProcessRank>,
}

/// A keeper is an object that keeps an entry for each process. The entries move with their processes.
struct Keeper {
    column: usize,
    entries: Vec<Entries>,
}

/// The processes of a group are sorted by these fields, in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ProcessRank {
    fragment_hash: u64,
    /// This hash covers the nodes that the process holds, and its entries in the keepers.
    held_hash: u64,
    /// The calls left come after the hashes, so that rows which differ only in them are sorted alike.
    calls_left: u32,
    process: ProcessId,
}

/// A summary has what sorting needs to know of a fragment.
#[derive(Clone)]
struct FragmentSummary {
    hash: u64,
    /// A keeper's fragment has this number in `ProcessSymmetry::rests` once its entries are blanked.
    rest: u32,
    /// A keeper's fragment has the hash and the number of each process's entry here.
    entries: Box<[(u64, u32)]>,
}

impl<'a> ProcessSymmetry<'a> {
    /// Prepares to sort rows of this shape. `fragments` has the interner of each sort.
    pub fn new(
        shape: &'a Shape<'a>,
        fragments: &'a [Interner<Fragment>],
        call_budget: Option<CallBudget>,
    ) -> ProcessSymmetry<'a> {
        let program = shape.program;
        let mut keepers = Vec::new();
        if !program.interchangeable.is_empty() {
            let entries: Vec<_> = program.classes.iter().map(|class| class.movable_entries(program.procs)).collect();
            for column in (program.procs..).take(program.layouts[0].slots) {
                if let FragmentSort::Object(class) = shape.sorts[shape.columns[column].index()]
                    && !entries[class.index()].is_empty()
                {
                    keepers.push(Keeper { column, entries: entries[class.index()].clone() });
                }
            }
        }
        let order: Vec<ProcessId> = program.processes().collect();
        let mut orders = Numbering::default();
        orders.number(order.clone());
        ProcessSymmetry {
            shape,
            call_budget,
            fragments: Fragments::new(fragments),
            keepers,
            summaries: vec![Vec::new(); shape.sorts.len()],
            entries: Numbering::default(),
            rests: Numbering::default(),
            order,
            orders,
            assembled: FxHashMap::default(),
            key: Vec::new(),
            ranks: Vec::new(),
        }
    }

    /// Tells whether two members of a group are alike in every way when their columns are equal.
    pub fn columns_tell_all(&self) -> bool {
        self.keepers.is_empty()
    }

    /// Returns, for each position, the one that its process comes from in this order.
    #[inline]
    pub fn order(&self, order: OrderId) -> &[ProcessId] {
        if order == OrderId::UNRECORDED { &self.order } else { &self.orders[order.0] }
    }

    /// Finds the order that sorts the fixed columns of a row. `links` gives a hash of the nodes that a process holds.
    #[inline]
    pub fn find_order(&mut self, row: &[u32], links: impl Fn(usize) -> u64) -> OrderId {
        let shape = self.shape;
        let budget = self.call_budget.map(|budget| (budget, row[shape.calls_left_column()]));
        let mut moves = false;
        for group in &shape.program.interchangeable {
            let sort = shape.columns[group[0].index()];
            let highest = group.iter().map(|process| row[process.index()]).max().unwrap_or(0);
            self.learn(sort, highest, None);
            let summaries = &self.summaries[sort.index()];
            self.ranks.clear();
            self.ranks.extend(group.iter().map(|&process| ProcessRank {
                fragment_hash: summaries[row[process.index()] as usize].hash,
                held_hash: links(process.index()),
                calls_left: budget.map_or(0, |(budget, column)| budget.of(column, process.index())),
                process,
            }));
            for keeper in 0..self.keepers.len() {
                let column = self.keepers[keeper].column;
                let sort = shape.columns[column];
                self.learn(sort, row[column], Some(keeper));
                let entries = &self.summaries[sort.index()][row[column] as usize].entries;
                for rank in &mut self.ranks {
                    let (entry_hash, _) = entries[rank.process.index()];
                    rank.held_hash = rank.held_hash.rotate_left(7) ^ entry_hash;
                }
            }
            insertion_sort(&mut self.ranks);
            for (&to, rank) in group.iter().zip(&self.ranks) {
                self.order[to.index()] = rank.process;
                moves |= to != rank.process;
            }
        }
        if !moves {
            OrderId::SAME
        } else if shape.options.forgets_order {
            OrderId::UNRECORDED
        } else {
            OrderId(self.orders.find(&self.order).unwrap_or_else(|| self.orders.number(self.order.clone())))
        }
    }

    /// Writes the fixed columns of `row` to `sorted`, in the order that was just found.
    #[inline]
    pub fn rearrange(&mut self, row: &[u32], sorted: &mut Vec<u32>) {
        sorted.clear();
        sorted.extend(self.order.iter().map(|from| row[from.index()]));
        sorted.extend_from_slice(&row[self.order.len()..]);
        if let Some(budget) = self.call_budget {
            let column = self.shape.calls_left_column();
            sorted[column] = budget.reordered(row[column], &self.order);
        }
        for Keeper { column, entries } in &self.keepers {
            let sort = self.shape.columns[*column];
            let summary = &self.summaries[sort.index()][row[*column] as usize];
            self.key.clear();
            self.key.extend([sort.0, summary.rest]);
            self.key.extend(self.order.iter().map(|from| summary.entries[from.index()].1));
            sorted[*column] = self.assembled.get(&self.key[..]).copied().unwrap_or_else(|| {
                let before = self.fragments.get(sort, row[*column]).clone();
                let mut after = before.clone();
                for entries in entries {
                    for (to, from) in self.order.iter().enumerate() {
                        after.words[entries.of(to)].copy_from_slice(&before.words[entries.of(from.index())]);
                    }
                }
                let number = self.fragments.intern(sort, after);
                self.assembled.insert(self.key[..].into(), number);
                number
            });
        }
    }

    /// Makes the summaries of a sort reach to the fragment with this number.
    #[inline]
    fn learn(&mut self, sort: SortId, number: u32, keeper: Option<usize>) {
        while self.summaries[sort.index()].len() <= number as usize {
            self.learn_next(sort, keeper);
        }
    }

    #[cold]
    fn learn_next(&mut self, sort: SortId, keeper: Option<usize>) {
        let fragment = self.fragments.get(sort, self.summaries[sort.index()].len() as u32);
        let mut summary = FragmentSummary { hash: FxBuildHasher.hash_one(fragment), rest: 0, entries: Box::default() };
        if let Some(keeper) = keeper {
            let all = &self.keepers[keeper].entries;
            let mut rest = fragment.clone();
            let entry = |process| {
                let words = Vec::from_iter(all.iter().map(|entries| fragment.words[entries.of(process)].to_vec()));
                (FxBuildHasher.hash_one(&words), self.entries.number(words))
            };
            summary.entries = (0..self.order.len()).map(entry).collect();
            for entries in all {
                rest.words[entries.regs.range()].fill(0);
            }
            summary.rest = self.rests.number(rest);
        }
        self.summaries[sort.index()].push(summary);
    }
}

/// Sorts by insertion. A step seldom moves more than one process, so that takes one pass or little more.
#[inline]
fn insertion_sort<T: Copy + Ord>(items: &mut [T]) {
    for next in 1..items.len() {
        let item = items[next];
        let mut at = next;
        while at > 0 && items[at - 1] > item {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = item;
    }
}
