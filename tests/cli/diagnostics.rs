//! Each file in `tests/diagnostics` is a list of wrong programs. Each must be refused on just the lines marked
//! `// error`, in the words of the snapshot.

use std::collections::BTreeSet;

use crate::support::{project, slc_on};

fn check(group: &str) {
    let text = std::fs::read_to_string(project().join(format!("tests/diagnostics/{group}.txt"))).unwrap();
    let (mut snapshot, mut misplaced) = (String::new(), Vec::new());
    for case in text.split("==== ").skip(1) {
        let (name, source) = case.split_once('\n').unwrap();
        let output = slc_on(source, "check --json");
        let marked: BTreeSet<u64> = (1..)
            .zip(source.lines())
            .filter(|(_, line)| line.ends_with("// error"))
            .map(|(number, _)| number)
            .collect();
        let errors = output.json()["errors"].as_array().cloned().unwrap_or_default();
        let reported: BTreeSet<u64> = errors.iter().filter_map(|error| error["place"]["line"].as_u64()).collect();
        if reported != marked || output.status != 2 {
            misplaced.push(format!("{name}: errors on lines {reported:?}, not {marked:?}\n{}", output.stderr));
        }
        snapshot += &format!("==== {name}\n{}\n", output.stderr);
    }
    assert!(misplaced.is_empty(), "{}", misplaced.join("\n"));
    insta::assert_snapshot!(group, snapshot);
}

macro_rules! groups {
    ($($group:ident),*) => {$(
        #[test]
        fn $group() {
            check(stringify!($group));
        }
    )*};
}

groups!(syntax, names, types, objects, claims, subjects, scripts, limits);
