//! A whole program: its processes, the classes of its atomic objects, and the layouts of the records that hold them.

use std::ops::Range;
use std::sync::Arc;

use super::code::{Function, Instr, Reg, Regs, Variable};
use super::cost::Watch;
use super::fault::Fault;
use super::heap::{Heap, NodeRef, Record};
use super::ids::{ClassId, GroupId, LayoutId, ObjectId, ProcessId};
use super::protocol::Protocol;
use super::query::Query;
use super::script::Script;
use super::statements::Statement;
use super::token_origin::TokenOrigin;
use super::ty::{Kind, Ty};
use crate::base::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub procs: usize,
    /// In the order of their processes' numbers.
    pub families: Vec<Family>,
    pub classes: Vec<Class>,
    /// The first is the root's.
    pub layouts: Vec<Layout>,
    pub groups: Vec<Group>,
    /// The words of one element of each kind of list.
    pub lists: Vec<Vec<Kind>>,
    /// The root and the nodes that exist before any process starts.
    pub heap: Heap,
    /// The implemented objects that the program declares. Empty when they were replaced by their types.
    pub implemented: Vec<Implemented>,
    /// What the calls on those objects can run.
    pub statements: Vec<Statement>,
    pub queries: Vec<Query>,
    pub scripts: Vec<Script>,
    /// Groups of processes that run the same code, and that a search may reorder. Only `reduce` finds any.
    pub interchangeable: Vec<Vec<ProcessId>>,
    /// An array of objects that a search may reorder. Only `reduce` finds one.
    pub interchangeable_objects: Option<InterchangeableObjects>,
    /// Whether calls pass tokens in place of some integers. Only `verify` runs such a program.
    pub has_tokens: bool,
    /// Whether its processes are a generated client, each of which may stop between any two calls.
    pub is_generated: bool,
    /// The call that each outcome of a generated client's pick stands for.
    pub menu: Vec<MenuCall>,
    /// For each item of the menu, the first that differs from it only in arguments for which tokens stand.
    pub first_alike: Vec<usize>,
    /// Whether any of its code or sizes depends on `procs`.
    pub reads_procs: bool,
    /// Only `watching` sets it, and native code never runs such a program.
    pub watch: Watch,
}

/// Processes that share their code. A lone process is a family of one.
#[derive(Clone, Debug)]
pub struct Family {
    pub name: Arc<str>,
    pub members: Range<usize>,
    /// Whether it was declared with `[i in …]`, and so has an array of results.
    pub indexed: bool,
    pub result: Ty,
    pub code: Function,
}

/// The elements of an array, which the processes tell apart only by indices that they pick at will.
#[derive(Clone, Debug)]
pub struct InterchangeableObjects {
    pub count: usize,
    /// The groups of the root that the elements are made of. Each element has an equal share of each, in order.
    pub groups: Vec<GroupId>,
    /// For each family, the registers that hold an index times a stride plus less than that stride, with the stride.
    pub strides: Vec<Vec<(Reg, i64)>>,
}

/// An instantiated `type`: the behaviour of atomic objects, or the specification of implemented ones.
#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    /// The state's words. They are the first registers of `init` and of each operation, and are changed in place.
    pub state: Vec<Kind>,
    /// Each `var`, with the first of its words.
    pub variables: Vec<(Arc<str>, Ty, usize)>,
    /// Whether any of them is a list.
    pub holds_lists: bool,
    /// Fills a zeroed state from its `params`.
    pub init: Function,
    pub ops: Vec<Op>,
}

/// An operation's code takes no step and makes no node. It ends in `Exit::Blocked` only before it changes the state.
#[derive(Clone, Debug)]
pub struct Op {
    pub name: Arc<str>,
    pub params: Vec<Ty>,
    pub result: Ty,
    pub code: Function,
    /// Whether its text never changes the state, whatever constants would leave of it.
    pub only_reads: bool,
    /// Whether its arguments or its result hold a list. Both are then given as `Lists::store` writes them.
    pub passes_lists: bool,
}

