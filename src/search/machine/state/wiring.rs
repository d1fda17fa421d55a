//! A global state as fragments, and how their nodes are shared.
//!
//! The wiring of a row lists, for each column's fragment, the numbers of its nodes, and for each slot of each node its
//! fragment and that fragment's nodes. All that the shared objects reach comes first, and then what only processes
//! reach. Nodes are numbered in the order that this meets them, so a row holds no address and no unreachable node. A
//! row tells its own length, so zeros at its end may be dropped or added.

use super::fragment::Fragments;
use super::rewiring::{FragmentSite, Rewiring};
use super::shape::{Shape, SortId};
use super::traversal::Traversal;
use crate::ir::{LayoutId, ProcessId};

/// A wiring is a row, unpacked. Steps change it in place, and can be taken back.
#[derive(Debug, Default)]
pub struct Wiring {
    /// There is a part for each column, and then for each slot of each node.
    parts: Vec<Part>,
    /// Each part has a range of these links, which says what node each node of its fragment is.
    links: Vec<u32>,
    nodes: Vec<WiredNode>,
    /// Steps have replaced these parts, each of which is kept with its position.
    replaced: Vec<(usize, Part)>,
}

/// A part is a fragment in its place, with its range of `Wiring::links`.
#[derive(Clone, Copy, Debug, Default)]
struct Part {
    fragment: u32,
    first_link: u32,
    links: u32,
}

/// A node has a range of `Wiring::parts`, with one part for each of its slots.
#[derive(Clone, Copy, Debug)]
struct WiredNode {
    layout: LayoutId,
    first_part: u32,
    parts: u32,
}

/// A size records the lengths of a `Wiring`'s tables, so that later steps can be taken back.
#[derive(Clone, Copy, Default)]
pub struct WiringSize {
    /// The wiring had this many parts.
    pub parts: usize,
    /// The wiring had this many nodes.
    pub nodes: usize,
    links: usize,
    replaced: usize,
}

impl Wiring {
    /// Empties the wiring, ready for a `Rewiring` that writes every column.
    pub fn clear(&mut self, shape: &Shape) {
        self.parts.clear();
        self.parts.resize(shape.columns.len(), Part::default());
        self.links.clear();
        self.nodes.clear();
        self.replaced.clear();
    }

    /// Unpacks a row, which is given as its fixed columns and the wiring that follows them.
    pub fn read(&mut self, shape: &Shape, fragments: &mut Fragments, columns: &[u32], wiring: &[u32]) {
        self.clear(shape);
        let procs = shape.program.procs;
        let mut rest = wiring.iter();
        let mut done = 0;
        let mut next = move || rest.next().copied().unwrap_or(0);
        for group in [procs..shape.columns.len(), 0..procs] {
            for column in group {
                self.parts[column] =
                    self.read_part(shape, fragments, shape.columns[column], columns[column], &mut next);
            }
            while let Some(&WiredNode { layout, first_part, .. }) = self.nodes.get(done) {
                for (part, &sort) in (first_part as usize..).zip(shape.slots(layout)) {
                    self.parts[part] = self.read_part(shape, fragments, sort, next(), &mut next);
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

    /// Computes a hash of which of the nodes met so far a process holds.
    #[inline]
    pub fn hash_links(&self, process: usize, nodes: &Traversal) -> u64 {
        let numbers = self.links_at(process).iter().map(|&node| nodes.peek(node));
        numbers.fold(0, |hash: u64, number| hash.rotate_left(9) ^ u64::from(number.wrapping_add(2)))
    }

    /// Takes a step. `node` gives the number here of each node that the rewiring mentions.
    #[inline]
    pub fn apply(&mut self, shape: &Shape, rewiring: &Rewiring, node: impl Fn(usize) -> usize) {
        for &layout in &rewiring.made {
            self.add_node(shape, layout);
        }
        for write in &rewiring.writes {
            let position = self.position(shape, write.site, &node);
            let first_link = self.links.len() as u32;
            let part = Part { fragment: write.fragment, first_link, links: write.links.len() as u32 };
            self.links.extend(write.links.iter().map(|&link| node(link as usize) as u32));
            let before = std::mem::replace(&mut self.parts[position], part);
            self.replaced.push((position, before));
        }
    }

    /// Returns the present size, which `restore` can go back to.
    #[inline]
    pub fn size(&self) -> WiringSize {
        WiringSize {
            parts: self.parts.len(),
            nodes: self.nodes.len(),
            links: self.links.len(),
            replaced: self.replaced.len(),
        }
    }

    /// Takes back every step since the wiring had this size.
    #[inline]
    pub fn restore(&mut self, size: WiringSize) {
        for &(position, part) in self.replaced[size.replaced..].iter().rev() {
            self.parts[position] = part;
        }
        self.replaced.truncate(size.replaced);
        self.parts.truncate(size.parts);
        self.links.truncate(size.links);
        self.nodes.truncate(size.nodes);
    }

    /// Lists the fragment in each column, and then in each slot of each node.
    #[inline]
    pub fn fragments(&self) -> impl Iterator<Item = u32> {
        self.parts.iter().map(|part| part.fragment)
    }

    /// Returns the fragment of the part at a position.
    #[inline]
    pub fn fragment(&self, position: usize) -> u32 {
        self.parts[position].fragment
    }

    /// Returns the nodes that the part at a position holds.
    #[inline(always)]
    pub fn links_at(&self, position: usize) -> &[u32] {
        self.links_of(&self.parts[position])
    }

    /// Returns the layout of a node.
    #[inline]
    pub fn layout(&self, node: u32) -> LayoutId {
        self.nodes[node as usize].layout
    }

    /// Returns the position of a site's part, which for a process or a pinned record is its column. `node` gives the
    /// number here of any other record.
    #[inline]
    pub fn position(&self, shape: &Shape, site: FragmentSite, node: impl Fn(usize) -> usize) -> usize {
        match site {
            FragmentSite::Local(process) => process.index(),
            FragmentSite::Slot(record, slot) => {
                let loose = || self.nodes[node(record.index() - shape.first_loose())].first_part as usize;
                slot + shape.first_column(record).unwrap_or_else(loose)
            }
        }
    }

    #[inline]
    fn add_node(&mut self, shape: &Shape, layout: LayoutId) {
        let parts = shape.slots(layout).len();
        self.nodes.push(WiredNode { layout, first_part: self.parts.len() as u32, parts: parts as u32 });
        self.parts.resize(self.parts.len() + parts, Part::default());
    }

    /// Takes the links of a fragment from `next`, and adds the nodes that they mention for the first time.
    #[inline]
    fn read_part(
        &mut self,
        shape: &Shape,
        fragments: &mut Fragments,
        sort: SortId,
        fragment: u32,
        next: &mut impl FnMut() -> u32,
    ) -> Part {
        let nodes = &fragments.get(sort, fragment).nodes;
        let first_link = self.links.len() as u32;
        for &(layout, _) in nodes {
            let node = next();
            if node as usize == self.nodes.len() {
                self.add_node(shape, layout);
            }
            self.links.push(node);
        }
        Part { fragment, first_link, links: nodes.len() as u32 }
    }

    /// Writes the slots of each node that has been met and not yet written, and of each node that those lead to.
    #[inline]
    fn write_nodes(&self, nodes: &mut Traversal, wiring: &mut Vec<u32>) {
        while let Some(&node) = nodes.met().get(nodes.written) {
            let WiredNode { first_part, parts, .. } = self.nodes[node as usize];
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
