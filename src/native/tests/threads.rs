//! What only real threads can get wrong.

use std::time::Duration;

use super::{compile, line, run, run_within};
use crate::base::budget::{Budget, Limit};
use crate::ir::{Fault, ProcessId, Value};
use crate::native::{RunEnding, RunOptions};

fn ending(source: &str, budget: &Budget) -> RunEnding {
    run_within(&compile(source), 1, budget).0.ending
}

#[test]
fn no_update_is_lost() {
    let source = "
        type Doubling() { var n = 0; op add() { n = (2 * n + 2) / 2; } op read() -> int { return n; } }
        shared hardware = Counter(0);
        shared retried = Doubling();
        shared swapped = Cas(0);
        shared linked = LlSc(0);
        shared lock = Lock();
        shared guarded = Register(0);
        shared queue = Queue<int>();
        shared done = Counter(0);
        process w[i in 0..5] {
            for k in 0..5000 {
                hardware.fetch_inc();
                retried.add();
                loop { let old = swapped.read(); if swapped.cas(old, old + 1) { break; } }
                while !linked.sc(linked.ll() + 1) {}
                lock.acquire();
                guarded.write(guarded.read() + 1);
                lock.release();
                queue.enq(k);
            }
            done.fetch_inc();
        }
        process total {
            while done.read() < 5 {}
            var queued = 0;
            while queue.deq() != none { queued += 1; }
            return [hardware.read(), retried.read(), swapped.read(), linked.read(), guarded.read(), queued];
        }";
    let report = run(source, 3);
    assert_eq!(report.results[5], Value::Array(vec![Value::Int(25_000); 6]));
    assert_eq!(report.outcomes.len(), 1);
}

#[test]
fn wide_values_are_never_torn() {
    for width in [2, 16, 100] {
        let source = format!(
            "shared r = Register([0; {width}]);
             process writer[i in 0..2] {{ for k in 0..50000 {{ r.write([2 * k + i; {width}]); }} }}
             process reader[i in 0..2] {{ for k in 0..50000 {{ let v = r.read(); assert min(v) == max(v); }} }}"
        );
        run(&source, 2);
    }
}

#[test]
fn a_store_never_passes_a_later_load() {
    for (zero, one) in [("0", "1"), ("(0, 0)", "(1, 1)")] {
        let source = format!(
            "shared x = [Register({zero}); 2];
             process w[i in 0..2] {{ x[i].write({one}); return x[1 - i].read() == {one}; }}
             query seen = min P[any(w.result)];"
        );
        assert_eq!(run(&source, 5000).means, [Some(1.0)]);
    }
}

#[test]
fn petersons_lock_holds_under_load() {
    let source = "
        use std.lock;
        shared lock = Peterson();
        shared inside = Register(0);
        process p[i in 0..2] {
            for k in 0..20000 { lock.acquire(); inside.write(inside.read() + 1); lock.release(); }
            return inside.read();
        }
        query total = min E[max(p.result)];";
    assert_eq!(run(source, 2).means, [Some(40_000.0)]);
}

#[test]
fn store_conditional_fails_exactly_when_a_write_came_between() {
    let source = "
        shared x = LlSc(0);
        shared phase = Register(0);
        process linker {
            for k in 0..200 {
                x.ll();
                phase.write(1);
                while phase.read() == 1 {}
                assert x.read() == 0 && !x.sc(5);
            }
        }
        process restorer { for k in 0..200 { while phase.read() == 0 {} x.write(1); x.write(0); phase.write(0); } }
        shared y = LlSc(0);
        process only_writer { for k in 0..20000 { assert y.sc(y.ll() + 1); } }
        process reader[i in 0..3] { for k in 0..20000 { y.ll(); } }";
    assert_eq!(run(source, 2).ending, RunEnding::Done);
}

#[test]
fn nodes_pass_between_threads() {
    let source = "
        node Cell(value: int, below: Cell?) {}
        shared top = Cas<Cell?>(none);
        process w[i in 0..4] {
            var total = 0;
            for k in 1..=10000 {
                loop { let old = top.read(); if top.cas(old, new Cell(k, old)) { break; } }
                loop { let old = top.read(); if top.cas(old, old!.below) { total += old!.value; break; } }
            }
            return total;
        }
        query all_popped = min E[sum(w.result)];";
    assert_eq!(run(source, 3).means, [Some(4.0 * 50_005_000.0)]);
}

#[test]
fn each_process_has_its_own_locals_in_a_node() {
    let source = "
        impl Mine() of Counter(0) {
            local count = 10;
            op fetch_inc() -> int { count += 1; return count; }
        }
        node Holder() { shared mine = Mine(); }
        shared holder = Register(new Holder());
        process w[i in 0..3] {
            for k in 0..i { holder.read().mine.fetch_inc(); }
            return holder.read().mine.fetch_inc();
        }";
    assert_eq!(run(source, 3).results, [11, 12, 13].map(Value::Int));
}

