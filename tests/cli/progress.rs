//! The verdicts for locks and for randomized objects, and the table that folds them.

use serde_json::{Value, json};

use crate::support::{Scratch, slc, slc_on};

/// With a stride of 2, the second `acquire` of this lock waits for ever.
pub const TICKET: &str = "
    impl Ticket(stride: int) of Lock() {
        shared next = Counter(0);
        shared serving = Register(0);
        op acquire() { let mine = next.fetch_inc(); while serving.read() != mine {} }
        op release() { serving.write(serving.read() + stride); }
    }";

fn ticket(stride: usize, flags: &str) -> crate::support::Output {
    slc_on(TICKET, &format!("verify --object Ticket({stride}) --procs 2 --calls 2 {flags}"))
}

#[test]
fn a_lock_that_hangs_is_told_from_one_that_does_not() {
    for flags in ["--json", "--json --no-reduce"] {
        let verdicts = [1, 2].map(|stride| ticket(stride, flags).with_status(0).json()["objects"][0].take());
        assert_eq!(verdicts.map(|it| it["deadlock_free"].clone()), [true, false]);
    }
    assert!(ticket(2, "--no-reduce").stdout.contains("waits on what it left: serving.write(2)."));
    ticket(1, "--verdict deadlock_free").with_status(0);
    assert!(ticket(2, "--verdict deadlock_free").with_status(1).stderr.contains("is not deadlock-free"));
}

#[test]
fn a_finished_process_that_a_call_waits_for_is_named() {
    let source = "
        impl Leaky() of Counter(0) {
            shared lock = Lock();
            op fetch_inc() -> int { lock.acquire(); return 0; }
        }
        shared counter = Leaky();
        process a { counter.fetch_inc(); }
        process b { counter.fetch_inc(); }";
    let text = slc_on(source, "verify").stdout;
    assert!(
        text.contains("a has finished, and b's counter.fetch_inc() waits on what it left: counter.lock.acquire()."),
        "{text}"
    );
    let object = slc_on(source, "verify --json").json()["objects"][0].take();
    assert_eq!(
        object["counterexamples"]["deadlock_free"]["finished"],
        json!([{"process": "a", "step": 0, "holding": false}])
    );
}

#[test]
fn the_client_that_is_printed_with_a_loop_has_that_loop() {
    let report = slc("verify std.stack --object Treiber<int>() --procs 2 --calls any --nodes 3 --json").json();
    let client = report["objects"][0]["counterexamples"]["starvation_free"]["client"].as_str().unwrap().to_owned();
    let claim = "expect object.lock_free && !object.starvation_free;";
    slc_on(&format!("use std.stack; {client} {claim}"), "test").with_status(0);
}

#[test]
fn a_strategy_has_every_outcome_and_replays() {
    let object = slc("verify examples/philosophers.sl --json").with_status(0).json()["objects"][0].take();
    assert_eq!((&object["deadlock_free"], &object["almost_surely"]["deadlock_free"]), (&json!(false), &json!(true)));
    let strategy = &object["counterexamples"]["almost_surely"]["starvation_free"];
    let next = |outcome: &Value| outcome["next"].clone();
    assert_eq!(Vec::from_iter(strategy["points"][0].as_array().unwrap().iter().map(next)), [0, 0]);
    slc(strategy["replays"][0].as_str().unwrap().strip_prefix("slc ").unwrap()).with_status(0);
    slc("verify examples/philosophers.sl --verdict almost_surely.deadlock_free").with_status(0);

    let scratch = Scratch::with("table.sl", include_str!("../../examples/philosophers.sl"));
    scratch.slc("verify table.sl --html page.html").with_status(0);
    assert!(std::fs::read_to_string(scratch.path().join("page.html")).unwrap().contains("go on as from point 1"));
}

#[test]
fn almost_sure_verdicts_need_a_flip_or_a_claim() {
    let keys = |claim: &str| {
        let source = format!(
            "use std.lock; shared lock = Peterson(); process p[i in 0..2] {{ lock.acquire(); lock.release(); }} {claim}"
        );
        slc_on(&source, "verify --json").with_status(0).json()["objects"][0]["almost_surely"].take()
    };
    assert_eq!(keys(""), Value::Null);
    assert_eq!(keys("expect lock.almost_surely.deadlock_free;"), json!({"deadlock_free": true}));
}

#[test]
fn a_verdict_that_is_asked_for_by_name_keeps_its_row() {
    let text = slc("verify examples/endless_stack.sl --verdict lock_free,deadlock_free").with_status(0).stdout;
    assert!(text.contains("  deadlock-free   yes") && !text.contains("So it is"), "{text}");
}
