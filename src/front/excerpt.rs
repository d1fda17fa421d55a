//! The text that lets a program in another file declare one object as a given program does.
//!
//! A file that only defines things is brought in with `use`. From any other, such as one with processes of its own, the
//! definitions that the object needs are copied. Names are matched by their spelling, so a copy may be needless.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::check::load::Modules;
use super::compile::Compiled;
use super::syntax::ast::{Import, Item};
use super::token;
use crate::base::source::{FileId, Origin, Sources, Span};

pub struct Excerpt {
    /// The imports, the copied definitions, and last the declaration.
    pub text: String,
    /// The name that it declares, and what that is made from.
    pub name: String,
    pub object: String,
    /// Every word of the text, which new names should avoid.
    pub words: BTreeSet<String>,
}

impl Excerpt {
    /// `declared` is the place of the object's name. The names in `mentions` are made available too.
    pub fn new(compiled: &Compiled, declared: Span, mentions: &str, path: &Path) -> Excerpt {
        let (modules, sources) = (&compiled.checked.modules(), compiled.sources());
        let written = modules.items[declared.file.0 as usize].iter().find_map(|item| match item.bare() {
            Item::Shared(shared) if shared.name.span == declared => Some(sources.text(shared.span).to_owned()),
            _ => None,
        });
        let (scope, name) =
            if written.is_some() { (declared.file, sources.text(declared)) } else { (Sources::MAIN, "object") };
        let declaration = written.or_else(|| compiled.checked.subject_declaration()).unwrap_or_default();

        let (used, copied) = Default::default();
        let mut gatherer = Gatherer { modules, defines: &compiled.defines, used, copied };
        gatherer.gather(scope, &format!("{declaration} {mentions}"));
        // A response can be of a type that only the implementation's own file has in sight.
        for file in gatherer.used.clone() {
            gatherer.gather(file, mentions);
        }
        let imports = gatherer.used.iter().map(|&file| match &sources.file(file).origin {
            Origin::Disk(imported) => format!("use {};\n", quoted_path(imported, path)),
            _ => format!("use {};\n", sources.file(file).name),
        });
        let mut paragraphs = Vec::from_iter(Some(String::from_iter(imports)).filter(|text| !text.is_empty()));
        paragraphs.extend(gatherer.copied.into_values().map(|text| text + "\n"));
        paragraphs.push(format!("{declaration};\n"));
        let text = paragraphs.join("\n");
        let object = declaration.split_once('=').map_or("", |(_, object)| object.trim()).into();
        Excerpt { words: words(&text).map(String::from).collect(), text, name: name.into(), object }
    }
}

/// The changes to a file's imports that keep them working when it is saved as `path`.
pub fn moved_imports(modules: &Modules, file: FileId, path: &Path) -> Vec<(Span, String)> {
    let moved = |item: &Item| {
        let Item::Use(Import::File(written), span) = item else { return None };
        let Origin::Disk(imported) = &modules.sources.file(modules.imports[span]).origin else { return None };
        let still_works = same_file::is_same_file(imported, path.with_file_name("").join(written)).unwrap_or(false);
        (!still_works).then(|| (*span, quoted_path(imported, path)))
    };
    modules.items[file.0 as usize].iter().filter_map(moved).collect()
}

/// The string by which `importer` names a file. It is relative, unless the two have only the root in common.
fn quoted_path(imported: &Path, importer: &Path) -> String {
    let imported = imported.canonicalize().unwrap_or_else(|_| imported.into());
    let folder = Path::new(".").join(importer).with_file_name("").canonicalize().unwrap_or_default();
    let is_near = folder.components().zip(imported.components()).take_while(|(one, other)| one == other).count() > 1;
    let path = pathdiff::diff_paths(&imported, &folder).filter(|_| is_near).unwrap_or(imported);
    format!("\"{}\"", path.display().to_string().replace('\\', "\\\\").replace('"', "\\\""))
}

struct Gatherer<'a> {
    modules: &'a Modules,
    defines: &'a [(String, i64)],
    used: BTreeSet<FileId>,
    /// By their places, which keeps each file's in order.
    copied: BTreeMap<Span, String>,
}

impl<'a> Gatherer<'a> {
    /// Makes available all that `text` names, as it is understood in the file `scope`.
    fn gather(&mut self, scope: FileId, text: &str) {
        for word in words(text) {
            let Some((item, extent)) = self.definition(scope, word) else { continue };
            if !matches!(item, Item::Private(_)) && self.only_defines(extent.file) {
                self.used.insert(extent.file);
            } else if !self.copied.contains_key(&extent) {
                let text = match self.new_value(item) {
                    Some(value) => format!("const {word} = {value};"),
                    None => self.modules.sources.text(extent).into(),
                };
                self.copied.insert(extent, text.clone());
                self.gather(extent.file, &text);
            }
        }
    }

    /// A file's own definitions come first, and the library's last. The prelude needs no import, and is left out.
    fn definition(&self, scope: FileId, name: &str) -> Option<(&'a Item, Span)> {
        let Modules { items, extents, sources, .. } = self.modules;
        let mut files = self.imports(scope);
        files.sort_by_key(|&file| matches!(sources.file(file).origin, Origin::Library(_)));
        std::iter::once(scope).chain(files).find_map(|file| {
            let mut all = items[file.0 as usize].iter().zip(extents[file.0 as usize].iter().copied());
            all.find(|(item, _)| {
                defined_name(item) == Some(name) && (file == scope || !matches!(item, Item::Private(_)))
            })
        })
    }

    fn imports(&self, file: FileId) -> Vec<FileId> {
        let imported = |item: &Item| if let Item::Use(_, span) = item { self.modules.imports.get(span) } else { None };
        self.modules.items[file.0 as usize].iter().filter_map(imported).copied().collect()
    }

    /// Whether a `use` of the file adds nothing to a program but names, with the meanings that they have now.
    fn only_defines(&self, file: FileId) -> bool {
        let is_lasting = match &self.modules.sources.file(file).origin {
            Origin::Library(_) => return true,
            Origin::Disk(path) => path.is_file() && !path.starts_with("/dev"),
            Origin::Generated => false,
        };
        let is_inert = |item: &Item| {
            matches!(item, Item::Use(..)) || (defined_name(item).is_some() && self.new_value(item).is_none())
        };
        is_lasting
            && self.modules.items[file.0 as usize].iter().all(is_inert)
            && self.imports(file).into_iter().all(|imported| self.only_defines(imported))
    }

    /// The value that `-D` gives to a constant.
    fn new_value(&self, item: &Item) -> Option<i64> {
        let Item::Const(binding) = item.bare() else { return None };
        self.defines.iter().rfind(|(name, _)| *name == *binding.name.text).map(|&(_, value)| value)
    }
}

fn defined_name(item: &Item) -> Option<&str> {
    match item.bare() {
        Item::Const(binding) => Some(&binding.name.text),
        Item::Enum(name, _) => Some(&name.text),
        Item::Function(function) => Some(&function.name.text),
        Item::Template(template) => Some(&template.name.text),
        _ => None,
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    token::lex(Sources::MAIN, text).0.into_iter().map(|lexeme| &text[lexeme.span.range()])
}
