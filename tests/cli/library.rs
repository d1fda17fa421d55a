//! The standard library. Each object has a client in `tests/library`, whose first line gives the flags for its generated
//! clients. Its header and `docs/reference/library.md` must say what both find; `UPDATE_DOCS=1 cargo test` rewrites them.
//!
//! Where those flags take minutes, the second line gives quicker ones. An ignored test, which `.ci/run` includes, checks
//! that both find the same.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Scratch, project, slc, slc_in, words};

const TABLE_START: &str = "| Module | Object |";
const QUICK_START: &str = "// Quicker: ";

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Each with its module, its path and its text.
pub fn clients() -> impl Iterator<Item = (String, PathBuf, String)> {
    entries(&project().join("tests/library")).into_iter().flat_map(|module| {
        let name = module.file_name().unwrap().to_str().unwrap().to_owned();
        entries(&module)
            .into_iter()
            .map(move |client| (name.clone(), client.clone(), std::fs::read_to_string(client).unwrap()))
    })
}

/// Each progress verdict with those that it implies, the strongest first.
const PROGRESS: [(&str, &[&str]); 6] = [
    ("wait_free", &["lock_free", "obstruction_free", "terminating", "starvation_free", "deadlock_free"]),
    ("lock_free", &["obstruction_free", "deadlock_free"]),
    ("obstruction_free", &[]),
    ("terminating", &["starvation_free", "deadlock_free"]),
    ("starvation_free", &["deadlock_free"]),
    ("deadlock_free", &[]),
];

/// What `slc verify` finds of one object.
struct Findings {
    module: String,
    object: String,
    /// The cells for the processes, calls and values of its generated clients.
    size: String,
    /// Under the generated clients of that size, and under the object's own client.
    complete: [Value; 2],
    /// Under small endless clients, as far as they were searched.
    endless: Value,
    /// Whether that search was finished. If not it can only refute a verdict, and the table says so.
    is_endless_finished: bool,
}

/// The flags of the size that the table gives.
fn stated_flags(source: &str) -> Vec<&str> {
    words(source.lines().next().unwrap().trim_start_matches("// "))
}

fn quick_flags(source: &str) -> Option<Vec<&str>> {
    source.lines().nth(1)?.strip_prefix(QUICK_START).map(words)
}

fn kinds_of_errors(report: &Value) -> Vec<&str> {
    let errors = report["errors"].as_array().into_iter().flatten();
    errors.map(|error| error["kind"].as_str().unwrap()).filter(|kind| *kind != "false verdict").collect()
}

impl Findings {
    fn new(module: String, client: &Path, source: &str, flags: &[&str]) -> Findings {
        let stated = stated_flags(source);
        let flag = |name| stated[stated.iter().position(|flag| *flag == name).unwrap() + 1];
        let verify = |flags: &[&str]| {
            slc_in(project(), &[&["verify", "--json", client.to_str().unwrap()], flags].concat()).json()
        };
        let weaker = words(if module == "register" { "--decisive --strong-for write" } else { "--decisive" });
        let complete = [flags, &[]].map(|flags| {
            let report = verify(&[flags, &weaker].concat());
            assert!(kinds_of_errors(&report).is_empty(), "{report}");
            report["objects"][0].clone()
        });
        let endless_flags = words("--procs 2 --calls any --nodes 3 --values 1 --max-states 3000");
        let report = verify(&[&["--object", flag("--object")], &endless_flags[..]].concat());
        let endless = report["objects"][0].clone();
        let is_endless_finished = match kinds_of_errors(&report)[..] {
            [] => true,
            ["limit"] => false,
            _ => panic!("{report}"),
        };
        Findings {
            module,
            object: flag("--object").to_owned(),
            size: format!("{} | {} | {}", flag("--procs"), flag("--calls"), flag("--values")),
            complete,
            endless,
            is_endless_finished,
        }
    }

    /// A verdict is a path into the JSON of an object. Each search that was finished must affirm it.
    fn holds(&self, verdict: &str) -> bool {
        let truth = |object: &Value| object.pointer(&format!("/{verdict}")).and_then(Value::as_bool);
        // The endless clients are not asked about the weaker notions.
        let is_weaker = verdict.starts_with("decisively") || verdict.starts_with("strongly_linearizable_for");
        let endless_agrees = match truth(&self.endless) {
            Some(truth) => truth,
            None => is_weaker || !self.is_endless_finished,
        };
        endless_agrees && self.complete.iter().all(|object| truth(object) == Some(true))
    }

