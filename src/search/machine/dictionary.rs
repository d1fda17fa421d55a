//! Numbers for fragments that mean the same to every member of a cluster.
//!
//! A `Space` numbers fragments as its own threads meet them. The members agree on *common* numbers by each being shown
//! the same rows in the same order, and numbering the fragments as they first occur there.

use smallvec::SmallVec;

use super::space::Space;
use super::state::{Fragments, SortId};
use crate::ir::LayoutId;

/// This takes the place of the common number of a fragment that has none yet.
const UNKNOWN: u32 = u32::MAX;

/// A dictionary translates between the numbers that one `Space` gives to fragments and their common numbers.
pub struct Dictionary {
    /// Each sort has its common numbers here, indexed by the space's own.
    common: Vec<Vec<u32>>,
    /// Each sort has the space's own numbers here, indexed by the common ones.
    own: Vec<Vec<u32>>,
}

/// A translator is one thread's means of changing the numbers in rows.
pub struct RowTranslator<'a> {
    space: &'a Space<'a>,
    fragments: Fragments<'a>,
    /// Each fragment of each sort has the layouts of its nodes here. Reading the fragment would miss the cache twice.
    layouts: Vec<Vec<SmallVec<[LayoutId; 4]>>>,
    /// These are the layouts of the nodes met so far in the row at hand.
    nodes: Vec<LayoutId>,
}

/// A translation says what one number of a row stands for, and what takes its place.
struct Translation {
    /// The space gives the fragment this number.
    own: u32,
    written: u32,
}

impl Dictionary {
    /// Makes a dictionary in which no fragment has a common number.
    pub fn new(space: &Space) -> Dictionary {
        let tables = vec![Vec::new(); space.shape.sorts.len()];
        Dictionary { common: tables.clone(), own: tables }
    }
}

impl<'a> RowTranslator<'a> {
    /// Makes a translator for the rows of a space.
    pub fn new(space: &'a Space<'a>) -> RowTranslator<'a> {
        let layouts = vec![Vec::new(); space.shape.sorts.len()];
        RowTranslator { space, fragments: Fragments::new(&space.fragments), layouts, nodes: Vec::new() }
    }

    /// Writes a row in common numbers. Each fragment that has none is shown to `lacking`, by its sort and its own
    /// number, and what is written then means nothing.
    pub fn write_common(
        &mut self,
        dictionary: &Dictionary,
        row: &[u32],
        out: &mut Vec<u32>,
        mut lacking: impl FnMut(u32, u32),
    ) {
        self.translate(row, out, |sort, own| {
            let common = dictionary.common[sort.index()].get(own as usize).copied().unwrap_or(UNKNOWN);
            if common == UNKNOWN {
                lacking(sort.0, own);
            }
            Translation { own, written: common }
        });
    }

    /// Writes a row that is given in common numbers in the space's own.
    pub fn write_own(&mut self, dictionary: &Dictionary, row: &[u32], out: &mut Vec<u32>) {
        self.translate(row, out, |sort, common| {
            let own = dictionary.own[sort.index()][common as usize];
            Translation { own, written: own }
        });
    }

    /// Writes a row in common numbers, and gives the next ones to the fragments that lack one.
    pub fn learn(&mut self, dictionary: &mut Dictionary, row: &[u32], out: &mut Vec<u32>) {
        self.translate(row, out, |sort, own| {
            let common = &mut dictionary.common[sort.index()];
            let known = &mut dictionary.own[sort.index()];
            common.resize(common.len().max(own as usize + 1), UNKNOWN);
            if common[own as usize] == UNKNOWN {
                common[own as usize] = known.len() as u32;
                known.push(own);
            }
            Translation { own, written: common[own as usize] }
        });
    }

    /// Copies a row to `out`, and has `change` translate each fragment, in the order of `Wiring::read`.
    #[inline]
    fn translate(&mut self, row: &[u32], out: &mut Vec<u32>, mut change: impl FnMut(SortId, u32) -> Translation) {
        let shape = &self.space.shape;
        let fixed = self.space.fixed_columns();
        row.clone_into(out);
        self.nodes.clear();
        let procs = shape.program.procs;
        let mut next = fixed;
        let mut done = 0;
        for group in [procs..shape.columns.len(), 0..procs] {
            for column in group {
                let sort = shape.columns[column];
                let Translation { own, written } = change(sort, out[column]);
                out[column] = written;
                self.follow_links(sort, own, out, &mut next);
            }
            while let Some(&layout) = self.nodes.get(done) {
                for &sort in shape.slots(layout) {
                    // A row is stored without the zeros at its end.
                    if out.len() <= next {
                        out.resize(next + 1, 0);
                    }
                    let Translation { own, written } = change(sort, out[next]);
                    out[next] = written;
                    next += 1;
                    self.follow_links(sort, own, out, &mut next);
                }
                done += 1;
            }
        }
        while out.len() > fixed && out.last() == Some(&0) {
            out.pop();
        }
    }

    /// Passes the links of a fragment, which begin at `next`, and notes the nodes that are met there for the first
    /// time.
    #[inline(always)]
    fn follow_links(&mut self, sort: SortId, fragment: u32, row: &[u32], next: &mut usize) {
        if fragment as usize >= self.layouts[sort.index()].len() {
            self.learn_layouts(sort, fragment);
        }
        for &layout in &self.layouts[sort.index()][fragment as usize] {
            let node = row.get(*next).copied().unwrap_or(0);
            if node as usize == self.nodes.len() {
                self.nodes.push(layout);
            }
            *next += 1;
        }
    }

    #[cold]
    fn learn_layouts(&mut self, sort: SortId, last: u32) {
        let layouts = &mut self.layouts[sort.index()];
        for number in layouts.len() as u32..=last {
            let nodes = &self.fragments.get(sort, number).nodes;
            layouts.push(nodes.iter().map(|&(layout, _)| layout).collect());
        }
    }
}
