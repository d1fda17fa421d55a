//! Every kind of printed replay shows the run that it was printed with.

use serde_json::Value;

use crate::support::{Output, Scratch, project, slc, slc_in, words};

fn replayed(folder: &std::path::Path, command: &Value) -> Output {
    let command = command.as_str().unwrap();
    assert!(command.len() < 4000, "no terminal takes {} characters", command.len());
    slc_in(folder, &[&words(command)[1..], &["--json"]].concat())
}

fn texts(steps: &Value) -> Vec<String> {
    steps.as_array().unwrap().iter().map(|step| format!("{} {}", step["process"], step["text"])).collect()
}

#[test]
fn the_replay_of_a_failure_takes_the_same_steps_and_fails_alike() {
    let scratch = Scratch::new();
    let fault = |name| std::fs::read_to_string(project().join(format!("tests/faults/{name}.sl"))).unwrap();
    scratch.write("layered.sl", fault("test_replay_layered"));
    scratch.write("long.sl", fault("long_schedule"));
    scratch.write("a b.sl", "const N = 1; process p { return 1 / (N - flip(0..3)); } query q = max E[p.result];");
    scratch.write("query.sl", "process p { return flip(1, 0); } query q = max E[1 / p.result];");
    scratch.write("start.sl", "process p { var a = 0; assert a == self + 1; }");
    scratch.write("stuck.sl", "shared l = Lock(); process p[i in 0..2] { l.acquire(); }");
    scratch.write(
        "objects.sl",
        "impl Shy() of Register(0) { op read() -> int { return 1; } op write(v: int) { assert v != -1; } }
        shared r = Shy(); process p { assert r.read() == 1; }",
    );
    for line in [
        "test layered.sl",
        "verify layered.sl",
        "analyze long.sl -D LAST=3000 --adversary strong",
        "simulate long.sl -D LAST=3000 --adversary round_robin",
        "analyze 'a b.sl' -D N=2",
        "analyze 'a b.sl' -D N=5,2",
        "analyze 'a b.sl' --adversary random",
        "simulate 'a b.sl' --adversary random",
        "emit mdp query.sl",
        "analyze query.sl",
        "analyze start.sl",
        "analyze stuck.sl",
        "analyze objects.sl",
        "simulate objects.sl --adversary atomic.random",
        "verify objects.sl --object Shy() --values -1,",
    ] {
        let output = slc_in(scratch.path(), &words(line)).with_status(1);
        let printed = output.stderr.lines().find_map(|line| line.strip_prefix("To see it again: ")).expect(line);
        let again = replayed(scratch.path(), &printed.into());
        if line.starts_with("emit") {
            assert!(output.stderr.contains(again.with_status(1).json()["error"]["message"].as_str().unwrap()));
            continue;
        }
        let error = &slc_in(scratch.path(), &[&words(line)[..], &["--json"]].concat()).json()["error"];
        assert_eq!(error["replay"], printed);
        assert_eq!(texts(&again.json()["steps"]), texts(&error["steps"]), "{line}");
        if error["kind"] != "stuck" {
            assert_eq!(again.with_status(1).json()["error"]["message"], error["message"], "{line}");
        }
    }
}

/// The steps of each whole run of a counterexample.
fn runs(counterexample: &Value) -> Vec<Vec<String>> {
    let start = texts(&counterexample["steps"]);
    let ends = match (&counterexample["branches"], &counterexample["loop"]) {
        (Value::Array(branches), _) => branches.iter().flat_map(runs).collect(),
        (_, cycle @ Value::Array(_)) => vec![texts(cycle)],
        _ => vec![Vec::new()],
    };
    ends.into_iter().map(|end| [start.clone(), end].concat()).collect()
}

#[test]
fn the_replays_of_a_counterexample_take_its_steps() {
    let mut kinds = std::collections::BTreeSet::new();
    for line in [
        "examples/register.sl",
        "examples/wrong_mark.sl",
        "examples/layers.sl",
        "examples/endless_stack.sl",
        "examples/wrong_mark.sl --object Racy()",
        "std.queue --object MichaelScott<int>() --procs 2 --calls 3 --values 7,",
        "std.lock --object Mcs() --procs 2 --calls 2",
    ] {
        let report = slc(&format!("verify {line} --json")).json();
        let objects = report["objects"].as_array().unwrap();
        for counterexample in objects.iter().flat_map(|object| object["counterexamples"].as_object().unwrap().values())
        {
            let commands = counterexample["replays"].as_array().unwrap();
            let shown =
                commands.iter().map(|command| texts(&replayed(project(), command).with_status(0).json()["steps"]));
            assert_eq!(shown.collect::<Vec<_>>(), runs(counterexample), "{line}");
            kinds.insert(counterexample["kind"].to_string());
        }
    }
    assert_eq!(kinds.len(), 4);
}

#[test]
fn a_stored_schedule_of_a_generated_client_keeps_its_meaning() {
    let scratch = Scratch::with("stored.schedule", "0:1,0x2,\r\n1:2\t1x2\r\n");
    let flags = "simulate std.stack --object Treiber<int>() --procs 2 --calls 2 --values 0,1 --json";
    let steps = &scratch.slc(&format!("{flags} --schedule-file stored.schedule")).with_status(0).json()["steps"];
    assert_eq!((&steps[1]["invokes"]["args"][0], &steps[5]["returns"]), (&1.into(), &1.into()));
    scratch.write("stored.schedule", "0,one");
    assert!(scratch.slc(&format!("{flags} --schedule-file stored.schedule")).with_status(2).stderr.contains("`one`"));
}
