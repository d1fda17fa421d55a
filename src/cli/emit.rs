//! `slc emit`.

use std::path::PathBuf;

use super::arguments::{self, Defines, Search};
use super::console::supervise;
use super::{Console, Outcome};
use crate::compile::Checked;
use crate::explore::{self, Problem};
use crate::model::Objects;
use crate::native;
use crate::report::graphviz;

#[derive(clap::Args)]
pub struct Arguments {
    what: Form,
    file: PathBuf,
    #[command(flatten)]
    defines: Defines,
    /// Print this version of the program
    #[arg(long, value_parser = arguments::objects(), default_value = "implemented")]
    objects: Objects,
    #[command(flatten)]
    search: Search,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    /// The intermediate representation that both back ends read
    Ir,
    /// Cranelift's IR
    Clif,
    /// Each process's state machine, for Graphviz
    Machine,
}

pub fn emit(arguments: &Arguments, console: &mut Console) -> Outcome {
    let budget = arguments.search.budget();
    let checked = Checked::open(&arguments.file)?;
    let compiled = checked.compile(&arguments.defines.defines)?;
    let objects = compiled.version(arguments.objects);
    let program = compiled.program(objects);
    let text = supervise(&budget, || match arguments.what {
        Form::Ir => Ok(program.to_string()),
        Form::Clif => native::emit(program).map_err(|limit| Problem::limit(limit, &budget)),
        Form::Machine => explore::diagrams(program, &budget)
            .map(|diagrams| graphviz::render(program, &diagrams, compiled.sources()))
            .map_err(|error| Problem::from_search(error, program, &budget)),
    });
    match text {
        Ok(text) => console.say(&text),
        Err(problem) => console.problem(&problem, &compiled, objects),
    }
    Ok(())
}
