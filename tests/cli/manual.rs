//! The manual's programs compile, and its commands print what it says that they print.
//!
//! A block fenced as `sl` is a whole program; with `file=NAME` it is also saved for the commands after it. A block fenced
//! as `console` holds `$ slc` commands, each followed by its output, where a line `...` stands for any lines. Each
//! must exit with 0, unless the fence gives another status, as in `console status=1`.

use std::path::Path;

use crate::support::{Scratch, project, slc_in, words};

#[test]
fn the_manual_is_true() {
    let docs = std::fs::read_dir(project().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in docs.filter(|path| path.extension().is_some_and(|it| it == "md")).chain([project().join("README.md")]) {
        check_page(&page);
    }
}

fn check_page(page: &Path) {
    let scratch = Scratch::new();
    copy(&project().join("examples"), &scratch.path().join("examples"));
    let text = std::fs::read_to_string(page).unwrap();
    for block in text.split("```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap();
        if info == "sl" || info.starts_with("sl file=") {
            let name = info.strip_prefix("sl file=").unwrap_or("block.sl");
            scratch.write(name, body);
            scratch.slc(&format!("check {name}")).with_status(0);
        } else if let Some(attributes) = info.strip_prefix("console") {
            let status = if attributes.is_empty() { "0" } else { attributes.strip_prefix(" status=").unwrap() };
            assert!(body.starts_with("$ slc "), "{}: a console block must begin with a command", page.display());
            for exchange in format!("\n{body}").split("\n$ slc ").skip(1) {
                let (line, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let output = slc_in(scratch.path(), &words(line));
                let actual = output.stdout + &output.stderr;
                let (wanted, found): (Vec<_>, Vec<_>) =
                    (expected.trim_end().lines().collect(), actual.trim_end().lines().collect());
                assert!(matches(&wanted, &found), "{}: `slc {line}` prints\n{actual}", page.display());
                assert_eq!(output.status.to_string(), status, "{}: the status of `slc {line}`", page.display());
            }
        }
    }
}

fn matches(wanted: &[&str], found: &[&str]) -> bool {
    match wanted.split_first() {
        None => found.is_empty(),
        Some((&"...", rest)) => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        Some((line, rest)) => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target);
        } else {
            std::fs::copy(entry.path(), target).unwrap();
        }
    }
}
