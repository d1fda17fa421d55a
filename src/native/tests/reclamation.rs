//! The collector frees all that is garbage, and nothing else. Under stress it runs at every safepoint, poisons what it
//! frees, and gives out the first free cell next.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{compile, run};
use crate::base::budget::Budget;
use crate::ir::{Heap, RecordedCall, Value};
use crate::native::runtime::memory::chunk::Chunk;
use crate::native::{RunEnding, RunOptions, RunSummary};

const CELL: &str = "node Cell(value: int, below: Cell?) {}
    fn churn() { for k in 0..3 { assert new Cell(k, none).value == k; } }";

fn stressed(source: &str, options: RunOptions) -> RunSummary {
    let program = compile(&format!("{CELL} {source}"));
    let report = crate::native::run(&program, &RunOptions { stress: true, ..options }, &Budget::default());
    assert_eq!((&report.ending, report.runs), (&RunEnding::Done, options.runs));
    report
}

fn results(source: &str) -> Vec<String> {
    stressed(source, RunOptions::new(2, 7, &|_| {})).results.iter().map(Value::to_string).collect()
}

/// Each process puts in the numbers up to `rounds`, and takes as many out.
fn contended(module: &str, object: &str, [put, take]: [&str; 2], rounds: u32) -> String {
    format!(
        "use std.{module};
         shared c = {object}<int>();
         process w[i in 0..4] {{
             var total = 0;
             for k in 1..={rounds} {{ c.{put}(k); total += c.{take}()!; }}
             return total;
         }}
         query taken = min E[sum(w.result)];"
    )
}

#[test]
fn stacks_and_queues_lose_nothing_under_contention() {
    for (module, object, ops) in [("stack", "Treiber", ["push", "pop"]), ("queue", "MichaelScott", ["enq", "deq"])] {
        for jitter in [false, true] {
            let options = RunOptions { jitter, ..RunOptions::new(2, 7, &|_| {}) };
            assert_eq!(stressed(&contended(module, object, ops, 200), options).means, [Some(4.0 * 20_100.0)]);
        }
        assert_eq!(run(&contended(module, object, ops, 400_000), 2).means, [Some(4.0 * 80_000_200_000.0)]);
    }
}

#[test]
fn no_new_node_equals_one_that_is_still_held() {
    let source = "shared top = Cas<Cell?>(none);
        process w[i in 0..3] {
            var same = 0;
            for k in 0..100 {
                top.write(new Cell(k, none));
                let old = top.read();
                for _ in 0..3 { if new Cell(k, none) == old { same += 1; } }
            }
            return same;
        }";
    assert_eq!(results(source), ["0", "0", "0"]);
}

#[test]
fn nodes_survive_wherever_an_object_keeps_them() {
    let source = "
        type Nested() {
            var rows: List<List<Cell>> = [];
            op add(cell: Cell) { rows.push([]); rows[len(rows) - 1].push(cell); }
            op get(row: int) -> Cell { return rows[row][0]; }
        }
        impl Mine() of Register<Cell?>(none) {
            local kept: Cell? = none;
            op write(cell: Cell?) { kept = cell; }
            op read() -> Cell? { return kept; }
        }
        node Holder() { shared queue = Queue<Cell>(); shared mine = Mine(); shared slots = [Register<Cell?>(none); 3]; }
        shared packed = [Register<(bool, Cell?, bool)>((true, none, true)); 2];
        shared wide = [Register<(int, Cell?)>((0, none)); 2];
        shared nested = [Nested(); 2];
        shared initial = [Register(new Holder()); 2];
        fn cell(value: int) -> Cell { return new Cell(0, new Cell(value, none)); }
        process w[i in 0..2] {
            let made = new Holder();
            packed[i].write((true, cell(1), true));
            wide[i].write((-1, cell(2)));
            nested[i].add(cell(3));
            made.queue.enq(cell(4));
            made.mine.write(cell(5));
            made.slots[2].write(cell(6));
            initial[i].read().queue.enq(cell(7));
            churn();
            let found = [packed[i].read().1!, wide[i].read().1!, nested[i].get(0), made.queue.deq()!,
                made.mine.read()!, made.slots[2].read()!, initial[i].read().queue.deq()!];
            return [it.below!.value for it in found];
        }";
    assert_eq!(results(source), ["[1, 2, 3, 4, 5, 6, 7]"; 2]);
}

#[test]
fn nodes_survive_in_arrays_in_results_and_while_their_process_is_blocked() {
    let source = "
        type Slot() { var held: Cell? = none; var open = false;
            op unlock() { open = true; } op put(cell: Cell) when open { held = cell; } op get() -> Cell? { return held; } }
        shared slot = Slot();
        process early { return new Cell(1, new Cell(2, none)); }
        process blocked { let own = new Cell(3, none); slot.put(new Cell(4, none)); churn(); return (own.value, slot.get()!.value); }
        process indexer {
            var cells: [(int, Cell?); 40] = [(0, none); 40];
            for k in 0..40 { cells[k] = (k, new Cell(k, none)); }
            slot.unlock();
            return sum([it.1!.value for it in cells]);
        }
        query deep = min E[early.result.below!.value];";
    let report = stressed(source, RunOptions::new(2, 7, &|_| {}));
    assert_eq!((report.results[1].to_string(), &report.results[2]), ("(3, 4)".into(), &Value::Int(780)));
    assert_eq!(report.means, [Some(2.0)]);
}

#[test]
fn recorded_calls_keep_their_nodes() {
    let source = "
        impl Forgetful() of Register<Cell?>(none) { shared r = Register(0); op write(cell: Cell?) { r.write(0); } }
        shared object = Forgetful();
        process w[i in 0..2] { for k in 1..=20 { object.write(new Cell(k, none)); } }";
    let total = AtomicUsize::new(0);
    let inspect = |calls: &mut [RecordedCall], nodes: &Heap| {
        let values = calls.iter().map(|call| nodes.records[call.args[0] as usize].fields[0] as usize);
        total.fetch_add(values.sum(), Ordering::Relaxed);
        true
    };
    stressed(source, RunOptions { inspect: Some(&inspect), ..RunOptions::new(1, 7, &|_| {}) });
    assert_eq!(total.into_inner(), 2 * 210);
}

#[test]
fn a_failure_releases_those_that_wait_for_a_collection() {
    let source =
        format!("{CELL} process w[i in 0..3] {{ loop {{ churn(); }} }} process p {{ churn(); assert false; }}");
    let options = RunOptions { stress: true, ..RunOptions::new(1, 7, &|_| {}) };
    let report = crate::native::run(&compile(&source), &options, &Budget::default());
    assert!(matches!(report.ending, RunEnding::Failed { process: Some(process), .. } if process.0 == 3));
}

#[test]
fn holes_are_the_runs_of_unmarked_cells() {
    let mut chunk = Chunk::new(crate::ir::LayoutId(1), 3, 130, &Budget::default()).unwrap();
    let start = chunk.start();
    let address = |cell: usize| start + 24 * cell;
    for cell in [0, 63, 64, 127] {
        assert!(chunk.mark(address(cell)) && !chunk.mark(address(cell) + 16));
    }
    let expected = [(1, 63), (65, 127), (128, 130)].map(|(first, end)| address(first)..address(end));
    assert_eq!(chunk.holes().collect::<Vec<_>>(), expected);
}
