//! The report of `slc verify` fits a screen: the table, the gravest fault, and last the reason for the exit status.

use serde_json::{Value, json};

use crate::progress::TICKET;
use crate::support::{Output, slc, slc_on};

const TREIBER: &str = "verify std.stack --object Treiber<int>()";

fn last_line(output: &Output) -> &str {
    output.stdout.lines().last().unwrap()
}

fn row<'a>(output: &'a Output, title: &str) -> &'a str {
    let start = format!("  {title}  ");
    output.stdout.lines().find(|line| line.starts_with(&start)).unwrap_or_else(|| panic!("{}", output.stdout))
}

#[track_caller]
fn assert_is_short_and_clean(output: &Output) {
    let text = &output.stdout;
    assert!(text.lines().count() <= 25 && text.lines().all(|line| line.chars().count() <= 120), "{text}");
    assert!(text.lines().nth(1).is_some_and(|first| first.starts_with("  linearizable ")), "{text}");
    assert!(!text.contains("To see it again"), "{text}");
    assert!(last_line(output).starts_with("Exit status 0: these clients show no fault."), "{text}");
}

#[test]
fn a_right_stack_has_its_sizes_in_a_table() {
    let output = slc(&format!("{TREIBER} --max-states 20000")).with_status(0);
    assert_is_short_and_clean(&output);
    assert_eq!(Vec::from_iter(row(&output, "processes").split_whitespace()), ["processes", "calls", "values"]);
    assert!(row(&output, "2").contains("up to ") && row(&output, "3").ends_with("0, 1, 2"), "{}", output.stdout);
}

#[test]
fn starvation_is_a_row_with_the_flag_that_shows_the_run() {
    let line = format!("{TREIBER} --procs 2 --calls any --nodes 3");
    let output = slc(&line).with_status(0);
    assert_is_short_and_clean(&output);
    assert!(row(&output, "lock-free").ends_with("2 processes × any number of calls, 3 values, up to 3 nodes"));

    let flag = row(&output, "starvation-free").split('`').nth(1).unwrap();
    let shown = slc(&format!("{line} {flag}")).with_status(1);
    assert!(shown.stdout.contains("these steps repeat for ever"), "{}", shown.stdout);
    assert_eq!(last_line(&shown), "Exit status 1: `Treiber<int>()` is not starvation-free.");
}

#[test]
fn any_number_of_calls_is_qualified_where_an_assumption_cut_runs() {
    let source = "impl Few() of Counter(0) { shared c = Counter(0);
        op fetch_inc() -> int { let n = c.fetch_inc(); assume n < 3; return n; } }";
    let output = slc_on(source, "verify --object Few() --procs 2 --calls any").with_status(0);
    assert!(row(&output, "linearizable").ends_with("2 processes × any number of calls, cut by `assume`"));
}

#[test]
fn a_lock_that_blocks_is_no_fault() {
    let output = slc_on(TICKET, "verify --object Ticket(1) --procs 2 --calls 2").with_status(0);
    assert_is_short_and_clean(&output);
    assert!(row(&output, "obstruction-free").ends_with("a call can block; `--verdict obstruction_free` shows the run"));
}

#[test]
fn a_deadlock_is_shown_after_the_table_though_the_status_is_0() {
    let line = "verify --object Ticket(2) --procs 2 --calls 2";
    let output = slc_on(TICKET, line).with_status(0);
    let text = &output.stdout;
    let order = ["  deadlock-free ", "  linearizable ", "is not deadlock-free: ", "A \"yes\" covers", "Exit status"];
    assert!(order.map(|part| text.find(part).expect(part)).is_sorted(), "{text}");
    assert_eq!(text.matches("need never return").count(), 1, "{text}");
    assert!(last_line(&output).starts_with("Exit status 0: `Ticket(2)` can deadlock"), "{text}");

    let flag = last_line(&output).split('`').nth(3).unwrap();
    slc_on(TICKET, &format!("{line} {flag}")).with_status(1);
}

