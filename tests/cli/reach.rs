//! `verify` finds faults first, takes clients of every shape, and keeps what it has found.

use serde_json::{Value, json};

use crate::support::{slc, slc_on};

fn object(line: &str, status: i32) -> Value {
    slc(&format!("verify {line} --json")).with_status(status).json()["objects"][0].take()
}

#[test]
fn a_large_client_is_refuted_by_a_part_of_it() {
    for target in [
        "std.queue --object MichaelScott<int>() --procs 4 --calls 4",
        "std.snapshot --object Afek<int>(0) --procs 3 --calls 4",
        "std.set --object LockFreeList() --procs 4 --calls 3",
    ] {
        let found = object(&format!("{target} --verdict strongly_linearizable"), 1);
        assert_eq!((&found["strongly_linearizable"], &found["linearizable"]), (&json!(false), &Value::Null));
    }
}

#[test]
fn the_exit_status_speaks_of_the_verdicts_asked_for() {
    let queue = "std.queue --object MichaelScott<int>() --procs 2";
    assert_eq!(object(&format!("{queue} --calls 3 --verdict linearizable"), 0)["linearizable"], true);
    assert_eq!(object(&format!("{queue} --calls any --nodes 4 --verdict lock_free"), 0)["lock_free"], true);
    assert_eq!(object(&format!("{queue} --calls any --nodes 4 --verdict wait_free"), 1)["wait_free"], false);
    slc("verify examples/endless_stack.sl --verdict wait_free --verdict points").with_status(0);
    slc("verify examples/endless_stack.sl --verdict wait").with_status(2);
}

#[test]
fn the_default_finds_the_aba_fault() {
    for target in ["benches/programs/pool.sl --object Pool(3)", "benches/programs/hazard.sl --object Reuse(false)"] {
        assert_eq!(object(target, 1)["linearizable"], false, "{target}");
    }
}

#[test]
fn the_default_tells_lock_freedom_from_wait_freedom() {
    let stack = object("std.stack --object Treiber<int>() --max-states 100000", 0);
    assert_eq!([&stack["lock_free"], &stack["wait_free"], &stack["clients_end"]], [true, false, false]);
}

#[test]
fn a_bound_on_nodes_makes_an_endless_client_finite_and_is_reported() {
    let output = slc("verify std.stack --object Treiber<int>() --procs 2 --calls any --nodes 3").with_status(0);
    assert!(output.stdout.contains("any number of calls") && output.stdout.contains("Some runs were cut"));
    let third_push_fails = "use std.stack;
        impl Small() of Stack<int>() {
            shared inner = Treiber<int>();
            local pushes = 0;
            op push(v: int) { inner.push(v); pushes += 1; assert pushes < 3; }
        }";
    let status = |nodes| {
        slc_on(third_push_fails, &format!("verify --object Small() --procs 1 --calls any --nodes {nodes}")).status
    };
    assert_eq!([1, 3].map(status), [0, 1]);
}

#[test]
fn each_process_can_have_its_own_number_of_calls() {
    let source = "impl Tired() of Counter(0) {
        shared c = Counter(0);
        local calls = 0;
        op fetch_inc() -> int { calls += 1; return if calls > 2 && self == 1 { -1 } else { c.fetch_inc() }; }
    }";
    let status = |calls| slc_on(source, &format!("verify --object Tired() --calls {calls}")).status;
    assert_eq!(["5,2,1", "1,3,0", "0,0", "1,x", "1,3 --procs 3"].map(status), [0, 1, 2, 2, 2]);
}

#[test]
fn a_limit_keeps_every_no_and_every_finished_size_and_gives_no_yes() {
    let line = "verify std.queue --object MichaelScott<int>() --procs 3 --calls 4 --values 2 --max-states 200000";
    let report = slc(&format!("{line} --json")).with_status(1).json();
    let queue = &report["objects"][0];
    assert_eq!((&queue["strongly_linearizable"], &queue["linearizable"]), (&json!(false), &Value::Null));
    assert!(report["error"]["kind"] == "limit" && !report["finished"].as_array().unwrap().is_empty());
    let text = slc(line).stdout;
    assert!(text.lines().nth(1).is_some_and(|row| row.starts_with("  strongly linearizable ")), "{text}");
    assert!(!text.contains("need not care"), "linearizability is unknown:\n{text}");
    assert!(!text.contains("yes") && text.matches("after this prefix").count() == 1, "{text}");
}

#[test]
fn a_list_that_grows_for_ever_does_not_use_up_the_memory() {
    let source = "impl Log() of Counter(0) {
        shared count = Counter(0);
        shared log = Queue<int>();
        op fetch_inc() -> int { log.enq(1); return count.fetch_inc(); }
    }";
    let output = crate::support::slc_on(source, "verify --object Log() --procs 2 --max-memory 300 --json");
    let report = output.with_status(0).json();
    assert_eq!((&report["abandoned"], &report["size"]["calls"]), (&Value::Null, &json!(12)), "{report}");
}
