//! The source has the shape that `docs/internals/architecture.md` draws.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::project;

const ENGINES: &[&str] = &["analyze", "verify", "simulate", "history", "native"];
const LAYERS: &[&[&str]] = &[
    &["base"],
    &["ir"],
    &["search", "front"],
    ENGINES,
    &["refine"],
    &["driver"],
    &["report"],
    &["api", "editor"],
    &["cli"],
];

/// The files below a folder, less their tests.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let paths = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    let is_test =
        |path: &Path| path.strip_prefix(folder).unwrap().iter().any(|part| part == "tests" || part == "tests.rs");
    let code = |path: PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        (path, code.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"))
    };
    paths.filter(|path| path.extension().is_some_and(|it| it == "rs") && !is_test(path)).map(code).collect()
}

/// The first word of each path that follows `prefix`, also inside braces.
fn names_after<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let word = |text: &'a str| text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
    let names = |rest: &'a str| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').map(word).collect(),
        None => vec![word(rest)],
    };
    code.split(prefix).skip(1).flat_map(names).filter(|name| !name.is_empty()).collect()
}

#[test]
fn a_folder_imports_only_from_below_and_is_in_the_picture() {
    let layer = |folder: &str| LAYERS.iter().position(|layer| layer.contains(&folder));
    let page = std::fs::read_to_string(project().join("docs/internals/architecture.md")).unwrap();
    let picture: Vec<&str> = page.split("```").nth(1).unwrap().split_whitespace().collect();
    for entry in std::fs::read_dir(project().join("src")).unwrap().map(|entry| entry.unwrap().path()) {
        let folder = entry.file_name().unwrap().to_str().unwrap();
        if entry.is_file() || ["bin", "testing"].contains(&folder) {
            continue;
        }
        assert!(layer(folder).is_some() && picture.contains(&folder), "`{folder}` is not in the picture");
        for (path, code) in sources(&entry) {
            for used in names_after(&code, "crate::").into_iter().filter(|&used| used != folder) {
                let is_below = layer(used).is_some() && layer(used) < layer(folder);
                let calls_front = used == "front" && ENGINES.contains(&folder);
                assert!(is_below && !calls_front, "{} imports `{used}`", path.display());
            }
        }
    }
}

/// A folder inside another counts there as one file.
#[test]
fn files_import_one_another_in_no_circle() {
    for folder in ["cli", "driver", "verify", "verify/linearizer", "verify/progress", "front/lower", "search/machine"] {
        let root = project().join("src").join(folder);
        let files = sources(&root);
        let stem = |path: &Path| {
            let first = path.strip_prefix(&root).unwrap().iter().next().unwrap();
            first.to_str().unwrap().trim_end_matches(".rs").to_owned()
        };
        let stems: BTreeSet<String> = files.iter().map(|(path, _)| stem(path)).collect();
        let mut imports = BTreeMap::<_, Vec<_>>::new();
        for (path, code) in files.iter().filter(|(path, _)| stem(path) != "mod") {
            let is_child = path.parent() == Some(&root) || path.ends_with("mod.rs");
            let mut used = names_after(code, &format!("crate::{}::", folder.replace('/', "::")));
            used.extend(names_after(code, "super::").into_iter().filter(|_| is_child));
            assert!(used.iter().all(|&name| stems.contains(name)), "{} imports from its parent", path.display());
            imports.entry(stem(path)).or_default().extend(used.into_iter().filter(|&name| name != stem(path)));
        }
        while let Some(leaf) = imports.iter().find(|(_, used)| used.iter().all(|&it| !imports.contains_key(it))) {
            imports.remove(&leaf.0.clone());
        }
        assert!(imports.is_empty(), "a circle in `{folder}`, among {:?}", imports.keys());
    }
}
