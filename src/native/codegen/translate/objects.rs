//! Accesses to atomic objects.
//!
//! A packed state is one sequentially consistent word. A wider one has a sequence lock (see Boehm, Can Seqlocks Get
//! Along With Programming Language Memory Models?, 2012): a reader of a few words copies them and then checks that no
//! writer came between, and every other operation takes the lock and runs in place.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AtomicRmwOp, Block, InstBuilder, Value};
use cranelift_module::Module;

use super::address::MemoryAddress;
use super::safepoints::Need;
use super::translator::{Translator, can_block};
use super::words::{TRUSTED, WordRun, Words};
use crate::ir::{ClassId, Function, Instr, ListOp, ObjectRef, Operand, Regs};
use crate::native::codegen::helper::Helper;
use crate::native::codegen::homes::{UNROLLED, writes_state};
use crate::native::codegen::memory_layout::{BitField, Storage};
use crate::native::codegen::primitive::{Known, Primitive, returns_success};

/// An operation or an `init`, about to run on one object.
#[derive(Clone, Copy)]
struct InlinedCall<'c> {
    class: ClassId,
    object: Value,
    code: &'c Function,
    args: &'c [Operand],
    /// The block to jump to if the operation is blocked.
    blocked: Option<Block>,
    /// Whether the operation has already changed its object, where other processes can see it.
    exposed: bool,
}

/// The state that a call runs on.
enum ObjectState {
    Copy(Vec<Value>),
    InPlace,
}

