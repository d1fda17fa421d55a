//! `slc doc`.

use std::path::Path;

use super::console::Console;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Sources;
use crate::editor::format::format;
use crate::editor::vocabulary;
use crate::front::check::hir::Builtin;
use crate::front::check::load::LIBRARY;
use crate::front::compile::{self, Rejection};
use crate::report::doc::{self, Module};

#[derive(clap::Args)]
pub struct Arguments {
    /// A module such as std.stack, something in one, a built-in such as flip, or a `.sl` file [default: list the modules]
    #[arg(value_name = "NAME|FILE")]
    name: Option<String>,
    /// Print the module's whole source
    #[arg(long, requires = "name")]
    source: bool,
}

pub fn doc(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let modules: Vec<_> = LIBRARY.iter().map(|(name, text)| Module::new(name, text)).collect();
    let Some(written) = &arguments.name else {
        console.say(&doc::overview(&modules));
        return Ok(());
    };
    let name = written.strip_prefix("std.").unwrap_or(written);
    for module in &modules {
        let found = if module.name == name { Some(module.manual()) } else { module.entry(name) };
        if let Some(found) = found {
            console.say(if arguments.source { module.text } else { &found });
            return Ok(());
        }
    }
    if let Some(builtin) = Builtin::parse(name) {
        let (signature, meaning) = vocabulary::builtin(builtin);
        console.say(&format!("// It is built in.\n\n// {meaning}\n{signature}\n"));
        return Ok(());
    }
    if written.ends_with(".sl") || Path::new(written).is_file() {
        let mut sources = Sources::default();
        let id = sources.add(compile::read(Path::new(written))?);
        let text = format(sources.file(id)).map_err(|errors| Rejection { sources, errors })?;
        console.say(&if arguments.source { text } else { Module::of_file(written, &text).manual() });
        return Ok(());
    }
    let names = modules.iter().map(|module| module.name).chain(modules.iter().flat_map(Module::names));
    Err(Diagnostic::unplaced(format!("the library has no `{written}`")).offer(name, names).into())
}
