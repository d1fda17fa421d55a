//! Scripted adversaries, `slc simulate`, and replay.

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::support::{Scratch, project, slc, slc_in, slc_on, words};

const ATTACK: &str = "examples/load_balance_attack.sl";

fn holds(interval: &Value, value: f64) -> bool {
    interval[0].as_f64().unwrap() <= value && value <= interval[1].as_f64().unwrap()
}

#[test]
fn the_attack_has_its_exact_values() {
    assert_snapshot!(slc(&format!("analyze {ATTACK} --adversary Fool --adversary Fill")).transcript());
    for (flags, value) in
        [("--adversary Fool --objects implemented", "12224/6561"), ("--adversary Fill --objects atomic", "4/3")]
    {
        let report = slc(&format!("analyze {ATTACK} -D M=3 {flags} --max-states 100000 --json")).with_status(0).json();
        assert_eq!(report["results"].as_array().unwrap().last().unwrap()["value"], value);
    }
}

#[test]
fn simulation_agrees_with_the_binomial_law() {
    for (flags, value) in [("--adversary Fool", 6.099), ("--adversary Fill --objects atomic", 1.375)] {
        let report = slc(&format!("simulate {ATTACK} -D M=8 {flags} --runs 1000 --json")).with_status(0).json();
        assert!(report["runs"] == 1000 && holds(&report["intervals"]["load"], value), "{report}");
    }
}

#[test]
fn fool_meets_both_of_its_cases() {
    let source = std::fs::read_to_string(project().join(ATTACK)).unwrap();
    let probe = source.replace("// The victim is visible.", "assert false, \"visible\"; //");
    for (counter, is_visible) in [(0, false), (1, true), (2, true)] {
        let line = format!("simulate -D M=3 -D COUNTER={counter} --adversary Fool --runs 20");
        slc_on(&source, &line).with_status(0);
        assert_eq!(slc_on(&probe, &line).stderr.contains("assertion failed: visible"), is_visible, "counter {counter}");
    }
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let run =
        |threads| slc(&format!("simulate examples/shared_coin.sl --adversary random --threads {threads}")).transcript();
    assert_eq!(run(1), run(3));
    assert_snapshot!(slc(&format!("simulate {ATTACK} -D M=4 --adversary Fool --runs 200")).transcript());
}

#[test]
fn runs_cut_short_are_never_averaged_in_silently() {
    let source = "shared r = Register(0); process p { if flip(true, false) { loop { r.read(); } } return 1; } query q = max E[p.result];";
    assert_snapshot!(
        slc_on(source, "simulate --adversary round_robin --runs 10 --max-steps 50").with_status(3).transcript()
    );
}

#[test]
fn a_script_that_never_lets_the_run_end_is_a_failure() {
    let program = "shared go = Register(false); process p { while !go.read() {} } process q { go.write(true); } query n = max E[steps];";
    let message = |script| {
        slc_on(&format!("{program} adversary S: weak {{ {script} }}"), "analyze --adversary S --json")
            .with_status(1)
            .json()["error"]["message"]
            .take()
    };
    assert_eq!(message("loop { turn(p); }"), "this adversary can keep the run from ending");
    assert_eq!(message("loop { turn(q); }"), "this loop never reaches a step");
    assert_eq!(message("turn(2);"), "index out of range: the index is 2 and the length is 2");
}

#[test]
fn a_script_sees_what_happened() {
    let source = "use std.adversary; use std.counter;
        shared r = Register(0); shared c = [LlScCounter(0); 2];
        process p { r.write(0); c[flip(1, 1)].fetch_inc(); return choose(5, 6, 7); }
        process q { r.read(); c[1].fetch_inc(); }
        query picked = max E[p.result];
        adversary Watch: strong {
            assert last_cell(p) == none && last_flip(p) == none;
            step(p); step(q);
            assert last_wrote(p) && last_saw(q, p) && last_object(q) == 0 && calls_returned(q) == 1;
            step(p);
            assert flips(p) == 1 && last_flip(p) == 1 && accesses(p) == 1 && !in_call(p);
            step(p); step(q);
            assert last_op_is(p, \"ll\") && !last_changed(p) && in_call(p) && last_object(p) == 2 && changer(last_cell(p)!) == none;
            step(q); step(p);
            assert last_changed(q) && last_read(q) && finished(q) && last_op_is(p, \"sc\") && !last_changed(p) && last_followed(p) == q;
            run_until_returned(p, 2);
            step(p, 1);
        }";
    assert_eq!(
        slc_on(source, "simulate --adversary Watch --runs 20 --json").with_status(0).json()["means"],
        json!({"picked": 6.0})
    );
}

#[test]
fn the_command_printed_with_a_failure_shows_it_again() {
    let source =
        "const N = 1;\nshared r = Register(0);\nprocess p { r.write(flip(1, N)); }\nprocess q { assert r.read() < 2; }";
    let scratch = Scratch::with("it's.sl", source);
    scratch.write("case.sl", source);
    let replay =
        |command: &Value| slc_in(scratch.path(), &words(command.as_str().unwrap().strip_prefix("slc ").unwrap()));
    for line in ["analyze", "verify", "simulate --adversary random"] {
        let error = scratch.slc(&format!("{line} case.sl -D N=2 --json")).with_status(1).json()["error"].take();
        assert!(replay(&error["replay"]).with_status(1).stderr.contains("assertion failed"), "{line}");
    }
    assert!(
        scratch.slc("analyze it's.sl -D N=2").stderr.contains(r"slc simulate 'it'\''s.sl' -D N=2 --schedule 0:1,0,1")
    );
    assert_snapshot!(
        ["0:1,0,1", "0,1", "0x3"]
            .map(|steps| scratch.slc(&format!("simulate case.sl -D N=2 --schedule {steps}")).transcript())
            .join("\n")
    );
}

#[test]
fn every_counterexample_replays() {
    for line in ["examples/register.sl", "examples/layers.sl", "examples/wrong_mark.sl --object Early() --values 5,"] {
        let report = slc(&format!("verify {line} --json")).json();
        let counterexamples = report["objects"][0]["counterexamples"].as_object().unwrap();
        assert!(!counterexamples.is_empty());
        for command in counterexamples.values().flat_map(|counterexample| counterexample["replays"].as_array().unwrap())
        {
            slc_in(project(), &words(command.as_str().unwrap().strip_prefix("slc ").unwrap())).with_status(0);
        }
    }
}

#[test]
fn a_sample_that_supports_no_interval_says_so() {
    let source = "process p { return flip(0: 999, 1: 1); }
        query prob = max P[p.result == 1]; query cost = max E[1000 * p.result]; query same = max E[7];";
    let simulate = |flags| slc_on(source, &format!("simulate --adversary random --runs 5000{flags}")).with_status(0);
    let (text, report) = (simulate("").stdout, simulate(" --json").json());
    assert!(holds(&report["intervals"]["prob"], 0.001) && report["no_interval"]["prob"].is_null());
    for (query, why) in
        [("cost", "the values are too skewed for this many runs"), ("same", "every run gave the same value")]
    {
        assert_eq!((&report["intervals"][query], &report["no_interval"][query]), (&json!(null), &json!(why)));
        assert!(text.contains(&format!("no confidence interval: {why}")), "{text}");
    }
    let row = simulate(" --adversary round_robin --json").json()["results"][1].take();
    assert!(row["mean"].is_number() && row["lower"].is_null() && row["upper"].is_null(), "{row}");
}