#[test]
fn the_gravest_fault_comes_first() {
    let output = slc("verify examples/wrong_mark.sl").with_status(0);
    let order = ["`racy` is not linearizable: ", "The marks of `early` are wrong"];
    assert!(order.map(|part| output.stdout.find(part).expect(part)).is_sorted(), "{}", output.stdout);
    assert_eq!(last_line(&output), "Exit status 0: claims announce the faults that would make it 1.");
}

#[test]
fn the_last_line_says_who_can_do_without_strong_linearizability() {
    let line = "verify std.queue --object MichaelScott<int>() --procs 2 --calls 3";
    let output = slc(line).with_status(1);
    let last = last_line(&output);
    assert!(last.starts_with("Exit status 1: not strongly linearizable.") && last.contains("need not care"), "{last}");
    slc(&format!("{line} {}", last.split('`').nth(1).unwrap())).with_status(0);

    let asked = slc(&format!("{line} --verdict strongly_linearizable")).with_status(1);
    assert_eq!(last_line(&asked), "Exit status 1: `MichaelScott<int>()` is not strongly linearizable.");
}

#[test]
fn the_last_line_gives_every_other_reason() {
    let racy = slc("verify examples/wrong_mark.sl --object Racy()").with_status(1);
    assert_eq!(last_line(&racy), "Exit status 1: `Racy()` is not linearizable.");
    let failing = slc_on("shared r = Register(0); process p { assert r.read() == 1; }", "verify").with_status(1);
    assert_eq!(last_line(&failing), "Exit status 1: a run has a run-time error.");
    let limited = slc("verify examples/snapshot.sl --max-states 100").with_status(3);
    assert_eq!(last_line(&limited), "Exit status 3: a limit was reached before there was an answer.");
    let unsaved = slc("verify examples/register.sl --svg missing/out.svg").with_status(2);
    assert!(!unsaved.stdout.contains("Exit status"), "{}", unsaved.stdout);
}

#[test]
fn a_false_claim_of_progress_has_its_run_shown() {
    let source = "use std.stack; shared s = Treiber<int>() for clients(procs: 2, calls: any, nodes: 3);";
    let shows_run = |output: &Output| output.stdout.contains("these steps repeat for ever");
    assert!(!shows_run(&slc_on(&format!("{source} expect !s.wait_free;"), "verify").with_status(0)));
    let output = slc_on(&format!("{source} expect s.wait_free;"), "verify").with_status(1);
    assert!(shows_run(&output));
    assert_eq!(last_line(&output), "Exit status 1: a claim is false.");
}

#[test]
fn samples_are_reported_and_a_full_object_comes_with_the_flags_that_fill_it() {
    let source = "impl Roomy() of Counter(0) {
        shared next = Counter(0);
        op fetch_inc() -> int { let n = next.fetch_inc(); assert n < 26; return n; }
    }";
    let line = "verify --object Roomy() --procs 2";
    let output = slc_on(source, line).with_status(0);
    assert!(
        output.stdout.contains(" random runs (up to 2 processes × 12 calls) found nothing more"),
        "{}",
        output.stdout
    );
    let help = output.stderr.lines().find(|line| line.contains("shows the run")).unwrap();
    let again = slc_on(source, &format!("verify --object Roomy() {}", help.split('`').nth(1).unwrap()));
    assert!(again.with_status(1).stderr.contains("assertion failed"));

    let report = slc_on(source, &format!("{line} --json")).json();
    assert_eq!(report["capacity_error"]["size"]["calls"], "any");
    assert!(report["sampled"]["runs"].as_u64() > Some(0) && report["overdue"].is_boolean(), "{report}");
    let fixed = slc_on(source, &format!("{line} --calls 1 --json")).json();
    assert_eq!(
        [&fixed["sampled"], &fixed["capacity_error"], &fixed["overdue"]],
        [&Value::Null, &Value::Null, &json!(false)]
    );
}
