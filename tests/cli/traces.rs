//! What a counterexample shows in a terminal.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Output, Scratch, command, project, slc, slc_in, slc_on, words};

fn slc_with(variables: &[(&str, &str)], line: &str) -> Output {
    let mut command = command(project(), &words(line));
    Output::from(command.env_remove("NO_COLOR").envs(variables.iter().copied()).output().unwrap())
}

#[test]
fn the_call_that_goes_wrong_shows_its_steps() {
    let text = slc("verify tests/faults/ring.sl --object Ring(2) --verdict linearizable").with_status(1).stdout;
    let (trace, _) = text.split_once("To see it again").unwrap();
    assert!(trace.contains("buf[0].read() → 0"), "the stale read is hidden:\n{trace}");
    assert!(trace.contains("tail   0 → 1") && !trace.contains("object.") && !trace.contains("choose"), "{trace}");
}

#[test]
fn a_value_that_went_and_came_back_is_pointed_out() {
    let text = slc("verify examples/aba_stack.sl --object Pool(2) --verdict linearizable").with_status(1).stdout;
    let remark = text.lines().find(|line| line.contains("ABA: "));
    assert!(remark.is_some_and(|it| it.contains("top.cas(") && it.matches(" → ").count() >= 2), "{text}");
    assert!(!slc("verify examples/wrong_mark.sl --object Racy()").stdout.contains("ABA"));
}

/// A register that fails at its fourth write, whatever is written.
const WORN: &str = "impl Worn() of Register(0) {
    shared writes = Counter(0);
    op write(v: int) { assert writes.fetch_inc() < 3; }
}";

/// The argument of each call of an operation in a JSON list of steps.
fn arguments(steps: &Value, op: &str) -> Vec<i64> {
    let calls = steps.as_array().unwrap().iter().map(|step| &step["invokes"]).filter(|call| call["op"] == op);
    calls.map(|call| call["args"][0].as_i64().unwrap()).collect()
}

/// The steps that a printed command replays.
fn replayed_steps(scratch: &Scratch, command: &Value) -> Value {
    let flags = [&words(command.as_str().unwrap())[1..], &["--json"]].concat();
    slc_in(scratch.path(), &flags).json()["steps"].clone()
}

#[test]
fn a_counterexample_has_distinct_values_and_still_replays() {
    let source = "impl Leaky() of Stack<int>() {
        shared items = Stack<int>();
        shared pushes = Counter(0);
        op push(v: int) { if pushes.fetch_inc() < 3 { items.push(v); } }
        op pop() -> int? { return items.pop(); }
    }";
    let scratch = Scratch::with("case.sl", source);
    let report =
        scratch.slc("verify case.sl --object Leaky() --procs 1 --calls 5 --verdict linearizable --json").json();
    let shown = &report["objects"][0]["counterexamples"]["linearizable"];
    let pushed = arguments(&shown["steps"], "push");
    assert_eq!((pushed.len(), BTreeSet::from_iter(&pushed).len()), (4, 4), "{pushed:?}");
    assert_eq!(replayed_steps(&scratch, &shown["replays"][0]), shown["steps"]);
}

#[test]
fn a_run_time_error_has_distinct_values_among_those_that_were_given() {
    let scratch = Scratch::with("case.sl", WORN);
    for (flags, written) in [("--json", [0, 1, 2, 3]), ("--json --values 5,7", [5, 7, 5, 5])] {
        let report = scratch.slc(&format!("verify case.sl --object Worn() --procs 1 --calls 4 {flags}")).json();
        let error = &report["error"];
        assert_eq!(arguments(&error["steps"], "write"), written);
        assert_eq!(arguments(&replayed_steps(&scratch, &error["replay"]), "write"), written);
    }
}

#[test]
fn a_value_repeats_where_the_fault_needs_it() {
    let source = "impl Twice() of Register(0) {
        shared first = Register(-1);
        shared writes = Counter(0);
        op write(v: int) {
            let n = writes.fetch_inc();
            if n == 0 { first.write(v); }
            assert n < 2 || first.read() != v;
        }
    }";
    let report = slc_on(source, "verify --object Twice() --procs 1 --calls 3 --json").with_status(1).json();
    assert_eq!(arguments(&report["error"]["steps"], "write"), [0, 1, 0]);
}

