//! The lines of an `impl` that no run reached.

use serde_json::Value;

use crate::support::{Output, slc_on};

/// Lines that only the value 2, a lost race, or the parameter leads to.
const CELL: &str = "\
fn clamp(v: int) -> int {
    if v > 5 {
        return v;
    }
    return v;
}
impl Cell(checks: bool) of Register(0) {
    shared r = Cas(0);
    shared large = Register(false);
    op read() -> int {
        if checks {
            large.read();
        }
        if checks { large.read(); }
        return r.read();
    }
    op write(v: int) {
        if v == 2 {
            large.write(true);
            let unused = 0;
        }
        loop {
            if r.cas(r.read(), clamp(v)) {
                return;
            }
            if self == 2 { large.read(); }
        }
    }
}
";

fn lines(object: &Value, key: &str) -> Vec<u64> {
    object[key].as_array().unwrap().iter().map(|place| place["line"].as_u64().unwrap()).collect()
}

fn verify(source: &str, flags: &str) -> Output {
    slc_on(source, format!("verify --verdict linearizable {flags}").trim_end())
}

fn object(source: &str, flags: &str) -> Value {
    verify(source, &format!("--json {flags}")).json()["objects"][0].clone()
}

#[test]
fn larger_clients_reach_more_with_and_without_reductions() {
    let table: [(&str, &[u64], &[u64]); 4] = [
        ("Cell(false) --procs 1 --calls 1 --values 2", &[3, 12, 19, 20, 26], &[]),
        ("Cell(false) --procs 2 --calls 1 --values 2", &[3, 12, 19, 20], &[26]),
        ("Cell(true) --procs 2 --calls 1 --values 3", &[3], &[26]),
        ("Cell(true) --procs 3 --calls 1 --values 3", &[3], &[]),
    ];
    for (client, unreached, partly_reached) in table {
        for manner in ["--threads 1", "--threads 2", "--no-reduce"] {
            let object = object(CELL, &format!("--object {client} {manner}"));
            assert_eq!(lines(&object, "unreached"), unreached, "{client} {manner}");
            assert_eq!(lines(&object, "partly_reached"), partly_reached, "{client} {manner}");
        }
    }
}

#[test]
fn only_what_constants_turn_off_is_ruled_out() {
    let object = object(CELL, "--object Cell(false) --procs 2 --calls 1 --values 2");
    let ruled_out = object["unreached"].as_array().unwrap().iter().filter(|place| place["ruled_out"] == true);
    let expected = serde_json::json!({"file": "case.sl", "line": 12, "column": 13, "ruled_out": true});
    assert_eq!(Vec::from_iter(ruled_out), [&expected]);
}

#[test]
fn one_warning_quotes_each_stretch() {
    let stderr = verify(CELL, "--object Cell(false) --procs 2 --calls 1 --values 2").with_status(0).stderr;
    let expected = "\
warning: no run reached 4 lines, and a part of 1 more, of `Cell(false)`
  case.sl:3:9: return v;
  case.sl:12:13: large.read();  (ruled out by constants)
  case.sl:19:13: large.write(true);  (to line 20)
  case.sl:26:28: large.read(); }
  help: ";
    assert!(stderr.contains(expected), "{stderr}");
}

#[test]
fn each_object_of_a_program_has_its_own_lines() {
    let source =
        format!("{CELL}shared c = [Cell(true); 2];\nprocess p {{ c[0].write(2); c[1].write(7); c[1].read(); }}");
    let output = verify(&source, "--json");
    assert_eq!(lines(&output.json()["objects"][0], "unreached"), [3, 11, 12, 14, 15, 26]);
    assert_eq!(lines(&output.json()["objects"][1], "unreached"), [5, 19, 20, 26]);
    assert!(output.stderr.contains("no run reached 1 line of `c`\n  case.sl:26:13: "), "{}", output.stderr);
}

#[test]
fn an_operation_that_no_process_calls_is_unreached_with_its_functions() {
    let source = format!("{CELL}shared c = Cell(true);\nprocess p {{ c.read(); }}");
    assert_eq!(lines(&object(&source, "--no-reduce"), "unreached"), [2, 3, 5, 18, 19, 20, 22, 23, 24, 26]);
}

#[test]
fn the_lines_of_an_inner_impl_count() {
    let outer = "impl Outer() of Register(0) {
        shared inner = Cell(true);
        op read() -> int { return inner.read(); }
        op write(v: int) { inner.write(v); }
    }";
    let object = object(&format!("{CELL}{outer}"), "--object Outer() --procs 2 --calls 1 --values 2");
    assert_eq!(lines(&object, "unreached"), [3, 19, 20]);
}

#[test]
fn a_run_reaches_nothing_past_a_false_assume_or_a_step_that_stays_blocked() {
    let source = "impl Stops() of Register(0) {
        shared lock = Lock();
        op read() -> int {
            lock.acquire();
            lock.acquire();
            return 0;
        }
        op write(v: int) {
            let folded = v;
            assume self > 5;
            let never = folded;
        }
    }";
    for manner in ["--threads 1", "--no-reduce"] {
        let object = object(source, &format!("--object Stops() --procs 2 --calls 1 --values 2 {manner}"));
        assert_eq!(lines(&object, "unreached"), [6, 11], "{manner}");
    }
}

#[test]
fn nothing_is_claimed_of_a_search_that_ended_early() {
    let failing = CELL.replace("let unused = 0;", "assert v != 2;");
    for output in [
        verify(&failing, "--json --object Cell(true) --procs 2 --calls 1 --values 3"),
        verify(CELL, "--json --object Cell(true) --procs 3 --calls 2 --values 3 --max-states 5"),
    ] {
        assert_eq!(output.json()["objects"][0]["unreached"], Value::Null);
        assert!(output.status != 0 && !output.stderr.contains("no run reached"), "{}", output.transcript());
    }
}

#[test]
fn a_warning_stays_short_however_many_stretches_there_are() {
    let branches = String::from_iter((10..16).map(|value| format!("if v == {value} {{ r.read(); }}\n")));
    let source = format!(
        "impl Many() of Register(0) {{ shared r = Register(0);\nop write(v: int) {{\n{branches}r.write(v); }} }}"
    );
    let stderr = verify(&source, "--object Many() --procs 1 --calls 1 --values 2").with_status(0).stderr;
    assert!(stderr.contains("no run reached a part of 6 lines of `Many()`"), "{stderr}");
    assert!(stderr.contains("  case.sl:6:14: r.read(); }  (also lines 7 and 8)\n  help: "), "{stderr}");
}
