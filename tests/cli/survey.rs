//! No pass that was not earned: what `test` and `verify` search where nothing asks them to, and what their notes say.

use crate::support::slc_on;

const RACE: &str = "shared r = Register(0); process w { r.write(1); } process v { assert r.read() == 0; }";
const TWO_LOCKS: &str = "shared a = Lock(); shared b = Lock();
    process p { a.acquire(); b.acquire(); b.release(); a.release(); }
    process q { b.acquire(); a.acquire(); a.release(); b.release(); }";
const COUNTER: &str =
    "impl Plain() of Counter(0) { shared c = Counter(0); op fetch_inc() -> int { return c.fetch_inc(); } }";
const FOR_CLIENTS: &str = "shared c = Plain() for clients(procs: 2, calls: 1); expect c.linearizable;";

fn unwrapped(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

#[test]
fn a_file_whose_claims_search_none_of_its_runs_is_still_searched() {
    for claims in ["", "expect 1 + 1 == 2;", &format!("{COUNTER} {FOR_CLIENTS}")] {
        for (program, kind) in [(RACE, "run-time error"), (TWO_LOCKS, "stuck")] {
            for line in ["test --json", "verify --json", "verify --json --no-reduce"] {
                let report = slc_on(&format!("{program} {claims}"), line).with_status(1).json();
                assert_eq!(report["error"]["kind"], kind, "{line}: {program} {claims}");
            }
        }
    }
}

#[test]
fn a_clean_search_says_what_it_covered() {
    let source = "shared r = Register(0); process p { r.write(1); }";
    assert!(slc_on(source, "test").with_status(0).stdout.contains("no claims; no run fails or gets stuck in 2 states"));
    let report = slc_on(source, "verify --json").with_status(0).json();
    assert_eq!(report["states"], 2);
    assert!(report["covers"].as_str().unwrap().contains("has a run-time error or gets stuck"));
    assert!(slc_on(COUNTER, "verify").with_status(0).stdout.contains("no run was checked"));
}

#[test]
fn a_search_that_a_limit_ends_is_no_pass() {
    let large = "shared c = Counter(0); process p { for _i in 0..1000 { c.fetch_inc(); } } query q = max E[steps];";
    let said = slc_on(large, "test --max-states 10 --no-reduce").with_status(3).stdout;
    assert!(said.starts_with("unknown") && said.contains("did not finish"), "{said}");

    let crowd = "shared r = Register(0); process p[i in 0..8] { r.write(i); r.write(r.read() + i); }
        query q = max E[steps]; expect q.atomic.round_robin == 24;";
    let said = slc_on(crowd, "test --max-states 100").with_status(0).stdout;
    assert!(said.contains("1 claim holds; the search of all runs for errors and deadlock did not finish"), "{said}");
}

#[test]
fn a_deadlock_beside_a_claimed_verdict_is_a_warning() {
    let source =
        format!("{TWO_LOCKS} {COUNTER} shared c = Plain(); process r {{ c.fetch_inc(); }} expect c.linearizable;");
    let output = slc_on(&source, "test").with_status(0);
    assert!(
        output.stdout.contains("a run gets stuck") && output.stderr.contains("deadlock"),
        "{}",
        output.transcript()
    );
}

#[test]
fn a_process_that_loops_for_ever_is_stuck_only_if_it_gets_nowhere() {
    let looping = TWO_LOCKS.replace("{ ", "{ loop { ").replace(" }", " } }");
    let busy = "shared l = Lock(); process w[i in 0..2] { loop { l.acquire(); l.release(); } }";
    let spinning = "shared up = [Register(false); 2];
        process p[i in 0..2] { loop { up[i].write(true); while up[1 - i].read() {} up[i].write(false); } }";
    let waiting = format!("{busy} shared go = Register(false); process p {{ while !go.read() {{}} }}");
    for (source, status) in [(busy, 0), (&looping, 1), (&format!("{looping} {busy}"), 1), (spinning, 1), (&waiting, 1)]
    {
        slc_on(source, "verify").with_status(status);
        slc_on(source, "verify --no-reduce").with_status(status);
    }
}

#[test]
fn a_cut_run_is_not_stuck_and_hides_no_deadlock() {
    let cut = RACE.replace("assert", "assume");
    let said = unwrapped(&slc_on(&cut, "verify").with_status(0).stdout);
    assert!(said.contains("Some runs were cut by the `assume` at case.sl:1:"), "{said}");
    assert!(slc_on(&format!("{cut} {TWO_LOCKS}"), "verify").with_status(1).stderr.contains("deadlock"));
}

#[test]
fn a_protocol_that_ends_is_wait_free_under_any_number_of_calls() {
    let source = "type Once() { var on = false; op set() { on = true; } protocol { fresh: set -> done } }
        impl Twice() of Once() { shared r = Register(false); op set() { r.write(true); r.write(true); } }";
    let said = unwrapped(&slc_on(source, "verify --object Twice() --procs 2 --calls any").with_status(0).stdout);
    assert!(said.contains("wait-free yes") && !said.contains("--calls any"), "{said}");
}

#[test]
fn cuts_are_named_and_only_for_the_sizes_that_are_reported() {
    let source = "impl Few() of Counter(0) { shared c = Counter(0);
        op fetch_inc() -> int { let n = c.fetch_inc(); assume n < 3; return n; } }";
    let said = |flags| unwrapped(&slc_on(source, &format!("verify --object Few() {flags}")).with_status(0).stdout);
    assert!(!said("--procs 2 --calls 1").contains("cut"));
    let endless = said("--procs 2 --calls any");
    assert!(endless.contains("cut by the `assume` at case.sl:2:") && !endless.contains("--calls any"), "{endless}");

    let stack = slc_on("use std.stack;", "verify --object Treiber<int>() --procs 2 --calls any --nodes 2").stdout;
    assert!(stack.contains("Some runs were cut by `--nodes 2`."), "{stack}");
}
