//! A "yes" or a value must not be taken for more than was checked.

use insta::assert_snapshot;

use crate::support::{slc, slc_on};

#[test]
fn clients_that_end_do_not_show_wait_freedom() {
    let line = "verify tests/faults/retry.sl --object Retry() --procs 2 --calls 2";
    assert_snapshot!(slc(line).transcript());
    let object = &slc(&format!("{line} --json")).json()["objects"][0];
    assert_eq!((&object["wait_free"], &object["clients_end"]), (&true.into(), &true.into()));
    assert_eq!(slc("verify examples/endless_stack.sl --json").json()["objects"][0]["clients_end"], false);
}

#[test]
fn an_operation_that_is_never_called_is_named_with_the_reason() {
    let stderr = slc("verify tests/faults/unused_op.sl --object Wrong() --procs 2 --calls 2").with_status(0).stderr;
    assert!(stderr.contains("no run calls `write` on `object`: no generated call meets the `requires`"), "{stderr}");
    let stderr = slc("verify std.lock --object Mcs() --procs 2 --calls 1").stderr;
    assert!(stderr.contains("no run calls `release` on `object`: the protocol"), "{stderr}");
    let source = "use std.stack; shared s = [Treiber<int>(); 2]; process p[i in 0..2] { for x in s { x.push(i); } }";
    assert_eq!(slc_on(source, "verify").stderr.matches("no run calls `pop` on `s`: no process has").count(), 1);
}

#[test]
fn the_overlap_warning_is_given_only_where_calls_could_overlap_and_do_not() {
    let warns = |output: crate::support::Output| output.stderr.contains("ever overlap");
    assert!(!warns(slc("verify tests/faults/overlap_warning.sl")));
    assert!(!warns(slc("verify std.consensus --object CasConsensus<int>() --procs 2 --calls 1")));
    assert!(warns(slc("verify std.stack --object Treiber<int>() --procs 1 --calls 2")));
}

#[test]
fn a_fair_scheduler_that_no_value_counts_is_pointed_out() {
    let warns = |source: &str, flags: &str| {
        let source = format!("{source} query done = min P[all(p.result)];");
        slc_on(&source, &format!("analyze{flags}")).with_status(0).stderr.contains("a fair scheduler can keep")
    };
    assert!(slc("analyze tests/faults/livelock.sl").with_status(0).stderr.contains("such adversaries are not counted"));
    let polite = "shared n = Counter(0);
        process p[i in 0..3] { loop { let alone = n.fetch_inc() == 0; n.fetch_dec(); if alone { return true; } } }";
    let locked =
        "shared l = Cas(false); process p[i in 0..3] { while !l.cas(false, true) {} l.write(false); return true; }";
    let lucky = "process p[i in 0..3] { while flip(true, false) {} return true; }";
    for flags in [" --adversary strong", " --adversary weak", " --adversary strong --no-reduce"] {
        assert_eq!([polite, locked, lucky].map(|source| warns(source, flags)), [true, false, false], "{flags}");
    }
}

#[test]
fn nodes_that_calls_pass_leave_the_states_finite() {
    let report = slc("verify tests/faults/serials_infinite.sl --max-states 100 --json").with_status(0).json();
    assert_eq!((&report["states"], &report["objects"][0]["points"]), (&2.into(), &true.into()));

    let verdict = |pop: &str| {
        let source = format!(
            "use std.stack; node Job(k: int) {{}}
            impl Jobs() of Stack<Job>() {{
                shared inner = Treiber<Job>();
                local first: Job? = none;
                op push(v: Job) {{ if first == none {{ first = v; }} inner.push(v); }}
                op pop() -> Job? {{ let v = inner.pop(); return {pop}; }}
            }}
            shared s = Jobs();
            process p[i in 0..2] {{ loop {{ s.push(new Job(0)); s.pop(); }} }}"
        );
        slc_on(&source, "verify --max-states 100000 --json").json()["objects"][0]["strongly_linearizable"].clone()
    };
    assert_eq!(["v", "first", "new Job(0)"].map(verdict), [true, false, false]);
}

#[test]
fn every_command_shows_the_compilers_warnings_and_two_can_deny_them() {
    let source = "process p { assert!(1 == 2); return 0; } query q = max E[p.result]; const N = 1;";
    for line in
        ["check", "test", "analyze", "analyze -D N=1,2", "verify", "run", "emit ir", "simulate --adversary random"]
    {
        assert_eq!(slc_on(source, line).with_status(0).stderr.matches("warning: ").count(), 1, "{line}");
    }
    for command in ["check", "test"] {
        let report = slc_on(source, &format!("{command} --deny-warnings --json")).with_status(2).json();
        assert_eq!(report["warnings"][0]["place"]["line"], 1);
        slc_on("process p { assert 1 < 2; }", &format!("{command} --deny-warnings")).with_status(0);
    }
}