#[test]
fn a_run_that_never_ends_has_distinct_values() {
    let source = "impl Jammed() of Stack<int>() {
        shared pushes = Counter(0);
        op push(v: int) { if pushes.fetch_inc() == 2 { while pushes.read() > 0 {} } }
    }";
    let text = slc_on(source, "verify --object Jammed() --procs 1 --calls 3 --verdict lock_free").with_status(1).stdout;
    assert!(["push(0)", "push(1)", "push(2) need never return"].iter().all(|call| text.contains(call)), "{text}");

    let line = "verify std.stack --object Treiber<int>() --procs 2 --calls any --nodes 2 --verdict wait_free";
    let text = slc(line).with_status(1).stdout;
    assert!(text.contains("push(0)") && text.contains("push(1)"), "{text}");
}

#[test]
fn the_calls_that_make_an_aba_show_their_steps() {
    let source = "impl Toggle() of Counter(0) {
            shared low = Cas(0);
            shared total = Counter(0);
            op fetch_inc() -> int {
                if self == 1 { low.write(1 - low.read()); return total.fetch_inc(); }
                let seen = low.read();
                let n = total.read();
                if total.read() == n + 2 && low.cas(seen, seen) { return -1; }
                return total.fetch_inc();
            }
        }
        shared c = Toggle();
        process p { c.fetch_inc(); }
        process q { c.fetch_inc(); c.fetch_inc(); }";
    let text = slc_on(source, "verify --verdict linearizable").with_status(1).stdout;
    assert!(text.contains("ABA: ") && text.contains("low.write(1)") && text.contains("low.write(0)"), "{text}");
    assert!(!text.contains('■'), "{text}");
}

#[test]
fn a_wide_cell_stays_in_its_column() {
    let source = "shared a_register_with_quite_a_long_name = Register([1000000; 9]);
        shared done = Counter(0);
        process p[i in 0..3] { a_register_with_quite_a_long_name.read(); assert done.fetch_inc() < 2; }";
    let text = slc_on(source, "verify").with_status(1).transcript();
    let mut lines = text.lines().skip_while(|line| !line.contains("line  p[0]"));
    let heading = lines.next().unwrap();
    let rows: Vec<Vec<char>> = lines.take_while(|line| !line.is_empty()).map(|line| line.chars().collect()).collect();
    for start in ["p[1]", "p[2]"].map(|name| heading.find(name).unwrap()) {
        assert!(rows.iter().all(|row| row.iter().take(start).skip(start - 3).all(|&it| it == ' ')), "{text}");
    }
    assert_eq!(rows.concat().iter().collect::<String>().matches("1000000").count(), 27, "{text}");
}

#[test]
fn a_value_written_in_hexadecimal_is_shown_so() {
    let source = "const POISON = 0xDEAD;
        impl Freed() of Register(0x0) {
            shared cell = Register(0x1);
            op read() -> int {
                for v in [0x80, 12 * 11, 1000, 1000 + 1, 0x8000 | 1, -0x8000, POISON] { cell.write(v); }
                return cell.read();
            }
        }";
    let line = "verify --object Freed() --procs 1 --calls 1 --verdict linearizable";
    let text = slc_on(source, line).with_status(1).stdout;
    assert!(text.contains("cell   1 → 0x80 → 132 → 1000 → 1001 → 0x8001 → -0x8000 → 0xDEAD"), "{text}");
    assert!(text.contains("read() returns 0xDEAD, but") && !text.contains("57005"), "{text}");
    let report = slc_on(source, &format!("{line} --json")).json();
    assert_eq!(report["objects"][0]["counterexamples"]["linearizable"]["unplaced"]["returned"], 0xdead);
}

