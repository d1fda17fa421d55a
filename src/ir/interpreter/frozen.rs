//! The nodes that calls pass and return, as a type sees them.
//!
//! A type can read a node's immutable fields and compare it with another, and nothing else. So a frozen node is just
//! those fields and a name, which is kept as one more field. A pinned node needs no name, and keeps its number.

use rustc_hash::FxHashMap;

use super::thread::Event;
use crate::ir::heap::{Heap, NodeRef, Record};
use crate::ir::program::Program;
use crate::ir::ty::Ty;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frozen {
    pub heap: Heap,
    /// For each record of the initial heap.
    is_pinned: Vec<bool>,
    numbers: FxHashMap<Record, i64>,
}

impl Frozen {
    /// The nodes of the initial heap keep their numbers, which are also their names. So the initial state of a type
    /// can be used as it is.
    pub fn new(program: &Program) -> Frozen {
        let mut frozen = Frozen { is_pinned: vec![false; program.heap.records.len()], ..Frozen::default() };
        program.pinned().into_iter().for_each(|node| frozen.is_pinned[node.index()] = true);
        for (number, record) in (0..).zip(&program.heap.records) {
            let mut record = Record { layout: record.layout, fields: record.fields.clone(), objects: Vec::new() };
            if !frozen.is_pinned(number) {
                record.fields.push(number);
                frozen.numbers.insert(record.clone(), number);
            }
            frozen.heap.records.push(record);
        }
        frozen
    }

    /// The nodes of one run, which are never renamed.
    pub fn of_run(heap: Heap) -> Frozen {
        Frozen { heap, ..Frozen::default() }
    }

    /// Replaces the nodes of `heap` in an event by frozen ones. `name` is given each one's number in `heap`.
    pub fn freeze(&mut self, program: &Program, heap: &Heap, event: &mut Event, mut name: impl FnMut(i64) -> i64) {
        event.map_addresses(program, |node| self.copy(program, Some(heap), node, &mut |node, _| name(node)));
    }

    /// Replaces the nodes of `other` in an event by nodes of this table, with the same names.
    pub fn adopt(&mut self, program: &Program, other: &Frozen, event: &mut Event) {
        event.map_addresses(program, |node| self.copy(program, Some(&other.heap), node, &mut |_, name| name));
    }

    /// The same frozen node, with it and all that it refers to under other names.
    pub fn renamed(&mut self, program: &Program, node: i64, rename: &mut impl FnMut(i64) -> i64) -> i64 {
        self.copy(program, None, node, &mut |_, name| rename(name))
    }

    fn is_pinned(&self, node: i64) -> bool {
        self.is_pinned.get(node as usize) == Some(&true)
    }

    /// Copies from `source`, or from this table. `name` is given each node's number and its name so far, if any.
    /// Immutable fields form no cycle, but may form a chain too long for recursion.
    fn copy(
        &mut self,
        program: &Program,
        source: Option<&Heap>,
        node: i64,
        name: &mut dyn FnMut(i64, i64) -> i64,
    ) -> i64 {
        if self.is_pinned(node) {
            return node;
        }
        let mut copies: FxHashMap<i64, i64> = FxHashMap::default();
        let mut pending = vec![node];
        while let Some(&top) = pending.last() {
            let (record, waiting) = (&source.unwrap_or(&self.heap)[NodeRef(top as u32)], pending.len());
            let kinds = &program.layout(record.layout).fields;
            let mut fields = record.fields[..kinds.len()].to_vec();
            for (word, &kind) in fields.iter_mut().zip(kinds) {
                program.map_address(word, kind, |inner| {
                    let copy = if self.is_pinned(inner) { Some(inner) } else { copies.get(&inner).copied() };
                    pending.extend(copy.is_none().then_some(inner));
                    copy.unwrap_or_default()
                });
            }
            if pending.len() == waiting {
                fields.push(name(top, record.fields.get(kinds.len()).copied().unwrap_or_default()));
                let record = Record { layout: record.layout, fields, objects: Vec::new() };
                let number = self.numbers.entry(record).or_insert_with_key(|record| {
                    self.heap.records.push(record.clone());
                    self.heap.records.len() as i64 - 1
                });
                copies.insert(top, *number);
                pending.pop();
            }
        }
        copies[&node]
    }
}

impl Event {
    /// Replaces each node or token among its arguments or its response.
    pub fn map_addresses(&mut self, program: &Program, mut map: impl FnMut(i64) -> i64) {
        let (words, kinds) = match self {
            Event::Invoke { call, args, .. } => (args, call.op(program).params.iter().flat_map(Ty::kinds).collect()),
            Event::Return { call, response, .. } => (response, call.op(program).result.kinds()),
            Event::Lin { .. } | Event::Print(_) => return,
        };
        for (word, kind) in words.iter_mut().zip(kinds) {
            program.map_address(word, kind, &mut map);
        }
    }
}
