//! A state, or the part of it near the processes, split into its integers and all the rest.

use indexmap::IndexMap;

use crate::ir::interpreter::Lists;
use crate::ir::{GroupId, Kind, LayoutId, NodeRef, ProcessId, Reg};
use crate::search::machine::{Shape, World};

/// What a snapshot looks into.
#[derive(Clone, Copy)]
pub struct Window {
    /// A node that is more links than this from the root and the processes has an identity, and no contents.
    pub depth: usize,
    /// This is true if a list has its elements, and false if it has only its length.
    pub has_elements: bool,
}

impl Window {
    /// This window shows all that can be reached.
    pub const WHOLE: Window = Window { depth: usize::MAX, has_elements: true };
}

/// Where an integer is kept. All nodes of one kind count as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Holder {
    /// This stands for the number of nodes of one kind that can be reached. It is in no snapshot's `numbers`.
    Nodes(LayoutId),
    /// The integer is in a register of a process.
    Register(ProcessId, Reg),
    /// The integer is in the word at this offset among a record's `local` variables, for any process.
    Private(LayoutId, u32),
    /// The integer is a word of an atomic object's variables, which for a list is its length. With no `word`, it is
    /// whatever lies in the object's lists.
    Object { group: GroupId, index: u32, word: Option<usize> },
    /// The integer is in this word of a node's parameters.
    Field(LayoutId, usize),
}

/// A snapshot of the part of a state that a window shows, with its integers apart from the rest.
#[derive(Default)]
pub struct SplitState {
    /// The frame says where each process stands, and has every word that is no integer. Nodes are numbered as they are
    /// met.
    pub frame: Vec<i64>,
    /// These are the integers, each with where it is kept.
    pub numbers: Vec<(Holder, i64)>,
    /// These are the nodes that were met, each with its depth.
    pub nodes: IndexMap<NodeRef, usize>,
}

impl SplitState {
    /// Takes a snapshot of the live registers, the root, and the nodes within the window, breadth first.
    pub fn new(world: &World, shape: &Shape, window: Window) -> SplitState {
        let program = world.program();
        let mut snapshot = SplitState::default();
        for process in program.processes() {
            let thread = world.thread(process);
            let family = program.family(process);
            snapshot.frame.extend([thread.point.block.0, thread.point.index].map(i64::from));
            snapshot.frame.push(thread.call.map_or(-1, |call| call.object.0.into()));
            if let Some(result) = thread.result(program) {
                let nodes = result.into_iter().zip(family.result.kinds()).filter(|&(_, kind)| kind == Kind::Node);
                for (word, _) in nodes {
                    snapshot.add_node(word, 0);
                }
                continue;
            }
            for reg in shape.live(process, thread.point).iter() {
                let kind = family.code.registers[reg.index()];
                snapshot.add(Holder::Register(process, reg), thread.registers[reg.index()], kind, 0);
            }
        }
        snapshot.add_record(world, NodeRef::ROOT, 0, window);
        let mut done = 0;
        while let Some((&node, &depth)) = snapshot.nodes.get_index(done)
            && depth <= window.depth
        {
            snapshot.add_record(world, node, depth, window);
            done += 1;
        }
        snapshot
    }

    /// Says whether the snapshot, which was taken through `window`, has the contents of a record.
    pub fn holds(&self, record: NodeRef, window: Window) -> bool {
        record == NodeRef::ROOT || self.nodes.get(&record).is_some_and(|&depth| depth <= window.depth)
    }

    fn add_record(&mut self, world: &World, node: NodeRef, depth: usize, window: Window) {
        let program = world.program();
        let record = &world.heap()[node];
        let layout = program.layout(record.layout);
        self.frame.push(record.layout.0.into());
        for (at, (&word, &kind)) in record.fields.iter().zip(&layout.fields).enumerate() {
            self.add(Holder::Field(record.layout, at), word, kind, depth);
        }
        for (offset, &kind) in (0..).zip(&layout.private) {
            for process in program.processes() {
                let word = world.thread(process).private.get(node, offset);
                self.add(Holder::Private(record.layout, offset), word, kind, depth);
            }
        }
        for &id in &layout.groups {
            let group = program.group(id);
            let kinds = &program.class(group.class).state;
            for (index, state) in (0..).zip(&record.objects[group.first_slot..][..group.path.count()]) {
                let holder = |word| Holder::Object { group: id, index, word };
                let mut at = 0;
                Lists::walk(&program.lists, kinds, &mut state.clone(), |word, kind| {
                    let is_element = at >= kinds.len();
                    // With the elements at hand, a list's length says which words are whose.
                    if window.has_elements && matches!(kind, Kind::List(_)) {
                        self.frame.push(*word);
                    }
                    if window.has_elements || !is_element {
                        self.add(holder((!is_element).then_some(at)), *word, kind, depth);
                    }
                    at += 1;
                });
            }
        }
    }

    fn add(&mut self, holder: Holder, word: i64, kind: Kind, depth: usize) {
        match kind {
            Kind::Int | Kind::List(_) => self.numbers.push((holder, word)),
            Kind::Bits(_) => self.frame.push(word),
            Kind::Node => self.add_node(word, depth),
        }
    }

    fn add_node(&mut self, address: i64, holders_depth: usize) {
        if address == 0 {
            return self.frame.push(-1);
        }
        let entry = self.nodes.entry(NodeRef(address as u32));
        self.frame.push(entry.index() as i64);
        entry.or_insert(holders_depth + 1);
    }
}
