//! A global state as fragments, and how their nodes are shared.
//!
//! A row is the fragment in each of `Shape::columns`, the contention if it is tracked, and then the wiring: for each
//! of those fragments the numbers of its nodes, and for each slot of each node its fragment and that fragment's nodes.
//! Nodes are numbered in the order that this meets them, so a row holds no address and no unreachable node. A row
//! tells its own length, so zeros at its end may be dropped or added.

use std::ops::Range;

use smallvec::SmallVec;

use super::fragment::Fragments;
use super::shape::{Shape, SortId};
use crate::ir::{LayoutId, NodeRef, ProcessId};

/// Where a fragment sits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Site {
    Local(ProcessId),
    /// A record that is not pinned is numbered from `Shape::first_loose`, among the nodes of some `Inputs`.
    Slot(NodeRef, usize),
}

/// A row, unpacked.
#[derive(Debug, Default)]
pub(super) struct Wiring {
    /// The columns, and then the slots of each node.
    parts: Vec<Part>,
    links: Vec<u32>,
    /// Each node's layout and first part.
    nodes: Vec<(LayoutId, usize)>,
}

#[derive(Clone, Debug, Default)]
struct Part {
    fragment: u32,
    links: Range<usize>,
}

/// The fragments that one step can read, with their nodes numbered afresh.
#[derive(Debug, Default)]
pub(super) struct Inputs {
    /// The process, and for each site its fragment and that fragment's nodes. It decides what the step does.
    pub key: Vec<u32>,
    pub sites: Vec<Site>,
    nodes: Numbering,
    /// How many of the nodes have had their private words added.
    searched: usize,
}

/// What a step changes. Its nodes are those of its `Inputs`, and then those that it made.
#[derive(Clone, Debug, Default)]
pub(super) struct Rewiring {
    pub made: Vec<LayoutId>,
    pub writes: Vec<Write>,
}

#[derive(Clone, Debug)]
pub(super) struct Write {
    pub site: Site,
    pub fragment: u32,
    pub links: Vec<u32>,
}

/// Numbers the nodes of a `Wiring` in the order they are met.
#[derive(Debug, Default)]
pub(super) struct Numbering {
    met: Vec<u32>,
    numbers: Vec<Option<u32>>,
}

impl Wiring {
    /// One that a `Rewiring` of every column will fill.
    pub fn blank(shape: &Shape) -> Wiring {
        Wiring { parts: vec![Part::default(); shape.columns.len()], ..Wiring::default() }
    }

    pub fn read(&mut self, shape: &Shape, fragments: &mut Fragments, row: &[u32]) {
        self.parts.clear();
        self.links.clear();
        self.nodes.clear();
        let mut rest = row[shape.fixed_columns()..].iter().copied();
        let mut next = move || rest.next().unwrap_or(0);
        let mut part_count = shape.columns.len();
        let mut add = |wiring: &mut Wiring, sort: SortId, fragment: u32, next: &mut dyn FnMut() -> u32| {
            let start = wiring.links.len();
            for &(layout, _) in &fragments.get(sort, fragment).nodes {
                let node = next();
                if node as usize == wiring.nodes.len() {
                    wiring.nodes.push((layout, part_count));
                    part_count += shape.slots(layout).len();
                }
                wiring.links.push(node);
            }
            wiring.parts.push(Part { fragment, links: start..wiring.links.len() });
        };
        shape.columns.iter().zip(row).for_each(|(&sort, &fragment)| add(self, sort, fragment, &mut next));
        let mut done = 0;
        while let Some(&(layout, _)) = self.nodes.get(done) {
            shape.slots(layout).iter().for_each(|&sort| add(self, sort, next(), &mut next));
            done += 1;
        }
    }

    pub fn write(&self, shape: &Shape, contention: Option<u32>, nodes: &mut Numbering, row: &mut Vec<u32>) {
        let columns = &self.parts[..shape.columns.len()];
        nodes.reset(self.nodes.len());
        row.clear();
        row.extend(columns.iter().map(|part| part.fragment).chain(contention));
        columns.iter().for_each(|part| self.write_links(part, nodes, row));
        let mut done = 0;
        while let Some(&node) = nodes.met.get(done) {
            let (layout, first) = self.nodes[node as usize];
            for part in &self.parts[first..][..shape.slots(layout).len()] {
                row.push(part.fragment);
                self.write_links(part, nodes, row);
            }
            done += 1;
        }
    }

