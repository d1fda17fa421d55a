//! A global state as fragments, and how their nodes are shared.
//!
//! The wiring of a row lists, for each column's fragment, the numbers of its nodes, and for each slot of each node its
//! fragment and that fragment's nodes. All that the shared objects reach comes first, and then what only processes
//! reach. Nodes are numbered in the order that this meets them, so a row holds no address and no unreachable node. A
//! row tells its own length, so zeros at its end may be dropped or added.

use smallvec::SmallVec;

use super::fragment::Fragments;
use super::shape::{Shape, SortId};
use crate::ir::{LayoutId, NodeRef, ProcessId};

/// Where a fragment sits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Local(ProcessId),
    /// A record that is not pinned is numbered from `Shape::first_loose`, among the nodes of some `Inputs`.
    Slot(NodeRef, usize),
}

/// A row, unpacked. Steps change it in place, and can be taken back.
#[derive(Debug, Default)]
pub(super) struct Wiring {
    /// The columns, and then the slots of each node.
    parts: Vec<Part>,
    links: Vec<u32>,
    nodes: Vec<Node>,
    /// The parts that steps have replaced, each with its position.
    replaced: Vec<(usize, Part)>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Part {
    fragment: u32,
    first_link: u32,
    links: u32,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    layout: LayoutId,
    first_part: u32,
    parts: u32,
}

/// The lengths of a `Wiring`'s tables at some time.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub parts: usize,
    pub nodes: usize,
    links: usize,
    replaced: usize,
}

/// The fragments that one step can read, with their nodes numbered afresh.
#[derive(Debug, Default)]
pub(super) struct Inputs {
    /// The process, and for each site its fragment and that fragment's nodes. It decides what the step does.
    /// The nodes of the first site are left out, since they are always 0, 1, ….
    pub key: Vec<u32>,
    pub sites: Vec<Site>,
    nodes: Traversal,
    /// How many of the nodes have had their private words added.
    searched: usize,
}

/// What a step changes. Its nodes are those of its `Inputs`, and then those that it made.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Rewiring {
    pub made: SmallVec<[LayoutId; 2]>,
    pub writes: SmallVec<[Write; 2]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Write {
    pub site: Site,
    pub fragment: u32,
    pub links: SmallVec<[u32; 4]>,
}

/// Numbers the nodes of a `Wiring` in the order they are met.
#[derive(Debug, Default)]
pub(super) struct Traversal {
    met: Vec<u32>,
    /// For each node, its number or `UNMET`.
    numbers: Vec<u32>,
    /// How many of those met have had their slots written.
    written: usize,
}

const UNMET: u32 = u32::MAX;

impl Wiring {
    /// One that a `Rewiring` of every column will fill.
    pub fn clear(&mut self, shape: &Shape) {
        self.parts.clear();
        self.parts.resize(shape.columns.len(), Part::default());
        self.links.clear();
        self.nodes.clear();
        self.replaced.clear();
    }

    pub fn read(&mut self, shape: &Shape, fragments: &mut Fragments, columns: &[u32], wiring: &[u32]) {
        self.clear(shape);
        let (procs, mut rest, mut done) = (shape.program.procs, wiring.iter(), 0);
        let mut next = move || rest.next().copied().unwrap_or(0);
        for group in [procs..shape.columns.len(), 0..procs] {
            for column in group {
                self.parts[column] =
                    self.read_part(shape, fragments, (shape.columns[column], columns[column]), &mut next);
            }
            while let Some(&Node { layout, first_part, .. }) = self.nodes.get(done) {
                for (part, &sort) in (first_part as usize..).zip(shape.slots(layout)) {
                    self.parts[part] = self.read_part(shape, fragments, (sort, next()), &mut next);
                }
                done += 1;
            }
        }
    }

    /// Starts the wiring of a row, with all that the shared objects reach.
    #[inline]
    pub fn write_shared(&self, shape: &Shape, nodes: &mut Traversal, wiring: &mut Vec<u32>) {
        nodes.reset(self.nodes.len());
        for part in &self.parts[shape.program.procs..shape.columns.len()] {
            self.write_links(part, nodes, wiring);
        }
        self.write_nodes(nodes, wiring);
    }

    /// Ends the wiring of a row, with the processes in this order.
    #[inline]
    pub fn write_processes(&self, order: &[ProcessId], nodes: &mut Traversal, wiring: &mut Vec<u32>) {
        for process in order {
            self.write_links(&self.parts[process.index()], nodes, wiring);
        }
        self.write_nodes(nodes, wiring);
    }

    /// A hash of which of the nodes met so far a process holds.
    #[inline]
    pub fn hash_links(&self, process: usize, nodes: &Traversal) -> u64 {
        let numbers = self.links_of(&self.parts[process]).iter().map(|&node| nodes.numbers[node as usize]);
        numbers.fold(0, |hash: u64, number| hash.rotate_left(9) ^ u64::from(number.wrapping_add(2)))
    }

    /// Takes a step that has these inputs.
    #[inline]
    pub fn apply(&mut self, shape: &Shape, inputs: &Inputs, rewiring: &Rewiring) {
        let known = self.nodes.len();
        for &layout in &rewiring.made {
            self.add_node(shape, layout);
        }
        for write in &rewiring.writes {
            let position = self.position(shape, write.site, |index| inputs.node(index, known));
            let part =
                Part { fragment: write.fragment, first_link: self.links.len() as u32, links: write.links.len() as u32 };
            self.links.extend(write.links.iter().map(|&link| inputs.node(link as usize, known) as u32));
            self.replaced.push((position, std::mem::replace(&mut self.parts[position], part)));
        }
    }

