//! A search that cannot end says what grows, whichever limit stops it.

use crate::support::slc_on;

const BACKOFF: &str = "impl Backoff() of Lock() {
    shared held = Swap(false);
    op acquire() { var _tries = 0; while held.swap(true) { _tries += 1; } }
    op release() { held.write(false); }
}";
const TRIES: &str = "process p -> int { var tries = 1; while flip(true, false) { tries += 1; } return tries; }
    query tries = max E[p.result];";

#[test]
fn every_limit_names_the_variable_and_advises_no_higher_one() {
    for limit in ["--max-states 2000", "--max-states 2000 --no-reduce", "--timeout 0.2", "--max-memory 1"] {
        for (source, command, name, line) in [
            (BACKOFF, "verify --object Backoff()", "_tries", 3),
            (TRIES, "analyze", "tries", 1),
            (TRIES, "test", "tries", 1),
        ] {
            let output = slc_on(source, &format!("{command} {limit} --json")).with_status(3);
            assert_eq!(output.json()["error"]["place"]["line"], line, "{}", output.transcript());
            let said = output.stderr;
            assert!(said.contains(&format!("`{name}` can grow without bound")) && !said.contains("raise"), "{said}");
        }
    }
}

#[test]
fn a_search_that_is_known_to_be_infinite_ends_without_a_limit() {
    let said = slc_on(TRIES, "analyze --adversary strong").with_status(3).stderr;
    assert!(said.contains("`tries` can grow without bound"), "{said}");
}

#[test]
fn an_endless_client_is_told_what_its_object_keeps() {
    for (module, object, words) in [
        ("stack", "Treiber<int>()", "`--nodes K`"),
        ("counter", "Mine()", "the `value` of `c` can grow without bound"),
        ("queue", "Wrapped()", "of `q` can grow without bound"),
    ] {
        let source = format!(
            "use std.{module};
            impl Mine() of Counter(0) {{ shared c = Counter(0); op fetch_inc() -> int {{ return c.fetch_inc(); }} }}
            impl Wrapped() of Queue<int>() {{ shared q = Queue<int>(); op enq(v: int) {{ q.enq(v); }} }}"
        );
        let said = slc_on(&source, &format!("verify --object {object} --procs 2 --calls any --max-states 300"));
        let said = said.with_status(3).stderr;
        assert!(said.contains("can grow without bound") && said.contains(words), "{said}");
    }
}

#[test]
fn clients_that_grow_into_an_infinite_size_say_so() {
    let source = BACKOFF.replace("_tries += 1;", "if procs > 2 { _tries += 1; }");
    let report = slc_on(&source, "verify --object Backoff() --calls 1 --max-states 40000 --json").with_status(0).json();
    let covers = report["covers"].as_str().unwrap();
    assert!(
        covers.contains("`_tries` (case.sl:3:24) can grow without bound") && !covers.contains("--timeout"),
        "{covers}"
    );
}

#[test]
fn a_large_search_is_told_to_raise_the_limit() {
    let source = TRIES.replace("flip(true, false)", "tries < 100000000 && flip(true, false)");
    let said = slc_on(&source, "analyze --max-states 2000").with_status(3).stderr;
    assert!(said.contains("raise `--max-states`") && !said.contains("grow"), "{said}");
}