impl Translator<'_> {
    pub(super) fn init_object(&mut self, object: ObjectRef, args: &[Operand]) {
        let class = self.program.group(object.group).class;
        let (object, code) = (self.object(object), &self.program.class(class).init);
        let call = InlinedCall { class, object, code, args, blocked: None, exposed: false };
        // No other thread can see the node until an atomic write publishes it, so plain stores will do.
        match self.memory_layout.storage(class) {
            Storage::Packed(fields) => {
                let zero = self.constant(0);
                let (_, state) = self.inline_packed(call, fields, zero);
                self.store(MemoryAddress::at(object), state);
            }
            Storage::Locked { lists } => {
                if *lists {
                    let store = self.call(Helper::NewLists, &[object]);
                    self.store(MemoryAddress::at(object).plus(Storage::LISTS), store);
                }
                self.inline(call, ObjectState::InPlace);
            }
        }
    }

    pub(super) fn access(&mut self, object: ObjectRef, op: u32, args: &[Operand], need: &Need) -> Words {
        if let Some(steps) = self.steps {
            let before = self.builder.use_var(steps);
            let after = self.builder.ins().iadd_imm_s(before, 1);
            self.builder.def_var(steps, after);
        }
        let id = self.program.group(object.group).class;
        let (class, storage) = (self.program.class(id), self.memory_layout.storage(id));
        let (object, code) = (self.object(object), &class.ops[op as usize].code);
        let blocked = can_block(code).then(|| self.new_cold_block());
        let retry = self.builder.create_block();
        // The deadlock detector must be able to tell a new wait from the last one.
        let failures = blocked.map(|_| self.builder.append_block_param(retry, I64));
        let none_yet = failures.map(|_| self.constant(0).into());
        self.builder.ins().jump(retry, none_yet.as_slice());
        self.builder.switch_to_block(retry);

        let call = InlinedCall { class: id, object, code, args, blocked, exposed: false };
        let result = match storage {
            Storage::Packed(fields) => self.access_packed(call, fields),
            Storage::Locked { lists } => {
                let wait = self.new_cold_block();
                let copies = !lists && class.state.len() <= UNROLLED && !writes_state(code, class.state.len());
                let result = if copies { self.access_copy(call, wait) } else { self.access_locked(call, wait) };
                self.aside(wait, |this| this.wait_and_retry(Helper::Relax, &[], retry, failures));
                result
            }
        };
        if let Some((blocked, failures)) = blocked.zip(failures) {
            self.tables.can_block = true;
            self.aside(blocked, |this| {
                let (safepoint, more) = (this.safepoint(need), this.builder.ins().iadd_imm_s(failures, 1));
                this.wait_and_retry(Helper::Blocked, &[safepoint, failures], retry, Some(more));
            });
        }
        self.builder.seal_block(retry);
        result
    }

    /// Ends the current block by waiting in `helper`, and then stopping or going back to `retry`.
    fn wait_and_retry(&mut self, helper: Helper, args: &[Value], retry: Block, failures: Option<Value>) {
        let again = self.new_cold_block();
        self.poll(helper, args, again);
        self.enter(again);
        self.builder.ins().jump(retry, failures.map(Into::into).as_slice());
    }

    fn access_packed(&mut self, mut call: InlinedCall, fields: &[BitField]) -> Words {
        let object = call.object;
        let primitive = Primitive::of(&self.program.class(call.class).state, call.code);
        call.exposed = matches!(primitive, Primitive::Add(_) | Primitive::Subtract(_));
        let found = match primitive {
            Primitive::Load => self.atomic_load(object),
            Primitive::Exchange(new) => self.modify(call, fields, AtomicRmwOp::Xchg, &new),
            Primitive::Add(amount) => self.modify(call, fields, AtomicRmwOp::Add, &[amount]),
            Primitive::Subtract(amount) => self.modify(call, fields, AtomicRmwOp::Sub, &[amount]),
            Primitive::CompareAndSwap { expected, new } => {
                let (expected, new) = (self.pack_known(call, fields, &expected), self.pack_known(call, fields, &new));
                let found = self.builder.ins().atomic_cas(TRUSTED, object, expected, new);
                // Inlined, the code would branch to make a boolean, on which its caller would branch again.
                if returns_success(fields.len(), call.code) {
                    let swapped = self.compare(IntCC::Equal, found, expected);
                    self.last_swap = Some(swapped);
                    return vec![WordRun::Value(swapped)];
                }
                found
            }
            Primitive::Store => {
                let unseen = self.constant(0);
                let (result, new) = self.inline_packed(call, fields, unseen);
                self.atomic_store(object, new);
                return result;
            }
            Primitive::General => return self.access_by_retrying(call, fields),
        };
        // The instruction has changed the state as the code would. The code still gives the result, or fails or blocks.
        self.inline_packed(call, fields, found).0
    }

    /// Loads a word atomically. Cranelift's alias analysis treats atomic loads and stores like plain ones, and may
    /// reuse or drop one that it takes for a repeat. It remembers nothing across a sequence point, which costs no
    /// instruction.
    fn atomic_load(&mut self, address: Value) -> Value {
        self.builder.ins().sequence_point();
        self.builder.ins().atomic_load(I64, TRUSTED, address)
    }

    /// Stores a word atomically, with a sequence point for the same reason as in `atomic_load`.
    fn atomic_store(&mut self, address: Value, value: Value) {
        self.builder.ins().sequence_point();
        self.builder.ins().atomic_store(TRUSTED, value, address);
    }

    fn modify(&mut self, call: InlinedCall, fields: &[BitField], op: AtomicRmwOp, words: &[Known]) -> Value {
        let operand = self.pack_known(call, fields, words);
        self.builder.ins().atomic_rmw(I64, TRUSTED, op, call.object, operand)
    }

    /// A compare-and-swap loop. It needs no poll, since it turns only when another process has made progress.
    fn access_by_retrying(&mut self, call: InlinedCall, fields: &[BitField]) -> Words {
        let [attempt, swap, done] = [(); 3].map(|()| self.builder.create_block());
        let first = self.atomic_load(call.object);
        let old = self.builder.append_block_param(attempt, I64);
        self.builder.ins().jump(attempt, &[first.into()]);
        self.builder.switch_to_block(attempt);
        let (result, new) = self.inline_packed(call, fields, old);
        // An operation that changes nothing took effect at its load.
        let changed = self.builder.ins().icmp(IntCC::NotEqual, new, old);
        self.builder.ins().brif(changed, swap, &[], done, &[]);
        self.enter(swap);
        let found = self.builder.ins().atomic_cas(TRUSTED, call.object, old, new);
        let swapped = self.builder.ins().icmp(IntCC::Equal, found, old);
        self.builder.ins().brif(swapped, done, &[], attempt, &[found.into()]);
        self.builder.seal_block(attempt);
        self.enter(done);
        result
    }

    fn access_copy(&mut self, call: InlinedCall, wait: Block) -> Words {
        let before = self.unlocked_sequence(call.object, wait);
        let state = self.state_of(call);
        let copy = (0..self.program.class(call.class).state.len()).map(|word| {
            let address = self.address(state.plus(word));
            self.atomic_load(address)
        });
        let copy = copy.collect();
        let after = self.atomic_load(call.object);
        let torn = self.builder.ins().icmp(IntCC::NotEqual, before, after);
        self.wait_if(torn, wait);
        self.inline(call, ObjectState::Copy(copy)).0
    }

    /// Runs an operation in place, under the object's lock. A process that fails keeps the lock, so that no other sees
    /// the state that it left half changed.
    fn access_locked(&mut self, call: InlinedCall, wait: Block) -> Words {
        let before = self.unlocked_sequence(call.object, wait);
        let held = self.builder.ins().iadd_imm_s(before, 1);
        let found = self.builder.ins().atomic_cas(TRUSTED, call.object, before, held);
        let lost = self.builder.ins().icmp(IntCC::NotEqual, found, before);
        self.wait_if(lost, wait);
        // A reader that sees one of the plain stores to come must also see the lock held. Acquiring it does not promise
        // that, except on the one target whose compare-and-swap is itself a full fence.
        if self.target.module.isa().name() != "x64" {
            self.builder.ins().fence();
        }

        let blocked = call.blocked.map(|_| self.new_cold_block());
        let (result, _) = self.inline(InlinedCall { blocked, ..call }, ObjectState::InPlace);
        if call.code.instrs().any(|instr| matches!(instr, Instr::List { op: ListOp::New(_) | ListOp::Clone, .. })) {
            let class = self.constant(call.class.0.into());
            self.call(Helper::Compact, &[class, call.object]);
        }
        let after = self.builder.ins().iadd_imm_s(before, 2);
        self.unlock(call.object, after);
        if let Some((blocked, outside)) = blocked.zip(call.blocked) {
            self.aside(blocked, |this| {
                if matches!(this.memory_layout.storage(call.class), Storage::Locked { lists: true }) {
                    let class = this.constant(call.class.0.into());
                    this.call(Helper::Compact, &[class, call.object]);
                }
                // Nothing has changed, so readers need not start again.
                this.unlock(call.object, before);
                this.jump(outside);
            });
        }
        result
    }

    fn unlocked_sequence(&mut self, object: Value, wait: Block) -> Value {
        let sequence = self.atomic_load(object);
        let held = self.builder.ins().band_imm_s(sequence, 1);
        self.wait_if(held, wait);
        sequence
    }

    /// Releases the lock by an exchange, which orders as much as a sequentially consistent store and needs no fence
    /// after it.
    fn unlock(&mut self, object: Value, sequence: Value) {
        self.builder.ins().atomic_rmw(I64, TRUSTED, AtomicRmwOp::Xchg, object, sequence);
    }

    fn wait_if(&mut self, condition: Value, wait: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, wait, &[], next, &[]);
        self.enter(next);
    }

    /// Fills and ends `block`, whose predecessors are all known, and then goes on from where it was.
    fn aside(&mut self, block: Block, fill: impl FnOnce(&mut Self)) {
        let next = self.builder.create_block();
        self.jump(next);
        self.enter(block);
        fill(self);
        self.enter(next);
    }

    fn state_of(&self, call: InlinedCall) -> MemoryAddress {
        MemoryAddress::at(call.object).plus(self.memory_layout.storage(call.class).state_offset())
    }

    /// Inlines an operation, and gives its result and what has become of a copied state.
    fn inline(&mut self, call: InlinedCall, state: ObjectState) -> (Words, Vec<Value>) {
        let regs = Regs { start: 0, len: self.program.class(call.class).state.len() as u32 };
        let (args, span) = (self.read_operands(call.args), self.span);
        let in_place = matches!(state, ObjectState::InPlace).then(|| self.state_of(call));
        let mut scope = self.new_scope(call.code, regs.len as usize, in_place);
        (scope.caller, scope.object, scope.exposed) = (Some(span), Some(call.object), call.exposed);
        let outer = std::mem::replace(&mut self.scope, scope);
        self.write(call.code.params, &args);
        if let ObjectState::Copy(values) = state {
            self.write(regs, &values.into_iter().map(WordRun::Value).collect::<Words>());
        }
        let result = self.body(call.code, call.blocked);
        let left = if in_place.is_some() { Words::new() } else { self.read(regs) };
        (self.scope, self.span) = (outer, span);
        (result, self.values(&left))
    }

    /// Inlines an operation on a packed state, and gives its result and the new state.
    fn inline_packed(&mut self, call: InlinedCall, fields: &[BitField], packed: Value) -> (Words, Value) {
        let words = fields.iter().enumerate().map(|(index, field)| {
            let shifted = self.builder.ins().ushr_imm_s(packed, i64::from(field.shift));
            let is_last = index + 1 == fields.len();
            if is_last { shifted } else { self.builder.ins().band_imm_s(shifted, !(-1_i64 << field.bits)) }
        });
        let state = ObjectState::Copy(words.collect());
        let (result, left) = self.inline(call, state);
        (result, self.pack(fields, left))
    }

    fn pack_known(&mut self, call: InlinedCall, fields: &[BitField], words: &[Known]) -> Value {
        let words = words.iter().map(|&word| match word {
            Known::Const(number) => self.constant(number),
            Known::Me => self.me,
            Known::Argument(index) => self.operand(call.args[index]),
        });
        let words = words.collect();
        self.pack(fields, words)
    }

    fn pack(&mut self, fields: &[BitField], words: Vec<Value>) -> Value {
        fields.iter().zip(words).fold(self.constant(0), |packed, (field, word)| {
            let shifted = self.builder.ins().ishl_imm_s(word, i64::from(field.shift));
            self.builder.ins().bor(packed, shifted)
        })
    }
}
