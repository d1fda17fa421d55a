//! What a counterexample shows in a terminal.

use crate::support::{Output, Scratch, command, project, slc, slc_on, words};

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
