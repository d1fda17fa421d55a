//! With no flag but `--object`, `verify` finds faults that need many calls, processes or values.

use serde_json::{Value, json};

use crate::support::{Scratch, slc, slc_in, slc_on, words};

/// This register loses only a value that no searched size has.
const PICKY: &str = "
    impl Picky() of Register(0) {
        shared r = Register(0);
        op write(v: int) { if v != 6 { r.write(v); } }
        op read() -> int { return r.read(); }
    }";

fn by_default(file: &str, object: &str, status: i32) -> Value {
    slc(&format!("verify benches/{file} --object {object} --json")).with_status(status).json()
}

fn finished(report: &Value) -> Vec<&Value> {
    report["finished"].as_array().unwrap().iter().collect()
}

fn calls_of_each(size: &Value) -> Vec<u64> {
    match size["calls_per_process"].as_array() {
        Some(calls) => calls.iter().map(|calls| calls.as_u64().unwrap()).collect(),
        None => vec![size["calls"].as_u64().unwrap(); size["procs"].as_u64().unwrap() as usize],
    }
}

#[test]
fn a_use_after_free_that_needs_three_processes_or_six_calls_is_found() {
    for (file, object) in [("faults/epoch.sl", "EpochQueue(false)"), ("faults/epoch_tail.sl", "EpochQueue(true)")] {
        assert_eq!(by_default(file, object, 1)["error"]["message"], "assertion failed: use after free", "{file}");
    }
}

#[test]
fn a_table_is_sampled_with_enough_keys_to_grow() {
    let map = &by_default("faults/resize.sl", "HashMap(4,2)", 1)["objects"][0];
    assert_eq!(map["linearizable"], false);
    assert!(map["counterexamples"]["linearizable"]["size"]["values"].as_array().unwrap().len() > 3, "{map}");
}

#[test]
fn running_out_of_nodes_does_not_hide_another_fault() {
    assert_eq!(by_default("programs/snark.sl", "Snark(7)", 1)["objects"][0]["linearizable"], false);
}

#[test]
fn a_hang_that_needs_ten_calls_is_found() {
    let line = "verify benches/faults/condvar.sl --object MasterLock(4) --verdict deadlock_free --json";
    assert_eq!(slc(line).with_status(1).json()["objects"][0]["deadlock_free"], false);
}

#[test]
fn a_sampled_fault_is_shrunk_and_can_be_replayed() {
    let scratch = Scratch::with("picky.sl", PICKY);
    let text = scratch.slc("verify picky.sl --object Picky()").with_status(1).stdout;
    assert_eq!((text.matches("object.write(").count(), text.matches("object.read()").count()), (1, 1), "{text}");
    let replay = text.lines().find_map(|line| line.strip_prefix("To see it again: slc ")).unwrap();
    let replayed = slc_in(scratch.path(), &words(replay));
    assert!(replayed.stdout.contains("write(6)"), "{}", replayed.transcript());
}

#[test]
fn a_size_that_the_user_fixed_is_not_exceeded_by_samples() {
    for flags in ["--values 3", "--calls 2"] {
        slc_on(PICKY, &format!("verify --object Picky() {flags}")).with_status(0);
    }
}

#[test]
fn a_larger_limit_never_covers_less() {
    let report = |states| slc(&format!("verify std.hazard --object HazardStack<int>(1) --max-states {states} --json"));
    let reports = [10_000, 40_000, 120_000].map(|states| report(states).json());
    for pair in reports.windows(2) {
        let is_covered = |size: &&Value| {
            let calls = calls_of_each(size);
            let includes = |other: &&Value| {
                let more = calls_of_each(other);
                more.len() >= calls.len() && more.iter().zip(&calls).all(|(more, calls)| more >= calls)
            };
            finished(&pair[1]).iter().any(includes)
        };
        assert!(!finished(&pair[0]).is_empty() && finished(&pair[0]).iter().all(is_covered), "{pair:?}");
    }
    assert_ne!(reports[0]["finished"], reports[2]["finished"]);
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let line = "verify std.queue --object MichaelScott<int>() --max-states 300000 --json";
    let [one, many] = [1, 3].map(|threads| slc(&format!("{line} --threads {threads}")).json());
    assert_ne!(one["sampled"], json!(null));
    for key in ["objects", "finished", "finished_endless", "abandoned", "sampled"] {
        assert_eq!(one[key], many[key], "{key}");
    }
}