#[test]
fn a_wide_object_blocks_without_holding_its_lock() {
    let source = "
        type Channel() {
            var items: List<int> = [];
            op send(v: int) when len(items) < 2 { items.push(v); }
            op receive() -> int when len(items) > 0 { var rest = items; let v = rest.remove(0); items = rest; return v; }
        }
        shared channel = Channel();
        process sender[i in 0..2] { for k in 1..=1000 { channel.send(k); } }
        process receiver { return sum([channel.receive() for k in 0..2000]); }
        query work = max E[steps];";
    let report = run(source, 2);
    assert_eq!((&report.results[2], report.means[0]), (&Value::Int(1_001_000), Some(4000.0)));
}

#[test]
fn waiting_processes_let_the_others_run() {
    let source = "
        shared turn = Register(0);
        process w[i in 0..200] { while turn.read() != 199 - i {} turn.write(200 - i); }
        query own = max E[w[199].steps];
        query crowd = max E[contention];";
    assert_eq!(run(source, 2).means, [Some(2.0), None]);
}

#[test]
fn flips_are_fair_and_follow_the_seed() {
    let program = compile(
        "process a { return flip(true: 1, false: 3); }
         process b { return flip(0..3); }
         query heads = max P[a.result];
         query middle = max E[b.result];",
    );
    let with = |seed| crate::native::run(&program, &RunOptions::new(5000, seed, &|_| {}), &Budget::default());
    let report = with(1);
    assert!((report.means[0].unwrap() - 0.25).abs() < 0.03 && (report.means[1].unwrap() - 1.0).abs() < 0.05);
    assert_eq!(report.outcomes.len(), 6);
    assert_eq!(report.outcomes, with(1).outcomes);
    assert_ne!(report.outcomes, with(2).outcomes);
}

#[test]
fn only_so_many_outcomes_are_listed() {
    let report = run("process p { return flip(0..1000000000000); }", 5000);
    assert_eq!((report.outcomes.len(), report.unlisted), (4096, 904));
}

#[test]
fn an_error_stops_every_process() {
    let source = "shared lock = Lock();
        shared flag = Register(false);
        process blocked { lock.release(); }
        process waiting { while !flag.read() {} }
        process busy { var n = 0; while n >= 0 { n = (n + 1) % 7; } }
        process failing { let a = [1, 2]; return a[self]; }";
    let RunEnding::Failed { failure, process, run: 1 } = ending(source, &Budget::default()) else { panic!() };
    assert_eq!((line(source, failure.span), process), (6, Some(ProcessId(3))));
    assert_eq!(failure.fault, Fault::Index { index: 3, len: 2 });
}

#[test]
fn an_overflow_is_blamed_and_not_the_process_that_saw_it() {
    let source = "shared c = Counter(9223372036854775807);
        process watcher { loop { assert c.read() > 0; } }
        process adder { c.fetch_inc(); }";
    let RunEnding::Failed { failure, process, .. } = ending(source, &Budget::default()) else { panic!() };
    assert_eq!((failure.fault, process), (Fault::Overflow, Some(ProcessId(1))));
}

#[test]
fn a_query_can_fail() {
    let source = "process p { return 0; } query q = max E[1 / p.result];";
    let RunEnding::Failed { failure, process: None, run: 1 } = ending(source, &Budget::default()) else { panic!() };
    assert_eq!(failure.fault, Fault::DivisionByZero);
}

#[test]
fn an_interrupt_says_where_each_process_stood() {
    let source = "shared lock = Lock();
        shared flag = Register(false);
        process blocked { lock.release(); }
        process waiting { while !flag.read() {} }
        process finished { print(\"started\"); }
        process busy { loop {} }";
    let budget = Budget::default();
    let interrupt = |_: &str| budget.interrupt();
    let options = RunOptions::new(1, 0, &interrupt);
    let report = crate::native::run(&compile(source), &options, &budget);
    let RunEnding::Stopped { limit: Limit::Interrupted, standing } = report.ending else { panic!() };
    let lines: Vec<_> = standing.iter().map(|&(process, span)| (process.0, line(source, span))).collect();
    assert_eq!((report.runs, lines), (0, vec![(0, 3), (1, 4), (3, 6)]));
}

#[test]
fn a_timeout_ends_endless_runs() {
    let mut budget = Budget::default();
    budget.timeout = Some(Duration::from_millis(100));
    let (report, _) = run_within(&compile("process a {} process b {}"), u64::MAX, &budget);
    assert!(matches!(report.ending, RunEnding::Stopped { limit: Limit::Time(_), .. }));
}

#[test]
fn growing_for_ever_meets_the_memory_limit() {
    for source in [
        "node Cell(below: Cell?) {} process p { var top = new Cell(none); loop { top = new Cell(top); } }",
        "shared q = Queue<[int; 50]>(); process p { loop { q.enq([1; 50]); } }",
    ] {
        let mut budget = Budget::default();
        budget.max_memory = memory_stats::memory_stats().unwrap().physical_mem as u64 + (64 << 20);
        assert!(matches!(ending(source, &budget), RunEnding::Stopped { limit: Limit::Memory(_), .. }));
    }
}
