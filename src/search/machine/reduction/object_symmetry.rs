//! Sorts the interchangeable objects of a row, and renames the indices that the processes hold to match.
//!
//! `reduce::arrays` says why no value changes. The objects are sorted by a hash that no order of the processes affects.
//! A tie can leave two rows for one state, which costs space and is never wrong.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::numbering::Numbering;
use crate::ir::InterchangeableObjects;
use crate::search::machine::state::{Fragment, FragmentSort, Fragments, Interner, Shape, SortId};

/// This is one thread's means of sorting the elements of an array of interchangeable objects.
pub struct ObjectSymmetry<'a> {
    shape: &'a Shape<'a>,
    objects: &'a InterchangeableObjects,
    fragments: Fragments<'a>,
    /// Each element of the array is made of these columns.
    elements: Vec<Vec<usize>>,
    /// Each fragment of each sort has here the hashes that `process_hashes` or `object_hashes` gives.
    hashes: Vec<Vec<Box<[u64]>>>,
    /// Each process has here a hash of how it stands to the element at hand.
    relations: Vec<u64>,
    /// The elements are sorted in this list, each behind its signature.
    keyed: Vec<(u64, usize)>,
    /// Each element has here the place that it goes to.
    places: Vec<usize>,
    /// Each value that `places` has had gets a number.
    orders: Numbering<Vec<usize>>,
    /// The renamed fragment of a process is remembered by its sort, its fragment before, and the number of the order.
    renamed: FxHashMap<(SortId, u32, u32), u32>,
}

impl<'a> ObjectSymmetry<'a> {
    /// Returns `None` if the program has no interchangeable objects. `fragments` has the interner of each sort.
    pub fn new(shape: &'a Shape<'a>, fragments: &'a [Interner<Fragment>]) -> Option<ObjectSymmetry<'a>> {
        let program = shape.program;
        let objects = program.interchangeable_objects.as_ref()?;
        let columns = |element: usize| {
            let mut columns = Vec::new();
            for &group in &objects.groups {
                let group = program.group(group);
                let share = group.path.count() / objects.count;
                let first = program.procs + group.first_slot + element * share;
                columns.extend(first..first + share);
            }
            columns
        };
        Some(ObjectSymmetry {
            shape,
            objects,
            fragments: Fragments::new(fragments),
            elements: (0..objects.count).map(columns).collect(),
            hashes: vec![Vec::new(); shape.sorts.len()],
            relations: Vec::new(),
            keyed: Vec::new(),
            places: vec![0; objects.count],
            orders: Numbering::default(),
            renamed: FxHashMap::default(),
        })
    }

    /// Writes to `sorted` the row with its objects in order.
    pub fn sort(&mut self, row: &[u32], sorted: &mut Vec<u32>) {
        let shape = self.shape;
        row.clone_into(sorted);
        self.learn_hashes(row);
        self.keyed.clear();
        for element in 0..self.objects.count {
            let signature = self.signature(row, element);
            self.keyed.push((signature, element));
        }
        if self.keyed.is_sorted() {
            return;
        }
        self.keyed.sort_unstable();
        for (to, &(_, from)) in self.keyed.iter().enumerate() {
            self.places[from] = to;
            for (&to, &from) in self.elements[to].iter().zip(&self.elements[from]) {
                sorted[to] = row[from];
            }
        }
        let order = self.orders.find(&self.places).unwrap_or_else(|| self.orders.number(self.places.clone()));
        for (&sort, number) in shape.columns[..shape.program.procs].iter().zip(sorted) {
            *number = *self.renamed.entry((sort, *number, order)).or_insert_with(|| {
                let mut fragment = self.fragments.get(sort, *number).clone();
                for (at, stride) in indices(self.shape, self.objects, sort, &fragment) {
                    let word = &mut fragment.words[at];
                    let place = self.places[(*word / stride) as usize] as i64;
                    *word = place * stride + *word % stride;
                }
                self.fragments.intern(sort, fragment)
            });
        }
    }

    /// Computes the hash by which an element is sorted. It is a sum over the processes, so their order does not matter.
    #[inline]
    fn signature(&mut self, row: &[u32], element: usize) -> u64 {
        let shape = self.shape;
        let hashes = |column: usize| &self.hashes[shape.columns[column].index()][row[column] as usize];
        self.relations.clear();
        self.relations.extend((0..shape.program.procs).map(|process| hashes(process)[element]));
        let mut shared = 0;
        for &column in &self.elements[element] {
            let [own, entries @ ..] = &hashes(column)[..] else { unreachable!("an object has a hash") };
            shared = mix(shared, *own);
            for (relation, &entry) in self.relations.iter_mut().zip(entries) {
                *relation = mix(*relation, entry);
            }
        }
        self.relations.iter().fold(shared, |sum, &relation| sum.wrapping_add(relation))
    }

    /// Makes `hashes` reach to the fragments of the processes and the elements in this row.
    #[inline]
    fn learn_hashes(&mut self, row: &[u32]) {
        let shape = self.shape;
        for column in (0..shape.program.procs).chain(self.elements.iter().flatten().copied()) {
            let sort = shape.columns[column];
            let known = &mut self.hashes[sort.index()];
            while known.len() <= row[column] as usize {
                let fragment = self.fragments.get(sort, known.len() as u32);
                known.push(match shape.sorts[sort.index()] {
                    FragmentSort::Object(class) => {
                        let entries = shape.program.class(class).movable_entries(shape.program.procs);
                        let of = |process| entries.iter().map(|entries| entries.of(process)).collect();
                        object_hashes(fragment, (0..shape.program.procs).map(of))
                    }
                    _ => process_hashes(self.shape, self.objects, sort, fragment),
                });
            }
        }
    }
}

/// Lists the words of a process's fragment that hold indices, each with its stride.
fn indices(shape: &Shape, objects: &InterchangeableObjects, sort: SortId, fragment: &Fragment) -> Vec<(usize, i64)> {
    let Some(control) = fragment.control else { return Vec::new() };
    let strides = &objects.strides[sort.index()];
    let mut indices = Vec::new();
    for (at, register) in shape.live_in_family(sort.index(), control.point).iter().enumerate() {
        if let Some(&(_, stride)) = strides.iter().find(|(known, _)| *known == register) {
            indices.push((at, stride));
        }
    }
    indices
}

/// Computes, for each element, a hash of the process in which each index only says whether it is that element's.
fn process_hashes(shape: &Shape, objects: &InterchangeableObjects, sort: SortId, fragment: &Fragment) -> Box<[u64]> {
    let indices = indices(shape, objects, sort, fragment);
    let seen_from = |element: usize| {
        let mut words = fragment.words.clone();
        for &(at, stride) in &indices {
            let is_this_element = words[at] / stride == element as i64;
            words[at] = words[at] % stride * 2 + i64::from(is_this_element);
        }
        mix(FxBuildHasher.hash_one((fragment.control, words)), sort.0.into())
    };
    (0..objects.count).map(seen_from).collect()
}

/// Computes a hash of an object's words that belong to no process, and then one of each process's entries.
fn object_hashes(fragment: &Fragment, entries: impl Iterator<Item = Vec<Range<usize>>>) -> Box<[u64]> {
    let mut words = fragment.words.clone();
    let mut own = Vec::new();
    for ranges in entries {
        let mut hash = 0;
        for at in ranges.into_iter().flatten() {
            hash = mix(hash, words[at] as u64);
            words[at] = 0;
        }
        own.push(hash);
    }
    std::iter::once(FxBuildHasher.hash_one(words)).chain(own).collect()
}

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash.rotate_left(23) ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}
