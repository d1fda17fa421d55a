//! Past each limit of `docs/reference/limits.md` there is a refusal, and never a crash.
//! All of it runs under a 2 GB cap.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::{Output, Scratch, project};

const MANY: usize = 100_000;

fn capped(scratch: &Scratch, line: &str) -> Output {
    let script = ["-c", "ulimit -v 2000000 && exec \"$0\" \"$@\"", env!("CARGO_BIN_EXE_slc")];
    let output = Command::new("sh").args(script).args(line.split(' ')).current_dir(scratch.path()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Output { status: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
}

fn check(source: &str) -> Output {
    capped(&Scratch::with("case.sl", source), "check case.sl")
}

#[track_caller]
fn assert_refused(output: Output, words: &str) {
    let said = output.with_status(2).stderr;
    assert!(said.contains(words) && said.len() < 50_000, "{said:.2000}");
}

fn process(body: &str) -> String {
    format!("process p {{ var x = self; {body} }}")
}

/// Copies of `text`, with `#` counting from 0 and `$` from 1.
fn numbered(text: &str, copies: usize) -> String {
    (0..copies).map(|at| text.replace('#', &at.to_string()).replace('$', &(at + 1).to_string()) + "\n").collect()
}

/// Runs `body` 2^60 times.
fn doubled(body: &str) -> String {
    format!("fn f0() {{ {body} }} {} process p {{ f60(); }}", numbered("fn f$() { f#(); f#(); }", 60))
}

/// One statement for each way to nest.
fn nested(depth: usize) -> Vec<String> {
    let around = |open: &str, middle: &str, close: &str| [&open.repeat(depth), middle, &close.repeat(depth)].concat();
    vec![
        format!("x = {};", around("(", "1", ")")),
        format!("x = {};", around("-", "x", "")),
        format!("x = {};", around("", "x", " + x")),
        format!("x = {};", around("abs(", "x", ")")),
        format!("let a: {}? = none;", around("[", "int", "; 1]")),
        format!("let b = x == 0; {}", around("if b {", "", "}")),
        format!("let b = x == 0; {}", around("if b {} else ", "{}", "")),
    ]
}

#[test]
fn deep_nesting_is_refused() {
    let generic = format!("let a: {}int{} = 1;", "A<int, ".repeat(MANY), ">".repeat(MANY));
    let unclosed = format!("x = {}", format!("{}(", "-".repeat(400)).repeat(400));
    let mismatched = format!("x = {}1{};", "([".repeat(200), format!("{})", " + 1".repeat(400)).repeat(200));
    for statement in nested(MANY).into_iter().chain([generic, unclosed, mismatched]) {
        assert_refused(check(&process(&statement)), "nested too deeply");
    }
}

#[test]
fn nesting_well_past_real_use_compiles() {
    check(&process(&nested(300).concat())).with_status(0);
    check(&format!("{} const SUM = 0{};", process(&nested(990)[..3].concat()), " + 1".repeat(990))).with_status(0);
}

#[test]
fn long_chains_of_declarations_are_refused() {
    assert_refused(check(&(numbered("const A# = A$;", 3000) + "const A3000 = 1;")), "chain of definitions");
    let calls = numbered("fn f#() { f$(); }", 3000) + "fn f3000() {} process p { f0(); }";
    assert_refused(check(&calls), "nested too deeply");
}

#[test]
fn huge_counts_are_refused() {
    for (source, words) in [
        ("shared r = [Register(i) for i in 0..1000000000000];", "too many objects"),
        ("shared r = [[[Register(0); 1000000]; 1000000]; 1000000];", "too many objects"),
        ("process w[i in 0..1000000000] {}", "too many processes"),
        ("const A = [[0; 0]; 1000000000000];", "too large"),
    ] {
        assert_refused(check(source), words);
    }
}

#[test]
fn types_that_double_are_refused() {
    assert_refused(check(&process(&format!("let a0 = x; {}", numbered("let a$ = (a#, a#);", 100)))), "too large");
    let generic = numbered("fn f$<T>(x: T) { f#((x, x)); }", 100) + "fn f0<T>(x: T) {} process p { f100(1); }";
    assert_refused(check(&generic), "too large");
}

#[test]
fn code_that_doubles_is_refused() {
    for body in [String::new(), "[0; 60000];".into(), format!("print(\"{}\");", "a".repeat(MANY))] {
        assert_refused(check(&doubled(&body)), "too large once its calls are inlined");
    }
}

#[test]
fn many_large_values_are_refused() {
    let state = format!("type T() {{ {} }} shared t = T();", numbered("var a# = [0; 60000];", 10_000));
    let parameters = format!("type T() {{ op o({}) {{}} }} shared t = T();", numbered("a#: [int; 60000],", 10_000));
    for source in [state, parameters, numbered("const A# = [0; 60000];", 10_000)] {
        assert_refused(check(&source), "too large");
    }
}

#[test]
fn a_huge_or_endless_file_is_refused() {
    assert_refused(check(&" ".repeat(5 << 20)), "larger than the limit of 4 MB");
    let scratch = Scratch::new();
    std::fs::File::create(scratch.path().join("sparse")).unwrap().set_len(3 << 30).unwrap();
    assert_refused(capped(&scratch, "history sparse --type Lock()"), "larger than the limit of 2048 MB");
    for line in ["check /dev/zero", "history /dev/zero --type Lock()"] {
        assert_refused(capped(&scratch, line), "is not text");
    }
}

#[test]
fn errors_are_few_and_short() {
    assert_refused(check(&"use std.absent;\n".repeat(1000)), "50 errors in all");
    assert_refused(check(&process(&"x=;\n".repeat(800_000))), "50 errors in all");
    assert_refused(check(&process(&format!("{};", "a".repeat(MANY)))), "cannot find");
}

#[test]
fn a_deep_or_huge_event_is_refused() {
    let json = |value: &str| format!("{{\"format\": \"slc-history\", \"version\": 1}}\n{{\"value\": {value}");
    for (text, words) in [
        (json(&"[".repeat(MANY)), "recursion limit"),
        ("{:value ".repeat(MANY), "nested more than 128 deep"),
        ("#tag ".repeat(MANY), "nested more than 128 deep"),
        (format!("0 :invoke :acquire {}", "[".repeat(MANY)), "expected"),
        (json(&" ".repeat(5 << 20)) + "1}", "longer than the limit"),
        (format!("{{:value [{}1]}}", "1000000000 ".repeat(400_000)), "longer than the limit"),
    ] {
        assert_refused(capped(&Scratch::with("history", text), "history history --type Lock()"), words);
    }
}

#[test]
fn ordinary_commands_work_under_the_cap() {
    let scratch = Scratch::with("case.sl", std::fs::read(project().join("examples/snapshot.sl")).unwrap());
    for line in ["analyze case.sl", "verify case.sl", "run case.sl --check"] {
        capped(&scratch, line).with_status(0);
    }
}

#[test]
fn the_default_memory_limit_stays_under_the_cap() {
    let scratch = Scratch::new();
    std::fs::File::create(scratch.path().join("sparse")).unwrap().set_len(1 << 30).unwrap();
    let said = capped(&scratch, "history sparse --type Lock()").with_status(3).stderr;
    assert!(said.contains("the memory limit of 585 MB"), "{said}");
}
