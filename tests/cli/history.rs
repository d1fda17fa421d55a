//! `slc history` and `slc run --check`.

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::support::{Output, Scratch, slc};

pub const REGISTER: &str = "Cas<int?>(none)";

pub fn history(text: &str, flags: &str) -> Output {
    Scratch::with("history", text).slc(&format!("history history --type {flags}"))
}

/// Events as `process kind operation value`, with `|` between them.
pub fn log(events: &str) -> String {
    let line = |event: &str| {
        let [process, kind, op, value] = event.trim().splitn(4, ' ').collect::<Vec<_>>()[..] else { panic!("{event}") };
        format!("INFO  jepsen.util - {process}\t:{kind}\t:{op}\t{value}\n")
    };
    events.split('|').map(line).collect()
}

fn verdict(events: &str, object: &str) -> Value {
    history(&log(events), &format!("{object} --json")).json()["linearizable"].take()
}

#[test]
fn failed_timed_out_and_unanswered_calls_follow_jepsens_rules() {
    for (events, is_linearizable) in [
        ("0 invoke read 5 | 0 ok read nil", true),
        ("0 invoke write 1 | 0 ok write 1 | 1 invoke read nil | 1 ok read nil", false),
        ("0 invoke write 1 | 0 fail write 1 | 1 invoke read nil | 1 ok read 1", false),
        (
            "0 invoke write 1 | 0 ok write 1 | 0 invoke cas [1 2] | 0 fail cas [1 2] | 1 invoke read nil | 1 ok read 1",
            true,
        ),
        (
            "0 invoke write 1 | 0 info write :timed-out | 1 invoke read nil | 1 ok read nil | 1 invoke read nil | 1 ok read 1",
            true,
        ),
        ("0 invoke write 1 | 1 invoke read nil | 1 ok read 1 | 1 invoke read nil | 1 ok read nil", false),
        ("1 invoke read nil | 1 ok read 1 | 0 invoke write 1", false),
        ("0 invoke cas [1 2] | 0 ok cas [1 2]", false),
        (":nemesis info start \"cut [n1\" | 0 invoke read nil | 0 fail read :timed-out", true),
    ] {
        assert_eq!(verdict(events, REGISTER), is_linearizable, "{events}");
    }
    assert_eq!(
        verdict(
            "0 invoke acquire nil | 0 ok acquire nil | 1 invoke acquire nil | 2 invoke release nil | 1 ok acquire nil",
            "Lock()"
        ),
        true
    );
    assert_eq!(
        verdict("0 invoke acquire nil | 0 ok acquire nil | 1 invoke acquire nil | 1 ok acquire nil", "Lock()"),
        false
    );
}

#[test]
fn a_crashed_pop_takes_one_value_at_most() {
    let pushes = Vec::from_iter((1..=9).map(|v| format!("0 invoke push {v} | 0 ok push {v}"))).join("|");
    let popped =
        |value| log(&format!("{pushes} | 1 invoke pop nil | 2 invoke pop nil | 0 invoke pop nil | 0 ok pop {value}"));
    history(&popped(7), "Stack<int>()").with_status(0);
    let output = history(&popped(6), "Stack<int>()").with_status(1);
    assert!(output.stdout.contains("2 unanswered removals"), "{}", output.stdout);
}

#[test]
fn a_no_shows_the_order_the_stuck_call_and_the_possible_answers() {
    assert_snapshot!(
        ["tests/histories/stale.edn", "tests/histories/stale.log", "examples/stale_read.jsonl"]
            .map(|name| slc(&format!("history {name} --type {REGISTER}")).transcript())
            .join("\n")
    );
}

/// A released format must always open, so this file never changes.
#[test]
fn version_1_of_the_own_format_opens_with_a_type_of_the_users() {
    let line = "history tests/histories/version_1.jsonl --spec tests/histories/desk.sl --type Desk() --json";
    assert_eq!(slc(line).with_status(0).json(), json!({"linearizable": true, "calls": 4}));
}

