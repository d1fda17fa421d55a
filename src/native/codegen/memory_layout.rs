//! Where each word of a record lies, and how each class keeps its state.

use super::frame::CACHE_LINE_WORDS;
use super::probes::Probes;
use crate::ir::{Class, ClassId, GroupId, Instr, Kind, LayoutId, Program};

/// The width of a node's address in a packed state.
pub const NODE_BITS: u32 = 48;
/// Up to this many objects of the root get a cache line each. More would make the reset between runs slow.
const PADDED_OBJECTS: usize = 256;

/// The layout of a program's records in memory, with sizes and offsets in words. A record holds its fields, each
/// process's private words, and then its objects.
pub struct MemoryLayout {
    pub probes: Probes,
    storages: Vec<Storage>,
    sizes: Vec<usize>,
    rows: Vec<GroupLayout>,
}

pub enum Storage {
    /// The state is one atomic word, and each of its own words is one of these bit fields.
    Packed(Vec<BitField>),
    /// A sequence lock, which is odd while it is held, then the address of a `ListStore` if `lists`, then the state.
    Locked { lists: bool },
}

#[derive(Clone, Copy)]
pub struct BitField {
    pub shift: u32,
    pub bits: u32,
}

/// Where the objects of a group lie within their record.
#[derive(Clone, Copy, Default)]
pub struct GroupLayout {
    pub start: usize,
    pub stride: usize,
}

impl MemoryLayout {
    pub fn new(program: &Program) -> MemoryLayout {
        let storages: Vec<Storage> = program.classes.iter().map(Storage::of).collect();
        let mut rows = vec![GroupLayout::default(); program.groups.len()];
        let sizes = program.layouts.iter().enumerate().map(|(index, layout)| {
            let padded = LayoutId::new(index) == LayoutId::ROOT && layout.slots <= PADDED_OBJECTS;
            let pad = |words: usize| if padded { words.next_multiple_of(CACHE_LINE_WORDS) } else { words };
            let mut size = pad(layout.fields.len() + layout.private.len() * program.procs);
            for &id in &layout.groups {
                let group = program.group(id);
                let stride = pad(storages[group.class.index()].words(program.class(group.class)));
                rows[id.index()] = GroupLayout { start: size, stride };
                size += stride * group.path.count();
            }
            // Even an empty node needs an address of its own.
            size.max(1)
        });
        MemoryLayout { probes: Probes::default(), sizes: sizes.collect(), storages, rows }
    }

    pub fn storage(&self, class: ClassId) -> &Storage {
        &self.storages[class.index()]
    }

    pub fn size(&self, layout: LayoutId) -> usize {
        self.sizes[layout.index()]
    }

    pub fn row(&self, group: GroupId) -> GroupLayout {
        self.rows[group.index()]
    }
}

impl Storage {
    /// Where a locked object keeps the address of its `ListStore`.
    pub const LISTS: usize = 1;

    /// Where the state begins within an object.
    pub fn state_offset(&self) -> usize {
        match self {
            Storage::Packed(_) => 0,
            Storage::Locked { lists } => 1 + usize::from(*lists),
        }
    }

    fn words(&self, class: &Class) -> usize {
        match self {
            Storage::Packed(_) => 1,
            Storage::Locked { .. } => self.state_offset() + class.state.len(),
        }
    }

    fn of(class: &Class) -> Storage {
        let instrs = || class.ops.iter().map(|op| &op.code).chain([&class.init]).flat_map(|code| code.instrs());
        let lists = class.state.iter().any(|kind| matches!(kind, Kind::List(_)))
            || instrs().any(|instr| matches!(instr, Instr::List { .. }));
        // An operation on a packed state may be tried many times, so it must have no other effect.
        let prints = instrs().any(|instr| matches!(instr, Instr::Print { .. }));
        match bit_fields(&class.state) {
            Some(fields) if !lists && !prints => Storage::Packed(fields),
            _ => Storage::Locked { lists },
        }
    }
}

/// Whether every address below `end` fits a packed state.
pub fn is_packable(end: usize) -> bool {
    (end as u64) >> NODE_BITS == 0
}

fn bit_fields(state: &[Kind]) -> Option<Vec<BitField>> {
    let mut used = 0;
    let fields = state.iter().map(|kind| {
        let bits = match *kind {
            Kind::Int | Kind::List(_) => i64::BITS,
            Kind::Bits(bits) => bits.max(1).into(),
            Kind::Node => NODE_BITS,
        };
        used += bits;
        (used <= i64::BITS).then_some(BitField { shift: used - bits, bits })
    });
    fields.collect()
}
