//! The manual of a module, made from its source: each declaration's comment and heading, without its code.
//!
//! The source is formatted, so a declaration starts a line and an operation is indented once.

use super::text::table::table;

const DECLARATIONS: [&str; 4] = ["type ", "impl ", "adversary ", "fn "];

pub struct Module<'a> {
    pub name: &'a str,
    pub text: &'a str,
    /// The line that brings it into a program.
    import: String,
    entries: Vec<Declaration<'a>>,
}

struct Declaration<'a> {
    name: &'a str,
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

impl<'a> Module<'a> {
    pub fn new(name: &'a str, text: &'a str) -> Module<'a> {
        let import = if name == "prelude" { "// It needs no `use`.\n".into() } else { format!("use std.{name};\n") };
        Module::imported_by(import, name, text)
    }

    /// A user's file, whose text must be formatted.
    pub fn of_file(path: &'a str, text: &'a str) -> Module<'a> {
        Module::imported_by(format!("use {path:?};\n"), path, text)
    }

    fn imported_by(import: String, name: &'a str, text: &'a str) -> Module<'a> {
        let (mut entries, mut comment, mut is_inside) = (Vec::<Declaration>::new(), String::new(), false);
        for line in text.lines() {
            if line.trim_start().starts_with("//") {
                comment.extend([line, "\n"]);
                continue;
            }
            let heading = format!("{}{}\n", std::mem::take(&mut comment), line.split(" {").next().unwrap_or(line));
            if let Some(rest) = DECLARATIONS.iter().find_map(|keyword| line.strip_prefix(keyword)) {
                let name = rest.split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap_or(rest);
                entries.push(Declaration { name, is_function: line.starts_with("fn "), text: heading });
                is_inside = true;
            } else if let Some(entry) = entries.last_mut().filter(|_| is_inside && line.starts_with("    op ")) {
                entry.text += &heading;
            } else if line.starts_with(char::is_alphabetic) {
                is_inside = false;
            }
        }
        Module { name, text, import, entries }
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.entries.iter().map(|entry| entry.name)
    }

    pub fn manual(&self) -> String {
        let opening: String =
            self.text.lines().take_while(|line| line.starts_with("//")).flat_map(|line| [line, "\n"]).collect();
        self.entries.iter().fold(opening + &self.import, |text, entry| text + "\n" + &entry.text)
    }

    pub fn entry(&self, name: &str) -> Option<String> {
        self.entries.iter().find(|entry| entry.name == name).map(|entry| format!("{}\n{}", self.import, entry.text))
    }
}
