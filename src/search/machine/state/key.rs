//! Compares concrete states as a search does, without numbering their fragments.

use super::renumbering::Renumbering;
use super::shape::Shape;
use crate::ir::interpreter::Lists;
use crate::ir::{NodeRef, ProcessId};
use crate::search::machine::concrete::World;

/// In a key, this word takes the place of a process, a point or an object where there is none.
const ABSENT: i64 = -1;

impl World<'_> {
    /// Computes a key that is equal for two worlds exactly when they differ only in dead words, in the addresses of
    /// nodes, in nodes that nothing reaches, in counts of accesses, and in what the shape's options leave out.
    pub fn key(&self, shape: &Shape) -> Vec<i64> {
        let program = self.program();
        let mut nodes = Renumbering::new(shape);
        let mut key = Vec::new();
        if shape.options.turns {
            key.push(self.in_turn().map_or(ABSENT, |process| process.0.into()));
        }
        if shape.options.contention {
            key.push(self.contention() as i64);
            key.extend(program.processes().map(|process| i64::from(self.is_active(process))));
        }
        for process in program.processes() {
            self.add_process_to_key(shape, process, &mut nodes, &mut key);
        }
        for record in shape.pinned() {
            self.add_record_to_key(record, &mut nodes, &mut key);
        }
        let mut done = 0;
        while let Some(&node) = nodes.met.get(done) {
            key.push(self.heap()[node].layout.0.into());
            key.extend(nodes.fields(self.heap(), node));
            self.add_record_to_key(node, &mut nodes, &mut key);
            done += 1;
        }
        key
    }

    /// Adds the result of a finished process, or else its place and its live registers.
    fn add_process_to_key(&self, shape: &Shape, process: ProcessId, nodes: &mut Renumbering, key: &mut Vec<i64>) {
        let thread = self.thread(process);
        let family = self.program().family(process);
        let words: Vec<_> = if let Some(result) = thread.result(self.program()) {
            key.push(ABSENT);
            result.into_iter().zip(family.result.kinds()).collect()
        } else {
            key.push(thread.point.block.0.into());
            key.push(thread.point.index.into());
            key.push(thread.call.map_or(ABSENT, |call| call.object.0.into()));
            let live = shape.live(process, thread.point).iter();
            live.map(|reg| (thread.registers[reg.index()], family.code.registers[reg.index()])).collect()
        };
        for (mut word, kind) in words {
            nodes.rename(&mut word, kind);
            key.push(word);
        }
    }

    /// Adds the words of a record that can change.
    fn add_record_to_key(&self, node: NodeRef, nodes: &mut Renumbering, key: &mut Vec<i64>) {
        let program = self.program();
        let record = &self.heap()[node];
        for (state, class) in record.objects.iter().zip(program.slot_classes(record.layout)) {
            let start = key.len();
            key.extend(state);
            let kinds = &program.class(class).state;
            Lists::walk(&program.lists, kinds, &mut key[start..], |word, kind| nodes.rename(word, kind));
        }
        for (offset, &kind) in (0..).zip(&program.layout(record.layout).private) {
            for process in program.processes() {
                let mut word = self.thread(process).private.get(node, offset);
                nodes.rename(&mut word, kind);
                key.push(word);
            }
        }
    }
}