    fn safety(&self) -> String {
        let for_write = if self.holds("strongly_linearizable_for/write") { ", and strongly for `write`" } else { "" };
        match ["linearizable", "decisively_linearizable", "strongly_linearizable"].map(|it| self.holds(it)) {
            [true, true, true] => "strongly linearizable".into(),
            [true, true, false] => format!("decisively linearizable{for_write}"),
            [true, false, false] => format!("linearizable{for_write}"),
            [false, false, false] => "not linearizable".into(),
            other => panic!("{other:?} for {}", self.object),
        }
    }

    fn marks(&self) -> &str {
        self.complete[0]["points"].as_bool().map_or("–", |_| if self.holds("points") { "right" } else { "**wrong**" })
    }

    /// The strongest verdicts that hold. Only clients that go on for ever can show that no call starves.
    fn progress(&self) -> String {
        let goes_on = self.complete.iter().chain([&self.endless]).any(|object| object["clients_end"] == false);
        let is_shown = |verdict: &str| goes_on || !["wait_free", "terminating", "starvation_free"].contains(&verdict);
        let (mut strongest, mut implied) = (Vec::new(), Vec::new());
        for (qualifier, path) in [("", ""), ("almost surely ", "almost_surely/")] {
            for (verdict, weaker) in PROGRESS {
                if is_shown(verdict) && !implied.contains(&verdict) && self.holds(&format!("{path}{verdict}")) {
                    strongest.push(format!("{qualifier}{}", verdict.replace('_', "-")));
                    implied.extend([&[verdict], weaker].concat());
                }
            }
        }
        match strongest.is_empty() {
            true => "none".into(),
            false => format!("{}{}", if goes_on { "" } else { "at least " }, strongest.join(", ")),
        }
    }

    fn row(&self) -> String {
        let Findings { module, object, size, .. } = self;
        let endless = if self.is_endless_finished { "in full" } else { "in part" };
        format!(
            "| `std.{module}` | `{object}` | {size} | {endless} | {} | {} | {} |\n",
            self.safety(),
            self.marks(),
            self.progress()
        )
    }

    /// Puts its verdicts into the object's header. An object that is built from another says from which.
    fn with_header(&self, source: &str) -> String {
        let name = self.object.split(['<', '(']).next().unwrap();
        let start = ["<", "("].iter().find_map(|next| source.find(&format!("\nimpl {name}{next}"))).unwrap();
        let is_generic = source[start..].split(" of ").next().unwrap().contains(": impl ");
        let tested = if is_generic { format!(", as `{}`", self.object) } else { String::new() };
        let before = &source[..source[..start].rfind("// Progress:").unwrap()];
        format!(
            "{before}// Progress: {}{tested}.\n// Verdict: {}{tested}.{}",
            self.progress(),
            self.safety(),
            &source[start..]
        )
    }
}

fn assert_is_current(path: &str, update: impl FnOnce(&str) -> String) {
    let text = std::fs::read_to_string(project().join(path)).unwrap();
    let expected = update(&text);
    if std::env::var_os("UPDATE_DOCS").is_none() {
        assert_eq!(text, expected, "{path}");
    } else if text != expected {
        std::fs::write(project().join(path), expected).unwrap();
    }
}

#[test]
fn the_headers_and_the_table_say_what_is_found() {
    let all = Vec::from_iter(clients().map(|(module, client, source)| {
        let flags = quick_flags(&source).unwrap_or_else(|| stated_flags(&source));
        Findings::new(module, &client, &source, &flags)
    }));
    for findings in &all {
        assert_is_current(&format!("stdlib/{}.sl", findings.module), |source| findings.with_header(source));
    }
    assert_is_current("docs/reference/library.md", |page| {
        let (before, rest) = page.split_once(TABLE_START).unwrap();
        let (rows, after) = (String::from_iter(all.iter().map(Findings::row)), &rest[rest.find("\n\n").unwrap() + 1..]);
        let heading =
            format!("{TABLE_START} Processes | Calls each | Values | Endless clients | Verdict | Marks | Progress |");
        format!("{before}{heading}\n|---|---|---|---|---|---|---|---|---|\n{rows}{after}")
    });
}

#[test]
#[ignore = "takes minutes"]
fn the_stated_sizes_find_what_the_quicker_ones_do() {
    for (module, client, source) in clients() {
        if let Some(quick) = quick_flags(&source) {
            let row = |flags: &[&str]| Findings::new(module.clone(), &client, &source, flags).row();
            assert_eq!(row(&stated_flags(&source)), row(&quick));
        }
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