#[test]
fn a_client_that_overruns_an_array_is_told_of_capacities() {
    let source = "impl Few() of Counter(0) {
        shared next = Counter(0);
        shared log = [Register(0); 3];
        op fetch_inc() -> int { let n = next.fetch_inc(); log[n].write(1); return n; }
    }";
    let text = slc_on(source, "verify --object Few()").with_status(1).stdout;
    assert!(text.contains("No fault was found") && text.contains("state it with `assume`"), "{text}");

    let advice = "If the object has a capacity";
    let sized = "verify --object Few() --procs 4 --calls 1";
    assert!(slc_on(source, sized).with_status(1).stdout.contains(advice));
    assert!(!slc_on(source, &format!("{sized} --json")).with_status(1).stdout.contains(advice));
    let written = format!("{source} shared few = Few(); process p[i in 0..4] {{ few.fetch_inc(); }}");
    assert!(!slc_on(&written, "verify").with_status(1).stdout.contains(advice));
}

#[test]
fn three_processes_fit_in_eighty_columns() {
    let line = "verify std.queue --object MichaelScott<int>() --procs 3 --calls 2 --verdict strongly_linearizable";
    let text = slc_with(&[("COLUMNS", "80")], line).with_status(1).stdout;
    assert!(text.lines().any(|line| line.contains("p[0]") && line.contains("p[2]")), "{text}");
    // A command is never broken, so that it can be pasted.
    let too_wide = text.lines().find(|line| line.chars().count() > 80 && !line.contains("slc "));
    assert_eq!(too_wide, None, "{text}");
}

#[test]
fn verdicts_are_coloured_only_where_colour_is_wanted() {
    let line = "verify examples/register.sl";
    let forced = slc_with(&[("CLICOLOR_FORCE", "1")], line).stdout;
    assert!(forced.contains("\x1b[32myes") && forced.contains("\x1b[1;31mno"), "{forced}");
    assert!(!slc_with(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")], line).stdout.contains('\x1b'));
    assert!(!slc(line).stdout.contains('\x1b'));
}

#[test]
fn a_long_fraction_is_whole_only_in_json() {
    let source = "process p { for i in 0..200 { if flip(0..3) == 0 { return false; } } return true; }
        query all = max P[p.result];";
    let text = slc_on(source, "analyze --adversary strong").with_status(0).stdout;
    assert!(text.contains("≈ ") && text.contains("(a fraction of 157 digits)"), "{text}");
    let two_to_the_200th = "1606938044258990275541962092341162602522202993782792835301376";
    assert!(slc_on(source, "analyze --adversary strong --json").stdout.contains(&format!("\"{two_to_the_200th}/")));
}

#[test]
fn a_run_that_breaks_orders_of_two_forks_is_told_once() {
    let line = "verify std.snapshot --object Afek<int>(0) --procs 2 --calls 3 --values 2";
    let text = slc(line).with_status(1).stdout;
    assert_eq!(["By now", "── ", "✗", "To see it again"].map(|it| text.matches(it).count()), [1, 2, 2, 2], "{text}");
}

#[test]
fn a_long_trace_keeps_its_ends() {
    let source = "shared c = Counter(0);\nprocess p { for i in 0..3000 { assert c.fetch_inc() < 2999; } }";
    let text = slc_on(source, "verify").with_status(1).transcript();
    assert!(text.lines().count() < 150 && text.contains("lines left out"), "{text}");
    assert!(text.contains("c.fetch_inc() → 0\n") && text.contains("c.fetch_inc() → 2999"), "{text}");
}

#[test]
fn a_false_claim_gives_the_command_that_shows_why() {
    let source = "use std.register;
        shared r = Vidyasankar(3, 1);
        process writer { r.write(2); r.write(0); }
        process reader { r.read(); }
        expect r.strongly_linearizable;";
    let scratch = Scratch::with("case.sl", source);
    let errors = scratch.slc("test case.sl").with_status(1).stderr;
    let line = errors.lines().find_map(|line| line.strip_prefix("To see why: slc ")).unwrap();
    assert!(scratch.slc(line).stdout.contains("is not strongly linearizable"));
}
