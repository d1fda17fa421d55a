//! Copies the nodes that recorded calls pass out of a run's memory, so that a type can be run on them.

use rustc_hash::FxHashMap;

use super::collector::Collector;
use super::image::Image;
use crate::ir::{Heap, Kind, Program, Record, RecordedCall, Ty};

/// Replaces each address in the calls by a number in the heap that it gives. That heap begins with the program's own
/// records, and has only the immutable fields of the others. It is empty if no call can pass a node.
///
/// # Safety
/// The calls are those of a run on `image`, whose nodes are all still in place.
pub unsafe fn extract(program: &Program, image: &Image, collector: &Collector, calls: &mut [RecordedCall]) -> Heap {
    if !are_possible(program) {
        return Heap::default();
    }
    let mut heap = program.heap.clone();
    let mut numbers: FxHashMap<i64, i64> = image.addresses().zip(0..).chain([(0, 0)]).collect();
    let mut renumber = |heap: &mut Heap, word: &mut i64| {
        *word = *numbers.entry(*word).or_insert_with_key(|&address| {
            let layout = collector.layout_of(address as usize).expect("a node outside the image lies in a chunk");
            let fields = std::ptr::with_exposed_provenance::<i64>(address as usize);
            // SAFETY: The node is in place, and begins with its fields.
            let fields = unsafe { std::slice::from_raw_parts(fields, program.layout(layout).fields.len()) };
            heap.records.push(Record { layout, fields: fields.into(), objects: Vec::new() });
            heap.records.len() as i64 - 1
        });
    };
    for word in calls.iter_mut().flat_map(|call| in_call(program, call)) {
        renumber(&mut heap, word);
    }
    let mut next = program.heap.records.len();
    while let Some(record) = heap.records.get_mut(next) {
        let (mut fields, kinds) = (std::mem::take(&mut record.fields), &program.layout(record.layout).fields);
        for (word, _) in fields.iter_mut().zip(kinds).filter(|&(_, &kind)| kind == Kind::Node) {
            renumber(&mut heap, word);
        }
        heap.records[next].fields = fields;
        next += 1;
    }
    heap
}

/// Whether any call that can be recorded passes a node.
pub fn are_possible(program: &Program) -> bool {
    program.implemented.iter().any(|object| program.class(object.spec).passes_nodes())
}

/// The words of a call's arguments and response that are nodes.
pub fn in_call<'a>(program: &'a Program, call: &'a mut RecordedCall) -> impl Iterator<Item = &'a mut i64> {
    let op = &program.class(program.implemented[call.object as usize].spec).ops[call.op as usize];
    let args = call.args.iter_mut().zip(op.params.iter().flat_map(Ty::kinds));
    let response = call.returned.iter_mut().flat_map(|(_, words)| words).zip(op.result.kinds());
    args.chain(response).filter(|&(_, kind)| kind == Kind::Node).map(|(word, _)| word)
}
