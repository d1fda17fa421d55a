//! Objects that are declared `for clients`.

use serde_json::json;

use crate::support::{Scratch, slc_in, slc_on, words};

const RACY: &str = "
    impl Racy(init: int) of Counter(init) {
        shared c = Register(init);
        op fetch_inc() -> int { let v = c.read(); c.write(v + 1); return v; }
    }";

#[test]
fn a_claim_speaks_of_the_generated_clients() {
    let status = |settings: &str, claim: &str, command| {
        slc_on(&format!("{RACY} shared c = Racy(0) for clients({settings}); expect {claim};"), command).status
    };
    for command in ["test", "verify"] {
        assert_eq!(status("procs: 1, calls: 3", "c.linearizable", command), 0);
        assert_eq!(status("calls: [2, 0]", "c.linearizable", command), 0);
        assert_eq!(status("calls: [2, 1]", "c.linearizable", command), 1);
        assert_eq!(status("", "!c.linearizable", command), 0);
    }
    assert_eq!(status("procs: 2, calls: 1", "c.lock_free", "test"), 0);
    assert_eq!(status("procs: 2, calls: 1", "c.lock_free", "verify"), 1);
}

#[test]
fn a_limit_leaves_the_claim_unknown() {
    let source = "use std.stack;
        shared s = Treiber<int>() for clients(procs: 3, calls: 3, values: 2);
        expect s.linearizable;";
    assert!(slc_on(source, "test --max-states 50").with_status(3).stdout.starts_with("unknown"));
}

#[test]
fn the_object_is_reported_after_the_programs_own_and_is_no_part_of_its_run() {
    let source = "use std.stack;
        const N = 1;
        shared tried: Stack<int> = Treiber() for clients(procs: 2, calls: N, values: 3..=4);
        shared own = Treiber<int>();
        process p { own.push(1); return procs; }";
    let report = slc_on(source, "verify -D N=2 --json").with_status(0).json();
    assert_eq!([&report["objects"][0]["name"], &report["objects"][1]["name"]], ["own", "tried"]);
    assert_eq!(report["objects"][1]["size"], json!({"procs": 2, "calls": 2, "values": [3, 4]}));
    assert_eq!(slc_on(source, "run --json").with_status(0).json()["results"], json!({"p": 1}));

    let verdicts = slc::compile(source).unwrap().verify().unwrap();
    assert_eq!(Vec::from_iter(verdicts.iter().map(|object| object.name())), ["own", "tried"]);
}

#[test]
fn a_fault_of_an_imported_object_can_be_replayed() {
    let scratch = Scratch::with("lib/racy.sl", RACY);
    scratch.write("lib/tried.sl", "use \"racy.sl\"; const INIT = 0; shared c = Racy(INIT) for clients(procs: 2);");
    scratch.write("main.sl", "use \"lib/tried.sl\"; const UNUSED = 0; shared c = Register(0);");
    let report = scratch.slc("verify main.sl -D INIT=41 -D UNUSED=1 --json").with_status(1).json();
    assert_eq!(report["objects"][0]["name"], "tried.c");
    let command = report["objects"][0]["counterexamples"]["linearizable"]["replays"][0].as_str().unwrap();
    assert!(slc_in(scratch.path(), &words(command)[1..]).with_status(0).stdout.contains("41"));
}

#[test]
fn the_formatter_knows_the_clause() {
    let scratch = Scratch::with("case.sl", "shared s=S()\nfor  clients (procs:2,calls:[1,2]);");
    scratch.slc("fmt case.sl").with_status(0);
    let formatted = std::fs::read_to_string(scratch.path().join("case.sl")).unwrap();
    assert_eq!(formatted, "shared s = S()\n    for clients(procs: 2, calls: [1, 2]);\n");
}