    /// Becomes `before` as a step with these inputs leaves it.
    pub fn rewire(&mut self, shape: &Shape, before: &Wiring, inputs: &Inputs, rewiring: &Rewiring) {
        self.parts.clone_from(&before.parts);
        self.links.clone_from(&before.links);
        self.nodes.clone_from(&before.nodes);
        for &layout in &rewiring.made {
            self.nodes.push((layout, self.parts.len()));
            self.parts.resize(self.parts.len() + shape.slots(layout).len(), Part::default());
        }
        let node = |index: usize| inputs.node(index, before.nodes.len());
        for write in &rewiring.writes {
            let (part, start) = (self.position(shape, write.site, node), self.links.len());
            self.links.extend(write.links.iter().map(|&link| node(link as usize) as u32));
            self.parts[part] = Part { fragment: write.fragment, links: start..self.links.len() };
        }
    }

    /// The fragment in each column, and then in each slot of each node.
    pub fn fragments(&self) -> impl Iterator<Item = u32> {
        self.parts.iter().map(|part| part.fragment)
    }

    pub fn layouts(&self) -> impl Iterator<Item = LayoutId> {
        self.nodes.iter().map(|&(layout, _)| layout)
    }

    pub fn layout(&self, node: u32) -> LayoutId {
        self.nodes[node as usize].0
    }

    /// Gives each process's position the links of the process from `order` there, and each column its new fragment.
    pub fn reorder(&mut self, order: &[ProcessId], columns: &[u32]) {
        let moved: SmallVec<[Part; 8]> = order.iter().map(|from| self.parts[from.index()].clone()).collect();
        self.parts[..order.len()].clone_from_slice(&moved);
        self.parts.iter_mut().zip(columns).for_each(|(part, &fragment)| part.fragment = fragment);
    }

    /// Which part a site is. For a process or a pinned record, that is its column.
    pub fn position(&self, shape: &Shape, site: Site, node: impl Fn(usize) -> usize) -> usize {
        match site {
            Site::Local(process) => process.index(),
            Site::Slot(record, slot) => {
                slot + shape
                    .first_column(record)
                    .unwrap_or_else(|| self.nodes[node(record.index() - shape.first_loose())].1)
            }
        }
    }

    fn write_links(&self, part: &Part, nodes: &mut Numbering, row: &mut Vec<u32>) {
        row.extend(self.links[part.links.clone()].iter().map(|&node| nodes.number(node)));
    }
}

impl Inputs {
    /// Starts again, for a step of `process` from `state`.
    pub fn clear(&mut self, state: &Wiring, process: ProcessId) {
        self.key.clear();
        self.key.push(process.0);
        self.sites.clear();
        self.nodes.reset(state.nodes.len());
        self.searched = 0;
    }

    /// The number of a node of a `Rewiring`, in the successor of a state that has `count` nodes.
    pub fn node(&self, index: usize, count: usize) -> usize {
        self.nodes.met.get(index).map_or_else(|| count + index - self.nodes.met.len(), |&node| node as usize)
    }

    pub fn add(&mut self, shape: &Shape, state: &Wiring, site: Site) {
        let part = &state.parts[state.position(shape, site, |index| self.nodes.met[index] as usize)];
        self.sites.push(site);
        self.key.push(part.fragment);
        state.write_links(part, &mut self.nodes, &mut self.key);
    }

    /// Adds the process's private words in every node met so far, and in those that they lead to.
    pub fn add_private(&mut self, shape: &Shape, state: &Wiring, process: ProcessId) {
        while let Some(&node) = self.nodes.met.get(self.searched) {
            if let Some(slot) = shape.private_slot(state.nodes[node as usize].0, process) {
                self.add(shape, state, Site::Slot(NodeRef::new(shape.first_loose() + self.searched), slot));
            }
            self.searched += 1;
        }
    }
}

impl Numbering {
    pub fn met(&self) -> &[u32] {
        &self.met
    }

    fn reset(&mut self, nodes: usize) {
        self.met.clear();
        self.numbers.clear();
        self.numbers.resize(nodes, None);
    }

    fn number(&mut self, node: u32) -> u32 {
        *self.numbers[node as usize].get_or_insert_with(|| {
            self.met.push(node);
            self.met.len() as u32 - 1
        })
    }
}