/// The shape of a record: of the root, which holds the program's `shared` objects, or of one kind of node.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub name: Arc<str>,
    /// A node's parameters, which are the first of its `fields`.
    pub params: Vec<(Arc<str>, Ty)>,
    /// Words that never change once the record is made.
    pub fields: Vec<Kind>,
    /// Words of which each process has a copy, zero at first: the `local`s of implemented objects inside a node.
    pub private: Vec<Kind>,
    /// The `local`s of its objects. Those of the root are in the first registers of every process.
    pub locals: Vec<Variable>,
    /// In the order of their slots.
    pub groups: Vec<GroupId>,
    /// How many atomic objects it holds.
    pub slots: usize,
    /// If its records are tokens and not nodes.
    pub token: Option<TokenOrigin>,
}

/// Atomic objects of one class, side by side in a record: all the `value`s of `counter[_].value`.
#[derive(Clone, Debug)]
pub struct Group {
    pub layout: LayoutId,
    pub class: ClassId,
    pub first_slot: usize,
    pub path: Path,
    /// In the root, which of the program's `shared` objects the first of the group belongs to, counting each element
    /// of an array, and how many of the group belong to each.
    pub owners: (usize, usize),
    /// The first of the record's fields that hold, for each of the group, its home plus 1, or else 0.
    pub homes: Option<usize>,
}

/// A chain of member names, each with the lengths of its array dimensions.
#[derive(Clone, Debug, Default)]
pub struct Path(pub Vec<(Arc<str>, Vec<usize>)>);

/// One of the program's implemented objects.
#[derive(Clone, Debug)]
pub struct Implemented {
    /// Such as `counter[0]`.
    pub name: String,
    pub span: Span,
    /// The name of its `impl`, where that is defined.
    pub implementation: Span,
    /// Its place among the program's `shared` objects, counting each element of an array.
    pub number: usize,
    /// Which `shared` declaration it comes from.
    pub declaration: usize,
    /// Its type, whose operations `Instr::Invoke` numbers.
    pub spec: ClassId,
    /// The type's initial state, as `Lists::store` writes it.
    pub initial: Vec<i64>,
    /// The operations of its type that its `impl` has, in the type's order.
    pub ops: Vec<OfferedOp>,
    pub protocol: Protocol,
    /// Whether its `impl` has any `@lin`.
    pub marked: bool,
    /// Whether it is built from other implemented objects.
    pub layered: bool,
    /// Whether the code of some call on it has a flip.
    pub flips: bool,
}

/// An operation that can be called on an implemented object, and what restricts a generated client's calls of it.
#[derive(Clone, Copy, Debug)]
pub struct OfferedOp {
    /// Its place in `Class::ops`.
    pub op: u32,
    pub has_requires: bool,
    pub is_in_protocol: bool,
}

impl Program {
    pub fn processes(&self) -> impl Iterator<Item = ProcessId> + use<> {
        (0..self.procs).map(ProcessId::new)
    }

    pub fn family(&self, process: ProcessId) -> &Family {
        &self.families[self.families.partition_point(|family| family.members.end <= process.index())]
    }

    /// `p`, or `w[2]`.
    pub fn process_name(&self, process: ProcessId) -> String {
        match self.family(process) {
            Family { name, indexed: true, members, .. } => format!("{name}[{}]", process.index() - members.start),
            family => family.name.to_string(),
        }
    }

    /// Whether the adversary picks more than the order of steps.
    pub fn chooses(&self) -> bool {
        let in_access = |instr: &Instr| {
            matches!(*instr, Instr::Access { object, op, .. }
                if self.class(self.group(object.group).class).ops[op as usize].code.chooses())
        };
        self.families.iter().any(|family| family.code.chooses() || family.code.instrs().any(in_access))
    }

    /// Whether any of its code has an `assume`.
    pub fn assumes(&self) -> bool {
        let in_classes = self.classes.iter().flat_map(|class| class.ops.iter().map(|op| &op.code).chain([&class.init]));
        let mut instrs = self.families.iter().map(|family| &family.code).chain(in_classes).flat_map(Function::instrs);
        instrs.any(|instr| matches!(instr, Instr::Check { fault: Fault::Assumption(_), .. }))
    }

