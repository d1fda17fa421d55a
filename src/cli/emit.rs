//! `slc emit`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::{self, Defines, SearchFlags};
use crate::base::model::{Adversary, Objects};
use crate::driver::emit::{Artifact, EmitRequest, Form};
use crate::driver::{self, input};
use crate::front::compile::Rejection;
use crate::report::export::{drn, graphviz};

#[derive(clap::Args)]
pub struct Arguments {
    what: What,
    file: PathBuf,
    #[command(flatten)]
    defines: Defines,
    /// Print this version of the program
    #[arg(long, value_parser = flags::objects(), default_value = "implemented")]
    objects: Objects,
    /// For mdp: the adversary whose moves it has [default: strong]
    #[arg(long, value_name = "NAME", value_parser = ["weak", "strong"])]
    adversary: Option<String>,
    /// For mdp: give rewards only for this query (may be repeated)
    #[arg(long, value_name = "NAME")]
    query: Vec<String>,
    #[command(flatten)]
    search: SearchFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum What {
    /// The intermediate representation that both back ends read
    Ir,
    /// Cranelift's IR
    Clif,
    /// Each process's state machine, for Graphviz
    Machine,
    /// The Markov decision process, in Storm's DRN format
    Mdp,
}

pub fn emit(arguments: &Arguments, console: &mut Console) -> Result<(), Rejection> {
    let budget = arguments.search.budget();
    let checked = input::open(&arguments.file, None)?;
    let compiled = input::compile(&checked, &arguments.defines.defines, None, console)?;
    let request = EmitRequest {
        form: match arguments.what {
            What::Ir => Form::Ir,
            What::Clif => Form::Clif,
            What::Machine => Form::Machines,
            What::Mdp => Form::DecisionProcess,
        },
        objects: arguments.objects,
        adversary: arguments.adversary.as_deref().and_then(Adversary::parse),
        queries: arguments.query.clone(),
    };
    let emitted = driver::emit::emit(&compiled, &request, &budget, console)?;

    match &emitted.artifact {
        Ok(Artifact::Code(text)) => console.say(text),
        Ok(Artifact::Machines(diagrams)) => {
            console.say(&graphviz::render(compiled.program(emitted.objects), diagrams, compiled.sources()))
        }
        Ok(Artifact::DecisionProcess(game)) => console.say(&drn::render(game)),
        Err(problem) => console.problem(problem, &compiled, emitted.objects),
    }
    console.conclude(emitted.outcome());
    Ok(())
}
