//! The manual's programs compile, its commands print what it says that they print, and its links lead somewhere.
//!
//! A block fenced as `sl` is a whole program; with `file=NAME` it is also saved for the commands after it. A block fenced
//! as `console` holds `$ slc` commands, each followed by its output, where a line `...` stands for any lines. Each
//! must exit with 0, unless the fence gives another status, as in `console status=1`.

use std::path::{Path, PathBuf};

use crate::support::{Scratch, project, slc_in, words};

#[test]
fn the_manual_is_true() {
    for page in pages() {
        check_page(&page);
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        for link in relative_links(&page) {
            let (path, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = if path.is_empty() { page.clone() } else { page.parent().unwrap().join(path) };
            assert!(target.exists(), "{}: `{link}` leads to no file", page.display());
            if !anchor.is_empty() {
                let has_heading = anchors(&target).iter().any(|found| found == anchor);
                assert!(has_heading, "{}: `{link}` leads to no heading", page.display());
            }
        }
    }
}

#[test]
fn the_readme_links_to_every_page() {
    let readme = project().join("README.md");
    let linked: Vec<PathBuf> = relative_links(&readme).iter().map(|link| project().join(link)).collect();
    for page in pages() {
        assert!(page == readme || linked.contains(&page), "the README has no link to {}", page.display());
    }
}

/// Lists the README and every page below `docs`.
fn pages() -> Vec<PathBuf> {
    let mut pages = vec![project().join("README.md")];
    for entry in walkdir::WalkDir::new(project().join("docs")).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
    pages
}

/// Reads a page without its fenced blocks.
fn prose(page: &Path) -> String {
    let text = std::fs::read_to_string(page).unwrap();
    text.split("```").step_by(2).collect()
}

/// Lists the targets of a page's links and figures, except those on the web.
fn relative_links(page: &Path) -> Vec<String> {
    let prose = prose(page);
    let outside_code: String = prose.split('`').step_by(2).collect();
    let targets = outside_code.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
    targets.filter(|target| !target.contains("://")).map(String::from).collect()
}

/// Lists the anchors that GitHub gives to a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    let mut anchors = Vec::new();
    for heading in prose(page).lines().filter(|line| line.starts_with('#')) {
        let title = heading.trim_start_matches('#').trim().to_lowercase();
        let hyphenated = title.replace(' ', "-");
        anchors.push(hyphenated.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect());
    }
    anchors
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
