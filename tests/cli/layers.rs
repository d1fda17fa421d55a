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

/// The folders of `src` that are no part of the library.
const NO_LAYERS: &[&str] = &["bin", "testing"];
/// The name under which a folder's own `mod.rs` counts among its parts.
const PARENT: &str = "mod";

/// The path of a module from the root of the crate.
type Module = Vec<String>;
/// For each part of a folder, the parts that it imports from. A folder inside it counts as one part.
type Imports = BTreeMap<String, BTreeSet<String>>;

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
        if entry.is_file() || NO_LAYERS.contains(&folder) {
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

/// The module of a file, as its path below `src`.
fn module_of(file: &Path) -> Module {
    let below = file.strip_prefix(project().join("src")).unwrap().with_extension("");
    below.iter().map(|part| part.to_str().unwrap().to_owned()).filter(|part| part != "mod").collect()
}

fn is_module(module: &[String]) -> bool {
    let path = project().join("src").join(module.join("/"));
    path.is_dir() || path.with_extension("rs").is_file()
}

/// The paths of a `use` tree such as `a::{b, c::{self, d as e}}`, each written out in full.
fn leaves(tree: &str) -> Vec<String> {
    let mut leaves = Vec::new();
    let mut prefixes = vec![String::new()];
    for piece in tree.split_inclusive(['{', ',', '}']) {
        let name = piece.trim_end_matches(['{', ',', '}']).split_whitespace().next().unwrap_or("");
        let path = format!("{}{name}", prefixes.last().unwrap());
        if piece.ends_with('{') {
            prefixes.push(path);
            continue;
        }
        if !name.is_empty() {
            leaves.push(path);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    leaves
}

/// The paths that a file imports. The re-exports of a `mod.rs` are not among them.
fn imported_paths(file: &Path, code: &str) -> Vec<String> {
    let mut paths = Vec::new();
    for (start, _) in code.match_indices("use ") {
        let before = code[..start].rsplit('\n').next().unwrap().trim();
        let is_reexport = before == "pub" || (before.starts_with("pub(") && before.ends_with(')'));
        if before.is_empty() || (is_reexport && !file.ends_with("mod.rs")) {
            paths.extend(leaves(code[start + "use ".len()..].split(';').next().unwrap()));
        }
    }
    paths
}

/// The module of the last file that a path names, as seen from the module `here`. A path into another crate has none.
fn resolve(here: &[String], path: &str) -> Option<Module> {
    let mut module = here.to_vec();
    for (position, part) in path.split("::").enumerate() {
        match part {
            "crate" => module.clear(),
            "super" => module.truncate(module.len() - 1),
            "self" => {}
            name => {
                module.push(name.to_owned());
                if !is_module(&module) {
                    module.pop();
                    return (position > 0).then_some(module);
                }
            }
        }
    }
    Some(module)
}

/// The imports within each folder of `src`, at every depth.
fn imports_by_folder() -> BTreeMap<String, Imports> {
    let mut folders = BTreeMap::<String, Imports>::new();
    for (file, code) in sources(&project().join("src")) {
        let here = module_of(&file);
        if NO_LAYERS.contains(&here[0].as_str()) || file.parent() == Some(&project().join("src")) {
            continue;
        }
        for used in imported_paths(&file, &code).iter().filter_map(|path| resolve(&here, path)) {
            let depth = here.iter().zip(&used).take_while(|(ours, theirs)| ours == theirs).count();
            let part = |module: &Module| module.get(depth).map_or(PARENT, String::as_str).to_owned();
            if depth > 0 && here != used {
                let imports = folders.entry(here[..depth].join("/")).or_default();
                imports.entry(part(&here)).or_default().insert(part(&used));
            }
        }
    }
    folders
}

/// The parts that lie on a circle of imports, or between two circles.
fn tangled(mut imports: Imports) -> Imports {
    imports.remove(PARENT);
    loop {
        let importers: BTreeSet<String> = imports.keys().cloned().collect();
        let imported: BTreeSet<String> = imports.values().flatten().cloned().collect();
        imports.retain(|part, used| {
            used.retain(|other| importers.contains(other));
            imported.contains(part) && !used.is_empty()
        });
        if imports.len() == importers.len() {
            return imports;
        }
    }
}

#[test]
fn files_import_one_another_in_no_circle() {
    let mut faults = Vec::new();
    for (folder, imports) in imports_by_folder() {
        let circle = tangled(imports);
        if !circle.is_empty() {
            faults.push(format!("`{folder}` has a circle: {circle:?}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// A `mod.rs` stands above the files of its folder, so what they share belongs in a file with a name.
#[test]
fn no_file_imports_from_the_module_of_its_folder() {
    let mut faults = Vec::new();
    for (folder, imports) in imports_by_folder() {
        for (part, used) in imports {
            if used.contains(PARENT) {
                faults.push(format!("`{folder}/{part}` imports from `{folder}/mod.rs`"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The two tests above would pass if they saw no imports, or no circles.
#[test]
fn imports_are_followed_and_circles_are_found() {
    assert_eq!(leaves("a::{b, c::{self, d as e},\n}"), ["a::b", "a::c::self", "a::c::d"]);
    let folders = imports_by_folder();
    assert!(folders["native"]["runtime"].contains("codegen"));
    assert!(folders["native/codegen/translate"]["control"].contains("translator"));

    let edges = [("a", "b"), ("b", "c"), ("c", "b"), ("d", "e")];
    let imports = edges.map(|(from, to)| (from.to_owned(), BTreeSet::from([to.to_owned()])));
    assert_eq!(Vec::from_iter(tangled(imports.into()).into_keys()), ["b", "c"]);
}
