//! Programs with known answers: the examples, and generated programs. `tests/cases` lists the answers, and says
//! where they come from.

use serde_json::Value;

use crate::support::{Output, Scratch, project, slc_in};

struct Case {
    expected: Value,
    scratch: Scratch,
}

fn cases() -> impl Iterator<Item = Case> {
    let read = |name| std::fs::read_to_string(project().join("tests/cases").join(name)).unwrap();
    let lists =
        ["examples.json", "generated.json"].map(|name| serde_json::from_str::<Vec<Value>>(&read(name)).unwrap());
    lists.into_iter().flatten().map(|expected| {
        assert!(expected["answers_from"].is_string(), "{} must say where its answers come from", expected["name"]);
        let source = match expected["file"].as_str() {
            Some(file) => std::fs::read_to_string(project().join("examples").join(file)).unwrap(),
            None => expected["source"].as_str().unwrap().to_owned(),
        };
        // Only the answers listed here are at stake, and not the program's own claims.
        let source: Vec<&str> = source.lines().filter(|line| !line.starts_with("expect")).collect();
        Case { expected, scratch: Scratch::with("case.sl", source.join("\n")) }
    })
}

impl Case {
    fn slc(&self, line: &str) -> Output {
        let defines = self.expected["defines"].as_object().into_iter().flatten();
        let defines: Vec<String> = defines.map(|(name, value)| format!("-D{name}={value}")).collect();
        let arguments = line.split(' ').chain(["case.sl", "--json"]).chain(defines.iter().map(String::as_str));
        slc_in(self.scratch.path(), &arguments.collect::<Vec<_>>())
    }
}

fn check_values(adversary: &str) {
    let mut checked = 0;
    for case in cases() {
        let Some(values) = case.expected["values"].as_object() else { continue };
        let wanted: Vec<_> = values.iter().filter(|(key, _)| key.ends_with(adversary)).collect();
        if wanted.is_empty() {
            continue;
        }
        let report = case.slc(&format!("analyze --adversary {adversary}")).with_status(0).json();
        for (key, value) in wanted {
            let is_wanted = |row: &&Value| {
                ["query", "objects", "adversary"].map(|field| row[field].as_str().unwrap()).join(" ") == *key
            };
            let row = report["results"].as_array().unwrap().iter().find(is_wanted);
            assert_eq!(row.map(|row| &row["value"]), Some(value), "{} {key}", case.expected["name"]);
            checked += 1;
        }
    }
    assert!(checked > 0, "no case has a value for {adversary}");
}

#[test]
fn strong_values() {
    check_values("strong");
}

#[test]
fn weak_values() {
    check_values("weak");
}

#[test]
fn native_runs_end_as_some_schedule_does() {
    for case in cases() {
        let possible = case.expected["outcomes"].as_array().unwrap();
        let report = case.slc("run --runs 20 --seed 1").with_status(0).json();
        let outcomes = report["outcomes"].as_array().unwrap();
        assert_eq!(outcomes.iter().map(|outcome| outcome["runs"].as_u64().unwrap()).sum::<u64>(), 20);
        for outcome in outcomes {
            assert!(possible.contains(&outcome["results"]), "{}: no schedule gives {outcome}", case.expected["name"]);
        }
    }
}

#[test]
fn verdicts() {
    for case in cases() {
        let Some(objects) = case.expected["objects"].as_array() else { continue };
        let is_faulty = objects
            .iter()
            .any(|object| ["linearizable", "strongly_linearizable", "points"].iter().any(|key| object[key] == false));
        let report = case.slc("verify").with_status(is_faulty.into()).json();
        let reported = report["objects"].as_array().unwrap();
        assert_eq!(reported.len(), objects.len(), "{}: the number of objects", case.expected["name"]);
        for (wanted, found) in objects.iter().zip(reported) {
            for (key, value) in wanted.as_object().unwrap() {
                assert_eq!(found.get(key), Some(value), "{} {key}", case.expected["name"]);
            }
        }
    }
}

#[test]
fn oblivious_values() {
    check_values("oblivious");
}

#[test]
fn offline_values() {
    check_values("offline");
}
