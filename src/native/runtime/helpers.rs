//! The Rust functions that machine code calls. Each takes the frame and three words, and gives one word.

use std::ptr::with_exposed_provenance_mut;
use std::slice::from_raw_parts_mut;

use super::memory::list_store::ListStore;
use super::worker::Worker;
use crate::ir::{ClassId, ListOp};
use crate::native::codegen::frame;
use crate::native::codegen::helper::{Helper, HelperFunction};
use crate::native::codegen::memory_layout::Storage;

/// The function that does the work of a helper.
pub fn function(helper: Helper) -> HelperFunction {
    match helper {
        Helper::Poll => poll,
        Helper::Yield => give_way,
        Helper::Relax => relax,
        Helper::Blocked => blocked,
        Helper::Refill => refill,
        Helper::Random => random,
        Helper::Print => print,
        Helper::NewLists => new_lists,
        Helper::List => list,
        Helper::Compact => compact,
        Helper::Invoke => invoke,
        Helper::Return => finish_call,
        Helper::Pause => pause,
    }
}

/// # Safety
/// As for every function here: a routine that `Worker::execute` started is calling, with the arguments that `Helper`
/// states, and holds the lock of any object among them.
unsafe fn worker<'a>(words: *mut i64) -> &'a mut Worker<'a> {
    // SAFETY: `execute` left its address there, and does not touch it until the routine returns.
    unsafe { &mut *with_exposed_provenance_mut(words.add(frame::WORKER).read() as usize) }
}

unsafe fn store_of<'a>(object: usize) -> &'a mut ListStore {
    // SAFETY: The object has lists, and its lock is held.
    unsafe {
        &mut *with_exposed_provenance_mut(with_exposed_provenance_mut::<usize>(object).add(Storage::LISTS).read())
    }
}

unsafe extern "C" fn poll(words: *mut i64, safepoint: usize, _: usize, _: usize) -> usize {
    // SAFETY: A routine is calling, from that safepoint.
    unsafe { worker(words).poll(safepoint) }.into()
}

unsafe extern "C" fn give_way(words: *mut i64, safepoint: usize, _: usize, _: usize) -> usize {
    std::thread::yield_now();
    // SAFETY: A routine is calling, from that safepoint.
    unsafe { worker(words).poll(safepoint) }.into()
}

unsafe extern "C" fn relax(words: *mut i64, _: usize, _: usize, _: usize) -> usize {
    // SAFETY: A routine is calling.
    let worker = unsafe { worker(words) };
    worker.relax();
    worker.shared.is_stopped().into()
}

unsafe extern "C" fn blocked(words: *mut i64, safepoint: usize, failures: usize, _: usize) -> usize {
    // SAFETY: A routine is calling.
    let worker = unsafe { worker(words) };
    worker.wait_blocked(failures);
    // SAFETY: It is at that safepoint.
    unsafe { worker.poll(safepoint) }.into()
}

unsafe extern "C" fn refill(words: *mut i64, safepoint: usize, cursor: usize, _: usize) -> usize {
    // SAFETY: A routine is calling.
    let worker = unsafe { worker(words) };
    // SAFETY: It is at that safepoint.
    let refilled = unsafe { worker.refill(safepoint, cursor) };
    refilled.map_err(|limit| worker.shared.stop_at(limit)).is_err().into()
}

unsafe extern "C" fn random(words: *mut i64, count: usize, _: usize, _: usize) -> usize {
    // SAFETY: A routine is calling.
    unsafe { worker(words) }.random_below(count as u64) as usize
}

unsafe extern "C" fn print(words: *mut i64, line: usize, values: usize, _: usize) -> usize {
    // SAFETY: The routine wrote the line's values at that address in its frame.
    unsafe {
        let worker = worker(words);
        let line = &worker.routine().tables.lines[line];
        worker.print(&line.pieces, from_raw_parts_mut(with_exposed_provenance_mut(values), line.words));
    }
    0
}

unsafe extern "C" fn new_lists(words: *mut i64, object: usize, _: usize, _: usize) -> usize {
    // SAFETY: A routine is calling.
    std::ptr::from_mut(unsafe { worker(words) }.new_store(object)).expose_provenance()
}

unsafe extern "C" fn list(words: *mut i64, call: usize, object: usize, buffer: usize) -> usize {
    // SAFETY: A routine is calling, and holds the object's lock.
    let (worker, store) = unsafe { (worker(words), store_of(object)) };
    let call = worker.routine().tables.list_calls[call];
    // SAFETY: The routine set aside this much of its frame.
    let buffer = unsafe { from_raw_parts_mut(with_exposed_provenance_mut(buffer), call.args + call.results) };
    let (args, results) = buffer.split_at_mut(call.args);
    let elements = &worker.shared.program.lists;
    match call.op {
        ListOp::New(_) | ListOp::Insert => worker.charge(1 + call.args),
        ListOp::Clone => {
            store.lists.apply(elements, ListOp::Len, args, results);
            worker.charge(1 + results[0] as usize);
        }
        _ => {}
    }
    store.lists.apply(elements, call.op, args, results);
    worker.shared.is_stopped().into()
}

unsafe extern "C" fn compact(words: *mut i64, class: usize, object: usize, _: usize) -> usize {
    // SAFETY: The object is of this class, which has lists, and its lock is held.
    unsafe {
        let program = worker(words).shared.program;
        let kinds = &program.class(ClassId::new(class)).state;
        let state = with_exposed_provenance_mut::<i64>(object).add(Storage::Locked { lists: true }.state_offset());
        store_of(object).compact(&program.lists, kinds, from_raw_parts_mut(state, kinds.len()));
    }
    0
}

unsafe extern "C" fn invoke(words: *mut i64, call: usize, args: usize, len: usize) -> usize {
    // SAFETY: A routine is calling, and wrote that many words at that address in its frame.
    let (worker, args) = unsafe { (worker(words), from_raw_parts_mut(with_exposed_provenance_mut(args), len)) };
    worker.prober.invoke((call >> 32) as u32, call as u32, args, &worker.shared.tickets);
    0
}

unsafe extern "C" fn finish_call(words: *mut i64, _: usize, response: usize, len: usize) -> usize {
    // SAFETY: A routine is calling, and wrote that many words at that address in its frame.
    let (worker, response) = unsafe { (worker(words), from_raw_parts_mut(with_exposed_provenance_mut(response), len)) };
    worker.prober.finish_call(response, &worker.shared.tickets);
    0
}

unsafe extern "C" fn pause(words: *mut i64, _: usize, _: usize, _: usize) -> usize {
    // SAFETY: A routine is calling.
    unsafe { worker(words) }.prober.pause();
    0
}
