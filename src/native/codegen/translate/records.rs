//! Making nodes, and finding the parts of a record.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::address::MemoryAddress;
use super::safepoints::Need;
use super::translator::Translator;
use crate::ir::{Address, Function, Instr, LayoutId, ObjectRef, Operand};
use crate::native::codegen::frame::Cursor;
use crate::native::codegen::helper::Helper;

impl Translator<'_> {
    /// Makes room in the frame for a cursor for each layout of which `code` makes nodes.
    pub(super) fn reserve_cursors(&mut self, code: &Function) {
        for instr in code.instrs() {
            if let Instr::New { layout, .. } = *instr
                && self.cursor_of(layout).is_none()
            {
                let word = self.reserve(Cursor::WORDS).offset;
                self.tables.cursors.push(Cursor { layout, word });
            }
        }
    }

    /// The address of a new node, whose words the arena has zeroed.
    pub(super) fn allocate(&mut self, layout: LayoutId, need: &Need) -> Value {
        let size = self.memory_layout.size(layout);
        let cursor = self.cursor_of(layout).expect("every layout that the code makes has a cursor");
        let place = self.in_frame(self.tables.cursors[cursor].word);
        let retry = self.builder.create_block();
        self.jump(retry);
        self.builder.switch_to_block(retry);
        let (node, end) = (self.load(place), self.load(place.plus(1)));
        // A hole is a whole number of cells.
        let is_full = self.builder.ins().icmp(IntCC::Equal, node, end);
        self.rarely(is_full, true, |this| {
            let args = [this.safepoint(need), this.constant(cursor as i64)];
            this.poll(Helper::Refill, &args, retry);
        });
        self.builder.seal_block(retry);
        let next = self.address(MemoryAddress::at(node).plus(size));
        self.store(place, next);
        node
    }

    fn cursor_of(&self, layout: LayoutId) -> Option<usize> {
        self.tables.cursors.iter().position(|cursor| cursor.layout == layout)
    }

    pub(super) fn fields(&mut self, at: Address) -> MemoryAddress {
        let record = self.record(at.record, at.layout);
        self.indexed(record, at.offset, 1)
    }

    pub(super) fn private(&mut self, at: Address) -> MemoryAddress {
        let layout = self.program.layout(at.layout);
        let first_copy = self.fields(at).plus(layout.fields.len());
        self.indexed(first_copy, Operand::Me, layout.private.len())
    }

    pub(super) fn object(&mut self, object: ObjectRef) -> Value {
        let row = self.memory_layout.row(object.group);
        let record = self.record(object.record, self.program.group(object.group).layout);
        let place = self.indexed(record.plus(row.start), object.index, row.stride);
        self.address(place)
    }

    fn record(&mut self, record: Operand, layout: LayoutId) -> MemoryAddress {
        MemoryAddress::at(if layout == LayoutId::ROOT { self.root } else { self.operand(record) })
    }
}
