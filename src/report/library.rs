//! The manual of the library, made from its source: each declaration's comment and heading, without its code.
//!
//! The library is formatted, so a declaration starts a line and an operation is indented once.

use super::table::table;

const DECLARATIONS: [&str; 4] = ["type ", "impl ", "adversary ", "fn "];

pub struct Module {
    pub name: &'static str,
    pub text: &'static str,
    entries: Vec<Entry>,
}

struct Entry {
    name: &'static str,
    is_function: bool,
    text: String,
}

pub fn overview(modules: &[Module]) -> String {
    let listing = |module: &Module| {
        let objects = module.entries.iter().filter(|entry| !entry.is_function).map(|entry| entry.name);
        let rows = objects.collect::<Vec<_>>().chunks(5).map(|names| names.join(", ")).collect::<Vec<_>>().join(",\n");
        let summary = module.text.lines().next().unwrap_or_default().trim_start_matches("// ");
        let names = rows.lines().map(|names| vec![String::new(), format!("  {names}")]);
        std::iter::once(vec![format!("std.{}", module.name), summary.into()]).chain(names).collect::<Vec<_>>()
    };
    table(&modules.iter().flat_map(listing).collect::<Vec<_>>(), "")
        + "\n`slc doc std.stack` describes a module, and `slc doc Treiber` one object.\n"
}

impl Module {
    pub fn new(name: &'static str, text: &'static str) -> Module {
        let (mut entries, mut comment, mut is_inside) = (Vec::<Entry>::new(), String::new(), false);
        for line in text.lines() {
            if line.trim_start().starts_with("//") {
                comment.extend([line, "\n"]);
                continue;
            }
            let heading = format!("{}{}\n", std::mem::take(&mut comment), line.split(" {").next().unwrap_or(line));
            if let Some(rest) = DECLARATIONS.iter().find_map(|keyword| line.strip_prefix(keyword)) {
                let name = rest.split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap_or(rest);
                entries.push(Entry { name, is_function: line.starts_with("fn "), text: heading });
                is_inside = true;
            } else if let Some(entry) = entries.last_mut().filter(|_| is_inside && line.starts_with("    op ")) {
                entry.text += &heading;
            } else if line.starts_with(char::is_alphabetic) {
                is_inside = false;
            }
        }
        Module { name, text, entries }
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.entries.iter().map(|entry| entry.name)
    }

    pub fn manual(&self) -> String {
        let opening: String =
            self.text.lines().take_while(|line| line.starts_with("//")).flat_map(|line| [line, "\n"]).collect();
        self.entries.iter().fold(opening + &self.import(), |text, entry| text + "\n" + &entry.text)
    }

    pub fn entry(&self, name: &str) -> Option<String> {
        self.entries.iter().find(|entry| entry.name == name).map(|entry| format!("{}\n{}", self.import(), entry.text))
    }

    fn import(&self) -> String {
        if self.name == "prelude" { "// It needs no `use`.\n".into() } else { format!("use std.{};\n", self.name) }
    }
}