    #[inline]
    pub fn extent(&self) -> Extent {
        Extent {
            parts: self.parts.len(),
            nodes: self.nodes.len(),
            links: self.links.len(),
            replaced: self.replaced.len(),
        }
    }

    /// Takes back every step since it had this extent.
    #[inline]
    pub fn restore(&mut self, extent: Extent) {
        for &(position, part) in self.replaced[extent.replaced..].iter().rev() {
            self.parts[position] = part;
        }
        self.replaced.truncate(extent.replaced);
        self.parts.truncate(extent.parts);
        self.links.truncate(extent.links);
        self.nodes.truncate(extent.nodes);
    }

    /// The fragment in each column, and then in each slot of each node.
    #[inline]
    pub fn fragments(&self) -> impl Iterator<Item = u32> {
        self.parts.iter().map(|part| part.fragment)
    }

    #[inline]
    pub fn fragment(&self, column: usize) -> u32 {
        self.parts[column].fragment
    }

    #[inline]
    pub fn layout(&self, node: u32) -> LayoutId {
        self.nodes[node as usize].layout
    }

    /// Which part a site is. For a process or a pinned record, that is its column.
    #[inline]
    pub fn position(&self, shape: &Shape, site: Site, node: impl Fn(usize) -> usize) -> usize {
        match site {
            Site::Local(process) => process.index(),
            Site::Slot(record, slot) => {
                let loose = || self.nodes[node(record.index() - shape.first_loose())].first_part as usize;
                slot + shape.first_column(record).unwrap_or_else(loose)
            }
        }
    }

    #[inline]
    fn add_node(&mut self, shape: &Shape, layout: LayoutId) {
        let parts = shape.slots(layout).len();
        self.nodes.push(Node { layout, first_part: self.parts.len() as u32, parts: parts as u32 });
        self.parts.resize(self.parts.len() + parts, Part::default());
    }

    #[inline]
    fn read_part(
        &mut self,
        shape: &Shape,
        fragments: &mut Fragments,
        (sort, fragment): (SortId, u32),
        next: &mut impl FnMut() -> u32,
    ) -> Part {
        let (nodes, first_link) = (&fragments.get(sort, fragment).nodes, self.links.len() as u32);
        for &(layout, _) in nodes {
            let node = next();
            if node as usize == self.nodes.len() {
                self.add_node(shape, layout);
            }
            self.links.push(node);
        }
        Part { fragment, first_link, links: nodes.len() as u32 }
    }

    #[inline]
    fn write_nodes(&self, nodes: &mut Traversal, wiring: &mut Vec<u32>) {
        while let Some(&node) = nodes.met.get(nodes.written) {
            let Node { first_part, parts, .. } = self.nodes[node as usize];
            for part in &self.parts[first_part as usize..][..parts as usize] {
                wiring.push(part.fragment);
                self.write_links(part, nodes, wiring);
            }
            nodes.written += 1;
        }
    }

    #[inline(always)]
    fn write_links(&self, part: &Part, nodes: &mut Traversal, wiring: &mut Vec<u32>) {
        for &node in self.links_of(part) {
            wiring.push(nodes.number(node));
        }
    }

    #[inline(always)]
    fn links_of(&self, part: &Part) -> &[u32] {
        &self.links[part.first_link as usize..][..part.links as usize]
    }
}

impl Inputs {
    /// Starts again, with the state of the process whose step it is.
    #[inline]
    pub fn start(&mut self, state: &Wiring, process: ProcessId) {
        let part = &state.parts[process.index()];
        self.key.clear();
        self.key.extend([process.0, part.fragment]);
        self.sites.clear();
        self.sites.push(Site::Local(process));
        self.nodes.reset(state.nodes.len());
        self.searched = 0;
        for &node in state.links_of(part) {
            self.nodes.number(node);
        }
    }

    /// The number of a node of a `Rewiring`, in the successor of a state that has `count` nodes.
    #[inline]
    pub fn node(&self, index: usize, count: usize) -> usize {
        self.nodes.met.get(index).map_or_else(|| count + index - self.nodes.met.len(), |&node| node as usize)
    }

    /// Gives the site's position in the state.
    #[inline]
    pub fn add(&mut self, shape: &Shape, state: &Wiring, site: Site) -> usize {
        let position = state.position(shape, site, |index| self.nodes.met[index] as usize);
        self.sites.push(site);
        self.key.push(state.parts[position].fragment);
        state.write_links(&state.parts[position], &mut self.nodes, &mut self.key);
        position
    }

    /// Adds the process's private words in every node met so far, and in those that they lead to.
    pub fn add_private(&mut self, shape: &Shape, state: &Wiring, process: ProcessId) {
        while let Some(&node) = self.nodes.met.get(self.searched) {
            if let Some(slot) = shape.private_slot(state.layout(node), process) {
                self.add(shape, state, Site::Slot(NodeRef::new(shape.first_loose() + self.searched), slot));
            }
            self.searched += 1;
        }
    }
}

impl Traversal {
    pub fn met(&self) -> &[u32] {
        &self.met
    }

    #[inline]
    fn reset(&mut self, nodes: usize) {
        for node in self.met.drain(..) {
            self.numbers[node as usize] = UNMET;
        }
        if self.numbers.len() < nodes {
            self.numbers.resize(nodes, UNMET);
        }
        self.written = 0;
    }

    #[inline(always)]
    fn number(&mut self, node: u32) -> u32 {
        let number = &mut self.numbers[node as usize];
        if *number == UNMET {
            *number = self.met.len() as u32;
            self.met.push(node);
        }
        *number
    }
}