#[test]
fn a_malformed_line_is_an_error_with_its_number() {
    let header = "{\"format\": \"slc-history\", \"version\": 1}\n";
    let texts = [
        log("0 invoke read nil") + "INFO jepsen.util - 0\t:ok\n",
        log("0 invoke read nil | 1 invoke increment 1"),
        log("0 invoke read nil | 0 invoke read nil"),
        log("0 invoke read nil | 1 ok read 1"),
        log("0 invoke read nil | 0 ok write 1"),
        log("0 invoke read nil | 0 ok read 1.5"),
        log("0 invoke read nil | 0 done read 1"),
        log("0 invoke read nil | 1 invoke cas 1"),
        "[\n{:process 0 :type :invoke :f :read".into(),
        "[]\n]".into(),
        "[\n{:type :invoke :f :read}]".into(),
        format!("[\n{}", "[".repeat(100_000)),
        format!("{header}{{\"process\": 0,}}"),
        format!("\n{}", header.replace('1', "3")),
        "\n{\"process\": 0}".into(),
    ];
    let message = |text: &String| {
        let error = history(text, &format!("{REGISTER} --json")).with_status(2).json()["error"].take();
        assert_eq!(error["place"]["line"], 2, "{text:.200}");
        format!("{}\n", error["message"].as_str().unwrap())
    };
    assert_snapshot!(texts.iter().map(message).collect::<String>());
}

#[test]
fn out_of_memory_is_unknown() {
    let report = history(&log("0 invoke read nil | 0 ok read nil"), &format!("{REGISTER} --max-memory 1 --json"))
        .with_status(3)
        .json();
    assert_eq!(report["linearizable"], json!(null));
}

#[test]
fn check_catches_lost_updates_and_saves_the_history() {
    let source = "impl Racy() of Counter(0) {
        shared value = Register(0);
        op fetch_inc() -> int { let v = value.read(); value.write(v + 1); return v; }
    }
    shared c = Racy();
    process p[i in 0..3] { for _ in 0..20 { c.fetch_inc(); } }";
    let scratch = Scratch::with("racy.sl", source);
    let report =
        scratch.slc("run racy.sl --check --jitter --runs 100000 --save lost.jsonl --json").with_status(1).json();
    assert_eq!(report["history"]["object"], "c");
    let again = scratch.slc("history lost.jsonl --type Counter(0) --json").with_status(1).json();
    assert_eq!(
        (&again["calls"], &again["counterexample"]["possible"]),
        (&json!(60), &report["history"]["counterexample"]["possible"])
    );
}

#[test]
fn writing_wide_values_takes_no_memory() {
    let source = "shared r = Register([0; 100]); process p[i in 0..2] { for k in 0..200000 { r.write([k; 100]); } }";
    crate::support::slc_on(source, "run --max-memory 100").with_status(0);
}

#[test]
fn run_checks_an_object_under_random_clients() {
    for (module, object) in
        [("queue", "MichaelScott<int>()"), ("lock", "Mcs()"), ("set", "LazyList()"), ("register", "IsraeliLi<int>(0)")]
    {
        let line =
            format!("run std.{module} --object {object} --calls 301 --check --jitter --runs 3 --timeout 60 --json");
        // A process that holds the lock after its last call makes one more.
        let calls = if module == "lock" { 302 } else { 301 };
        assert_eq!(slc(&line).with_status(0).json()["calls"], 3 * 3 * calls, "{object}");
    }
    let source = "impl Backwards() of Queue<int>() {
        shared items = Stack<int>();
        op enq(v: int) { items.push(v); }
        op deq() -> int? { return items.pop(); }
    }";
    let output = crate::support::slc_on(source, "run --object Backwards() --procs 1 --check").with_status(1);
    assert!(output.stdout.contains("The fault shows in"), "{}", output.stdout);
}

#[test]
fn check_tells_nodes_apart_that_look_alike() {
    let source = |read: &str| {
        format!(
            "node Box(size: int, inner: Box?);
             type Shelf(init: Box) {{
                 var held = init;
                 op put(b: Box) {{ held = b; }}
                 op get() -> Box {{ return held; }}
                 op depth() -> int {{ return held.inner!.size; }}
             }}
             impl Mine(init: Box) of Shelf(init) {{
                 shared cell = Register(init);
                 op put(b: Box) {{ cell.write(b); }}
                 op get() -> Box {{ let b = cell.read(); return {read}; }}
                 op depth() -> int {{ return cell.read().inner!.size; }}
             }}
             shared shelf = Mine(new Box(0, new Box(1, none)));
             process p[i in 0..2] {{ for k in 0..50 {{ shelf.get(); shelf.put(new Box(0, new Box(k, none))); shelf.depth(); }} }}"
        )
    };
    crate::support::slc_on(&source("b"), "run --check --runs 20").with_status(0);
    crate::support::slc_on(&source("new Box(b.size, b.inner)"), "run --check").with_status(1);
    crate::support::slc_on(&source("b"), "run --check --save out.jsonl").with_status(2);
}
