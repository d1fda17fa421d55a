use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::base::limits;
use crate::base::source::{File, Origin};
use crate::front::compile::Checked;
use crate::report::text::diagnostics::{Severity, text};

fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn check(path: &Path, source: &str) -> Checked {
    let file = File::new(path.display().to_string(), Origin::Disk(path.into()), source.into());
    Checked::new(file).unwrap_or_else(|rejection| panic!("{:?}\n{source}", rejection.errors))
}

fn shown(checked: &Checked) -> String {
    checked.warnings.iter().map(|warning| text(warning, Severity::Warning, &checked.sources, false)).collect()
}

fn files_in(path: PathBuf) -> Vec<PathBuf> {
    let Ok(entries) = std::fs::read_dir(&path) else { return vec![path] };
    entries.flat_map(|entry| files_in(entry.unwrap().path())).collect()
}

#[test]
fn just_the_marked_lines_get_warnings() {
    let cases = std::fs::read_to_string(project().join("tests/diagnostics/warnings.txt")).unwrap();
    let mut snapshot = String::new();
    for case in cases.split("==== ").skip(1) {
        let (name, source) = case.split_once('\n').unwrap();
        let checked = check(Path::new("test.sl"), source);
        let marked = (1..).zip(source.lines()).filter(|(_, line)| line.ends_with("// warning"));
        let warned = checked.warnings.iter().map(|warning| checked.sources.place(warning.span.unwrap()).line);
        assert!(marked.map(|(number, _)| number).eq(warned), "{name}\n{}", shown(&checked));
        assert!(checked.compile(&[]).is_ok(), "{name}");
        snapshot += &format!("==== {name}\n{}\n", shown(&checked));
    }
    insta::assert_snapshot!("warnings", snapshot);
}

#[test]
fn the_projects_own_programs_get_none() {
    let folders = ["stdlib", "examples", "tests/library", "benches/programs", "docs", "README.md"];
    let mut seen = BTreeSet::new();
    for folder in folders {
        for path in files_in(project().join(folder)) {
            let read = || std::fs::read_to_string(&path).unwrap();
            let programs = match path.extension().and_then(|extension| extension.to_str()) {
                Some("sl") => vec![read()],
                Some("md") => programs_in_page(&read()),
                _ => continue,
            };
            for source in programs {
                assert_eq!(shown(&check(&path, &source)), "", "{source}");
                seen.insert(folder);
            }
        }
    }
    assert_eq!(seen, folders.into());
}

/// Those that import a file are left out, since the page makes that file.
fn programs_in_page(page: &str) -> Vec<String> {
    let blocks = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    let programs = blocks.filter(|(info, body)| info.split(' ').next() == Some("sl") && !body.contains("use \""));
    programs.map(|(_, body)| body.into()).collect()
}

#[test]
fn generated_files_get_none() {
    assert_eq!(crate::testing::checked("process p { assert!(1 == 2); }").warnings, []);
}

#[test]
fn only_the_first_are_kept() {
    let source = format!("process p {{\nvar x = 0; x = 1;\n{}}}", "1;\n".repeat(10 * limits::ERRORS));
    let checked = check(Path::new("test.sl"), &source);
    let lines = checked.warnings.iter().map(|warning| checked.sources.place(warning.span.unwrap()).line);
    assert!(lines.eq(2..2 + limits::ERRORS));
}

#[test]
fn an_effect_is_seen_through_a_long_chain_of_calls() {
    let chain: String = (0..20_000).map(|n| format!("fn f{n}() {{ f{}(); }}\n", n + 1)).collect();
    let source = format!("{chain}fn f20000() {{ flip(0, 1); }}");
    assert_eq!(check(Path::new("test.sl"), &source).warnings, []);
}
