//! The standard library. Each object has a client in `tests/library`, whose first line gives the flags for its generated
//! clients. `docs/library.md` must say what both find; `UPDATE_DOCS=1 cargo test` rewrites its table.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Scratch, project, slc, slc_in, words};

const TABLE_START: &str = "| Module | Object |";

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn clients() -> impl Iterator<Item = (String, PathBuf, String)> {
    entries(&project().join("tests/library")).into_iter().flat_map(|module| {
        let name = module.file_name().unwrap().to_str().unwrap().to_owned();
        entries(&module)
            .into_iter()
            .map(move |client| (name.clone(), client.clone(), std::fs::read_to_string(client).unwrap()))
    })
}

/// Only a client that goes on for ever can tell wait-freedom from lock-freedom.
fn ends(client: &Path) -> bool {
    let flags = ["--adversary", "random", "--runs", "1", "--max-steps", "100000", "--json"];
    let report = slc_in(project(), &[&["simulate", client.to_str().unwrap()], &flags[..]].concat()).json();
    report["cut_short"].as_u64().unwrap() == 0
}

/// Whether an endless generated client starves a call while the object stays lock-free.
fn starves(client: &Path, object: &str) -> bool {
    let flags = words("--procs 2 --calls any --nodes 3 --values 1 --max-states 3000 --json");
    let report = slc_in(project(), &[&["verify", client.to_str().unwrap(), "--object", object], &flags[..]].concat());
    let object = &report.json()["objects"][0];
    object["wait_free"] == false && object["lock_free"] == true
}

fn row(module: &str, client: &Path, source: &str) -> String {
    let flags = words(source.lines().next().unwrap().trim_start_matches("// "));
    let verify = |flags: &[&str]| {
        let output = slc_in(project(), &[&["verify", "--json", client.to_str().unwrap()], flags].concat());
        assert!(
            output.json()["errors"].as_array().into_iter().flatten().all(|error| error["kind"] == "false verdict"),
            "{}",
            output.transcript()
        );
        output.json()["objects"][0].take()
    };
    let both: [Value; 2] = [verify(&flags), verify(&[])];
    let holds = |verdict: &str| both.iter().all(|object| object[verdict] == true);
    let word = |verdict| {
        if both[0][verdict].is_null() {
            "–"
        } else if holds(verdict) {
            "yes"
        } else {
            "**no**"
        }
    };
    let flag = |name| flags[flags.iter().position(|flag| *flag == name).unwrap() + 1];
    let progress: Vec<_> =
        match ["wait_free", "lock_free", "obstruction_free"].into_iter().find(|verdict| holds(verdict)) {
            Some("wait_free") if ends(client) && starves(client, flag("--object")) => vec!["lock-free".to_owned()],
            Some("wait_free") if ends(client) => vec!["at least lock-free †".to_owned()],
            Some("wait_free") => vec!["wait-free".to_owned()],
            strongest => strongest
                .into_iter()
                .chain(holds("terminating").then_some("terminating"))
                .map(|it| it.replace('_', "-"))
                .collect(),
        };
    let progress = if progress.is_empty() { "blocking".into() } else { progress.join(", ") };
    let size = format!("{} × {}, {}", flag("--procs"), flag("--calls"), flag("--values"));
    let verdicts = ["linearizable", "strongly_linearizable", "points"].map(word).join(" | ");
    format!("| `std.{module}` | `{}` | {size} | {verdicts} | {progress} |\n", flag("--object"))
}

#[test]
fn the_table_of_verdicts_is_true() {
    let path = project().join("docs/library.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (before, rest) = page.split_once(TABLE_START).unwrap();
    let after = &rest[rest.find("\n\n").unwrap() + 1..];
    let rows: String = clients().map(|(module, client, source)| row(&module, &client, &source)).collect();
    let heading = "Size | Linearizable | Strongly | Marks | Progress |\n|---|---|---|---|---|---|---|";
    let expected = format!("{before}{TABLE_START} {heading}\n{rows}{after}");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, expected).unwrap();
    } else {
        assert_eq!(page, expected);
    }
}

#[test]
fn the_clients_bear_out_their_claims() {
    assert!(!slc("test tests/library").with_status(0).stdout.contains("no claims"));
}

#[test]
fn every_implementation_has_a_header_and_a_client() {
    let first_lines: String =
        clients().map(|(module, _, source)| format!("{module} {}\n", source.lines().next().unwrap())).collect();
    for path in entries(&project().join("stdlib")) {
        let (module, source) = (path.file_stem().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
        for declaration in source.split("\n\n").filter(|paragraph| paragraph.contains("\nimpl ")) {
            let name = declaration.split("\nimpl ").nth(1).unwrap().split(['<', '(']).next().unwrap();
            assert!(first_lines.contains(&format!("{module} // --object '{name}")), "{name} has no client");
            assert!(
                ["Source:", "Base objects:", "Progress:", "Verdict:"].iter().all(|key| declaration.contains(key)),
                "{name}"
            );
        }
    }
}

/// The scratch folder is outside the checkout, so this also shows that each module is embedded.
#[test]
fn every_object_runs_natively() {
    for (_, _, source) in clients() {
        let (declarations, processes) = source.split_once("\nprocess ").unwrap();
        let bounded = format!("{declarations}\nprocess {}", processes.replace("loop {", "for _ in 0..3 {"));
        let is_linearizable =
            !source.split([' ', ';']).any(|word| word.starts_with('!') && word.ends_with(".linearizable"));
        let check = if is_linearizable { " --check --jitter" } else { "" };
        Scratch::with("client.sl", bounded)
            .slc(&format!("run client.sl --runs 200 --timeout 60{check}"))
            .with_status(0);
    }
}
