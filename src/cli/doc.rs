//! `slc doc`.

use super::console::Console;
use crate::base::diagnostic::Diagnostic;
use crate::front::check::load::LIBRARY;
use crate::front::compile::Rejection;
use crate::report::library;

#[derive(clap::Args)]
pub struct Arguments {
    /// A module, such as std.stack, or the name of something in one [default: list them all]
    #[arg(value_name = "MODULE")]
    name: Option<String>,
    /// Print the module's whole source
    #[arg(long, requires = "name")]
    source: bool,
}

pub fn doc(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let modules: Vec<_> = LIBRARY.iter().map(|(name, text)| library::Module::new(name, text)).collect();
    let Some(written) = &arguments.name else {
        console.say(&library::overview(&modules));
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
    let names = modules.iter().map(|module| module.name).chain(modules.iter().flat_map(library::Module::names));
    Err(Diagnostic::unplaced(format!("the library has no `{written}`")).offer(name, names).into())
}
