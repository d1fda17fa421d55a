//! What `slc history` makes of the files that people have.

use insta::assert_snapshot;
use serde_json::json;

use crate::history::{REGISTER, history, log};
use crate::support::Scratch;

/// Events as `process kind operation more…`, with `|` between them, as EDN maps.
fn edn(events: &str) -> String {
    let map = |event: &str| {
        let [process, kind, op, rest] = event.trim().splitn(4, ' ').collect::<Vec<_>>()[..] else { panic!("{event}") };
        format!("{{:process {process}, :type :{kind}, :f :{op}, :value {rest}}}\n")
    };
    events.split('|').map(map).collect()
}

/// `write` and then `read` by one process.
fn stored(written: &str, read: &str) -> String {
    edn(&format!("0 invoke write {written} | 0 ok write {written} | 0 invoke read nil | 0 ok read {read}"))
}

#[track_caller]
fn says(text: &str, flags: &str, status: i32, phrase: &str) {
    let transcript = history(text, flags).with_status(status).transcript();
    assert!(transcript.contains(phrase), "{text}\n{transcript}");
}

#[test]
fn each_key_is_an_object_of_its_own() {
    let keyed = edn(r#"0 invoke write 7 :key "a" | 0 ok write 7 | 1 invoke read nil :key "b" | 1 ok read 7 :key "b"
         | 1 invoke read nil :key "a" | 1 ok read 7 | 1 invoke read nil :key :a | 1 ok read 7"#);
    assert_snapshot!(history(&keyed, REGISTER).transcript());
    let keys = history(&keyed, &format!("{REGISTER} --json")).json()["keys"].take();
    assert_eq!(keys, json!({"count": 3, "failed": ["\"b\"", ":a"], "undecided": []}));

    let pairs = log(
        "0 invoke write [1 5] | 0 ok write [1 5] | 0 invoke read [2 nil] | 0 ok read [2 nil] | 0 invoke cas [1 [5 6]] | 0 ok cas [1 [5 6]] | 0 invoke write [2 1] | 0 info write :timed-out",
    );
    says(&pairs, REGISTER, 2, "add `--by-key`");
    says(&pairs, &format!("{REGISTER} --by-key"), 0, "4 calls by 1 process, on 2 keys");
    says(&edn("0 invoke read nil :key 1 | 0 ok read nil :key 2"), REGISTER, 2, "has the key `2`");
    says(&edn("0 invoke read nil :key 1 | 1 invoke read nil"), REGISTER, 2, "others have none");
}

#[test]
fn the_own_format_has_keys_from_version_2() {
    let text = r#"{"format": "slc-history", "version": 1}
        {"process": 0, "type": "invoke", "op": "write", "key": "a", "args": [1]}
        {"process": 0, "type": "ok"}
        {"process": 0, "type": "invoke", "op": "read", "key": "b", "args": []}
        {"process": 0, "type": "ok", "value": 1}"#;
    says(text, REGISTER, 0, "ignores `key`");
    says(&text.replace("\"version\": 1", "\"version\": 2"), REGISTER, 1, "It fails on key \"b\".");
}

#[test]
fn an_index_overrules_the_order_of_the_file_and_a_time_does_not() {
    let late = |field: &str| {
        edn(&format!(
            "1 invoke read nil {field} 2 | 1 ok read nil {field} 3 | 0 invoke write 7 {field} 0 | 0 ok write 7 {field} 1"
        ))
    };
    says(&late(":index"), REGISTER, 1, "not in the order of their `:index`");
    says(&late(":time"), REGISTER, 0, "is linearizable");
    says(&late(":index").repeat(2), REGISTER, 2, "joins several histories");
}

#[test]
fn jepsens_liberties_are_understood() {
    for (events, object, status) in [
        ("0 invoke write nil | 0 ok write 5 | 0 invoke read nil | 0 ok read 5", REGISTER, 0),
        ("0 invoke write nil | 0 ok write 5 | 0 invoke read nil | 0 ok read nil", REGISTER, 1),
        ("0 invoke write nil | 0 info write :timed-out | 1 invoke read nil | 1 ok read :timed-out", REGISTER, 1),
        ("0 invoke swap nil | 0 ok swap 5", "Swap<int?>(5)", 0),
        ("0 invoke cas [nil 2] | 0 ok cas nil | 0 invoke read nil | 0 ok read 2", REGISTER, 0),
        ("0 invoke cas [1 2] | 0 ok cas nil", REGISTER, 1),
        (
            "0 invoke add 1 | 0 ok add 1 | 0 invoke add 1 | 0 ok add 1 | 0 invoke contains 1 | 0 ok contains true",
            "Set()",
            0,
        ),
        ("0 invoke add 1 | 0 ok add 1 | 0 invoke contains 1 | 0 ok contains false", "Set()", 1),
        ("0 invoke add 1 | 0 ok add 2", "Set()", 2),
        ("0 invoke decide 1 | 0 ok decide 1 | 1 invoke decide 2 | 1 ok decide 2", "Consensus<int>()", 1),
        ("0 info note 1 | 0 invoke read nil | 0 ok read nil", REGISTER, 0),
    ] {
        assert_eq!(history(&edn(events), object).status, status, "{events}");
    }
    says(&edn("0 invoke write 1 | 0 fail write 1"), REGISTER, 0, "no call succeeded");
    let seen = edn("0 invoke write 61 | 1 invoke read nil | 0 fail write 61 | 1 ok read 61");
    says(&seen, REGISTER, 1, "only from process 0's write(61) on lines 1 to 3, which is recorded as failed");
}

#[test]
fn the_argument_of_an_ok_counts() {
    let then_read = |events: &str, read: i32| edn(&format!("{events} | 1 invoke read nil | 1 ok read {read}"));
    says(&then_read("0 invoke write 1 | 0 ok write 2", 1), REGISTER, 1, "the type gives 2");
    says(&then_read("0 invoke write 1 | 0 ok write 2", 2), REGISTER, 0, "invoked with `1`, but its `ok` has `2`");
    says(&then_read("0 invoke write 1 | 0 ok write 1.5", 1), REGISTER, 2, "bad arguments for `write`");
    says(&then_read("0 invoke cas [nil 1] | 0 ok cas [nil 2]", 1), REGISTER, 1, "the type gives 2");
    says(&then_read("0 invoke write 1 | 0 info write 2", 1), REGISTER, 0, "is linearizable");

    let cells = "enum F { r, w }
    type Cells() {
        var cells: [int?; 2] = [none; 2];
        op txn(steps: List<(F, int, int?)>) {
            for (f, k, v) in steps { if f == F.w { cells[k] = v; } else { assert v == none || v == cells[k]; } }
        }
    }";
    let scratch = Scratch::with("cells.sl", cells);
    for (read, status) in [(1, 0), (99, 1)] {
        let write = "0 invoke txn [[:w 0 1]] | 0 ok txn [[:w 0 1]]";
        scratch.write("h.edn", edn(&format!("{write} | 0 invoke txn [[:r 0 nil]] | 0 ok txn [[:r 0 {read}]]")));
        assert_eq!(scratch.slc("history h.edn --spec cells.sl --type Cells()").with_status(status).stderr, "");
    }
}

#[test]
fn no_value_is_dropped_in_silence() {
    says(&edn("0 invoke fetch-inc 5 | 0 ok fetch-inc 0"), "Counter(0)", 0, "`fetch_inc` has no use for `5`");
    says(&edn("0 invoke acquire nil | 0 ok acquire false"), "Lock()", 0, "`acquire` has no use for `false`");
    let read = |process: &str, answer: &str| {
        format!(
            r#"{{"format": "slc-history", "version": 1}}
            {{"process": {process}, "type": "invoke", "op": "read", "args": []}}
            {{"process": {process}, "type": "ok", {answer}}}"#
        )
    };
    says(&read("0", r#""result": 9"#), REGISTER, 0, "has no `value`");
    says(&read("0", r#""value": 9, "value": null"#), REGISTER, 2, "two values for");
    says(&read(r#""nemesis""#, r#""value": 9"#), REGISTER, 1, "returns 9");
}

#[test]
fn no_event_is_dropped_in_silence() {
    let logged = "INFO jepsen.util - 0 :invoke :write 1\n";
    for before in [":nemesis,:info,:start,nil\n", "0,:invoke,:write,1\n0,:fail,:write,1,oops\n", logged] {
        says(&format!("{before}1,:invoke,:read,nil\n1, :ok, :read, 9\n"), REGISTER, 1, "returns 9");
        for hidden in [
            "1;:ok;:read;9",
            "1|:ok|:read|9",
            r#""1",":ok",":read","9""#,
            "12:00:01 1 :ok :read 9",
            "1,:okay,:read,9",
            "one :ok :read 9",
            ":nemesis :info :stop nil 1 :ok :read 9",
            "2,:invoke,:read,nil,1,:ok,:read,9",
            "2 :invoke :read nil ; 1 :ok :read 9",
            "1 :ok :read nil [9]",
        ] {
            history(&format!("1 :invoke :read nil\n{before}{hidden}\n"), REGISTER).with_status(2);
        }
    }
    says(
        &format!("{logged}INFO jepsen.util - 1,:invoke,:read,nil\nINFO jepsen.util - 1,:ok,:read,9"),
        REGISTER,
        1,
        "returns 9",
    );
    says(&format!(":nemesis :info :start nil\n{}", stored("1", "9")), REGISTER, 2, "history:2:");
    says(":nemesis :info :start {1 :ok, 2 :ok}\n0 :invoke :read nil\n0 :ok :read nil", REGISTER, 0, "1 call");
}

#[test]
fn an_add_on_a_counter_has_no_result() {
    for (adds, read, status) in [
        ("0 invoke add 2 | 0 ok add 2 | 0 invoke add -5 | 0 ok add nil", -3, 0),
        ("0 invoke add 2 | 0 ok add 2", 0, 1),
        ("0 invoke add 2 | 0 info add 2", 0, 0),
        ("0 invoke add 2 | 0 info add :timed-out", 2, 0),
        ("0 invoke add 2 | 0 info add 2", 4, 1),
        ("0 invoke add 2 | 0 fail add 2", 2, 1),
    ] {
        history(&edn(&format!("{adds} | 1 invoke read nil | 1 ok read {read}")), "Counter(0)").with_status(status);
    }
}

#[test]
fn a_drain_dequeues_one_by_one_until_it_finds_nothing() {
    let puts = Vec::from_iter((1..=3).map(|v| format!("0 invoke enqueue {v} | 0 ok enqueue {v}"))).join("|");
    let drained = |events: &str| edn(&format!("{puts} | 1 invoke drain nil | {events}"));
    for (events, status) in [
        ("1 ok drain [1 2 3]", 0),
        ("1 ok drain [1 3 2]", 1),
        ("1 ok drain [1 2]", 1),
        ("1 ok drain [1 2 3 3]", 1),
        ("1 ok drain []", 1),
        ("2 invoke drain nil | 1 ok drain [1 3] | 2 ok drain [2]", 0),
        ("2 invoke drain nil | 1 ok drain [3 1] | 2 ok drain [2]", 1),
        ("1 info drain nil | 2 invoke dequeue nil | 2 ok dequeue 2 | 2 invoke dequeue nil | 2 ok dequeue nil", 0),
        ("1 info drain [:timeout 5] | 2 invoke drain nil | 2 ok drain []", 0),
        ("1 info drain [1] | 2 invoke drain nil | 2 ok drain [3]", 0),
        ("1 info drain [1] | 2 invoke drain nil | 2 ok drain [1 2 3]", 1),
        ("1 fail drain nil | 2 invoke drain nil | 2 ok drain [3]", 1),
        ("1 ok drain #{1 2 3}", 2),
        ("1 ok drain [1 nil]", 2),
        ("1 ok drain 3", 2),
    ] {
        assert_eq!(history(&drained(events), "Queue<int>() --html h.html").status, status, "{events}");
    }
    says(&drained("1 ok drain [1 2 3]"), "Queue<int>()", 0, "4 calls");
    says(&drained("1 ok drain [1 2]"), "Queue<int>()", 1, "part of a drain");
}

#[test]
fn a_no_that_knossos_would_not_give_says_so() {
    let stale = stored("1", "nil");
    says(&stale, REGISTER, 1, "Knossos would accept this history");
    says(&(stale + &stored("2", "1")), REGISTER, 1, "Knossos would accept this read");
    assert!(!history(&stored("1", "2"), REGISTER).stdout.contains("Knossos"));
}

#[test]
fn a_file_of_another_kind_is_named() {
    let appends = edn("0 invoke txn [[:append 3 7] [:r 3 nil]] | 0 ok txn [[:append 3 7] [:r 3 [7]]]");
    says(&appends, REGISTER, 2, "as in Elle's tests");
    says(&appends, &format!("{REGISTER} --by-key"), 2, "as in Elle's tests");
    for log in ["10:00:00\tINFO\t[jepsen node n1] jepsen.os.debian: n1 setting up", "INFO jepsen.util - all are up"] {
        says(log, REGISTER, 2, "a log with no events");
    }
}

#[test]
fn an_order_on_request_interleaves_the_keys_and_leaves_out_what_had_no_effect() {
    let events =
        edn("0 invoke read [1 nil] | 1 invoke write [2 7] | 1 ok write [2 7] | 1 invoke write [1 5] | 0 ok read [1 5]
        | 0 invoke write [2 8] | 0 fail write [2 8] | 0 invoke read [2 nil] | 0 ok read [2 7]");
    let order = history(&events, &format!("{REGISTER} --by-key --order --json")).json()["order"].take();
    let placed = order.as_array().unwrap().iter().map(|call| json!([call["key"], call["invoked_on_line"]]));
    assert_eq!(json!(Vec::from_iter(placed)), json!([["2", 2], ["1", 4], ["1", 1], ["2", 8]]));
    says(&events, &format!("{REGISTER} --by-key --order"), 0, "read() → 5");
    assert!(history(&stored("1", "2"), &format!("{REGISTER} --order --json")).json().get("order").is_none());
}

#[test]
fn edn_is_read_as_its_specification_says() {
    let wrong = edn("0 ok read 7");
    says(&format!("#_ [1] {} #_ #_ {wrong} {wrong}", stored("#_ 2 1", "1")), REGISTER, 0, "2 calls");
    for (written, read, status) in [
        (r#""a\tb""#, r#""a\u0009b""#, 0),
        (r#""\ud83d\ude00""#, "\"😀\"", 0),
        (r#""a\nb""#, r#""anb""#, 1),
        (r#""red""#, ":red", 1),
        (r#""1""#, "1", 1),
        (r#"#uuid "AB-12""#, r#"#uuid "ab-12""#, 0),
        ("red", "red", 2),
        ("1", "1 :value 2", 2),
    ] {
        assert_eq!(history(&stored(written, read), REGISTER).status, status, "{written} and {read}");
    }
    says(
        &stored(r#""red""#, ":blue"),
        REGISTER,
        1,
        r#"returns :blue on line 4, but wherever it is placed the type gives "red"."#,
    );
}

#[test]
fn a_string_cannot_be_computed_with() {
    says(&stored(r#""a""#, r#""a""#), "MaxRegister(0)", 2, "`write` computes with a value that is not a number");
    says(&edn(r#"0 invoke add "b" | 0 ok add true | 0 invoke add "a" | 0 ok add true"#), "Set()", 0, "2 calls");
}

#[test]
fn lists_are_arguments_and_results() {
    let grow = "type Grow() {
        var keys: List<int> = [];
        op add(k: int) { keys.push(k); }
        op add_all(more: List<int>, last: int) { for k in more { keys.push(k); } keys.push(last); }
        op read() -> List<int> { return keys; }
    }";
    for (read, status) in [("[3 1 2]", 0), ("#{1 2 3}", 0), ("[1 2 3]", 1), ("#{1 2}", 1), ("nil", 1)] {
        let scratch = Scratch::with("grow.sl", grow);
        let adds = "0 invoke add 3 | 0 ok add 3 | 0 invoke add-all [[1] 2] | 0 ok add-all nil";
        scratch.write("h.edn", edn(&format!("{adds} | 1 invoke read nil | 1 ok read {read}")));
        scratch.slc("history h.edn --spec grow.sl --type Grow()").with_status(status);
    }
    let appends = r#"0 invoke put "é" | 0 ok put "é" | 0 invoke append "x" | 1 invoke append "y" | 0 ok append "x" | 1 ok append "y""#;
    says(&edn(&format!(r#"{appends} | 0 invoke get nil | 0 ok get "éyx""#)), "Text()", 0, "4 calls");
    says(
        &edn(&format!(r#"{appends} | 0 invoke get nil | 0 ok get "éy""#)),
        "Text()",
        1,
        r#"After this one the type gives "éxy""#,
    );
    crate::support::slc_on("shared text = Text(); process p {}", "run").with_status(0);
}

#[test]
fn events_are_found_among_the_other_lines_of_a_log() {
    let whole = "2026-01-02 03:04:05,001{GMT}\tINFO\t[jepsen test runner] jepsen.core: Running test:
         {:concurrency 2, :type :ok}
        2026-01-02 03:04:05,006{GMT}\tINFO\t[jepsen worker 0] jepsen.util: 0\t:invoke\t:write\t7
        2026-01-02 03:04:05,007{GMT}\tINFO\t[jepsen nemesis] jepsen.util: :nemesis\t:info\t:start\t[:cut
        \tat jepsen.util$real_pmap.invoke(util.clj:50)
        INFO  jepsen.util - 5 nodes are up
        INFO [2017-01-02 03:04:05,009] jepsen worker 0 - jepsen.print 0\t:ok\t:write\t7\tslow, but done
        INFO  jepsen.core - Run complete, writing
        0\t:invoke\t:write\t7\n";
    says(whole, REGISTER, 0, "1 call by 1 process");
    for line in [
        "jepsen.util: x\t:ok\t:read\t7",
        "jepsen.util: 0\t:okay\t:read\t7",
        "jepsen.utl: 0\t:ok\t:read\t7",
        "jepsen.util: 1 :invoke :write 1 000",
    ] {
        says(&format!("{whole}INFO {line}\n"), REGISTER, 2, "history:10:");
    }
    says(&whole.repeat(2), REGISTER, 2, "a second run");
    says("0 :invoke :read nil\n0 :info :read nil java.io.IOException:\n  connection reset\n", REGISTER, 0, "1 call");
    says("0 :invoke :read nil\nconnection reset\n", REGISTER, 2, "history:2:");
}

#[test]
fn jepsens_json_is_read_as_an_array_or_by_lines() {
    let events = [
        ("invoke", "write", json!(7)),
        ("ok", "write", json!(7)),
        ("invoke", "read", json!(null)),
        ("ok", "read", json!(8)),
    ];
    let events = events.map(|(kind, op, value)| json!({"type": kind, "f": op, "value": value, "process": 0}));
    says(&events.iter().map(|event| format!("{event}\n")).collect::<String>(), REGISTER, 1, "returns 8 on line 4");
    let array = serde_json::to_string_pretty(&events).unwrap();
    says(&array, REGISTER, 1, "returns 8 on line 20");
    says(array.trim_end_matches(']'), REGISTER, 2, "the file ends before");
}

/// Pairs of overlapping puts leave a search twice as many orders with each pair.
#[test]
fn a_long_history_is_explained_by_a_few_of_its_calls() {
    let puts = (0..2000)
        .step_by(2)
        .map(|v| format!("0 invoke enq {v} | 1 invoke enq {0} | 0 ok enq {v} | 1 ok enq {0}", v + 1));
    let takes = (0..1997).chain([1999, 1997]).map(|v| format!("0 invoke deq nil | 0 ok deq {v}"));
    let text = log(&Vec::from_iter(puts.chain(takes)).join("|"));
    assert_snapshot!(history(&text, "Queue<int>() --timeout 60").with_status(1).transcript());
}

#[test]
fn the_general_search_copes_with_crashes_and_long_states() {
    let crashes = (1..40).map(|p| format!("{p} invoke write {p} | {p} info write {p}"));
    let stale = "0 invoke cas [nil 0] | 0 ok cas [nil 0] | 0 invoke read nil | 0 ok read nil";
    says(
        &log(&format!("{} | {stale}", Vec::from_iter(crashes).join("|"))),
        &format!("{REGISTER} --timeout 60"),
        1,
        "is not",
    );
    let repeats = Vec::from_iter((0..8000).map(|v| format!("0 invoke enq {0} | 0 ok enq {0}", v % 7))).join("|");
    says(&log(&repeats), "Queue<int>() --max-memory 100", 0, "8,000 calls");
}