    /// The implemented objects, in order.
    pub fn objects(&self) -> impl Iterator<Item = ObjectId> + use<> {
        (0..self.implemented.len()).map(ObjectId::new)
    }

    pub fn object(&self, id: ObjectId) -> &Implemented {
        &self.implemented[id.index()]
    }

    /// The statements that calls on an object can run, in no order.
    pub fn statements_of(&self, id: ObjectId) -> impl Iterator<Item = &Statement> {
        let declaration = self.object(id).declaration;
        self.statements.iter().filter(move |statement| statement.declaration == declaration)
    }

    pub fn class(&self, id: ClassId) -> &Class {
        &self.classes[id.index()]
    }

    /// The class of the first atomic object, in a program that was made to declare just one.
    pub fn only_class(&self) -> ClassId {
        self.group(self.layout(LayoutId::ROOT).groups[0]).class
    }

    pub fn group(&self, id: GroupId) -> &Group {
        &self.groups[id.index()]
    }

    pub fn layout(&self, id: LayoutId) -> &Layout {
        &self.layouts[id.index()]
    }

    /// The root, and the nodes that it reaches through immutable fields. They are there in every state.
    pub fn pinned(&self) -> Vec<NodeRef> {
        let (mut pinned, mut pending) = (indexmap::IndexSet::new(), vec![NodeRef::ROOT]);
        while let Some(node) = pending.pop() {
            if pinned.insert(node) {
                let fields = self.heap[node].fields.iter().zip(&self.layout(self.heap[node].layout).fields);
                pending.extend(fields.filter(|(_, kind)| **kind == Kind::Node).map(|(&word, _)| NodeRef(word as u32)));
            }
        }
        pinned.into_iter().collect()
    }

    /// The class of each slot of a record.
    pub fn slot_classes(&self, layout: LayoutId) -> impl Iterator<Item = ClassId> {
        let groups = self.layout(layout).groups.iter().map(|&group| self.group(group));
        groups.flat_map(|group| std::iter::repeat_n(group.class, group.path.count()))
    }
}

impl Class {
    pub fn chooses(&self) -> bool {
        self.ops.iter().any(|op| op.code.chooses())
    }

    pub fn passes_nodes(&self) -> bool {
        let types = self.ops.iter().flat_map(|op| op.params.iter().chain([&op.result]));
        types.flat_map(Ty::kinds).any(|kind| kind == Kind::Node)
    }

    /// Whether an operation has code that changes the state.
    pub fn may_change(&self, op: &Op) -> bool {
        let state = Regs { start: 0, len: self.state.len() as u32 };
        op.code.instrs().any(|instr| instr.changes_list() || instr.writes().overlaps(state))
    }
}

impl Path {
    /// How many objects the path stands for.
    pub fn count(&self) -> usize {
        self.0.iter().flat_map(|(_, lengths)| lengths).fold(1, |count, &length| count.saturating_mul(length))
    }

    /// The name of one of them, such as `counter[1].value`.
    pub fn name(&self, index: usize) -> String {
        let mut stride = self.count();
        let members = self.0.iter().map(|(name, lengths)| {
            lengths.iter().fold(name.to_string(), |text, &length| {
                stride /= length;
                format!("{text}[{}]", index / stride % length)
            })
        });
        members.collect::<Vec<_>>().join(".")
    }
}

impl Heap {
    /// Adds a record of a layout, with zeroed fields and with objects that have no state yet.
    pub fn allocate(&mut self, program: &Program, id: LayoutId) -> NodeRef {
        let layout = program.layout(id);
        self.records.push(Record {
            layout: id,
            fields: vec![0; layout.fields.len()],
            objects: vec![vec![]; layout.slots],
        });
        NodeRef::new(self.records.len() - 1)
    }
}

/// A call that a generated client can pick.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MenuCall {
    /// The operation's place in `Class::ops`.
    pub op: u32,
    pub args: Vec<i64>,
}
