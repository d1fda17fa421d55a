//! `slc emit`.

use std::path::PathBuf;

use super::arguments::{self, Defines, Search};
use super::console::supervise;
use super::{Console, Outcome};
use crate::analyze::Game;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, Objects};
use crate::front::compile::Checked;
use crate::ir::{Program, Query};
use crate::native;
use crate::report::{drn, graphviz};
use crate::search::explore::{self, Problem};

#[derive(clap::Args)]
pub struct Arguments {
    what: Form,
    file: PathBuf,
    #[command(flatten)]
    defines: Defines,
    /// Print this version of the program
    #[arg(long, value_parser = arguments::objects(), default_value = "implemented")]
    objects: Objects,
    /// For mdp: the adversary whose moves it has [default: strong]
    #[arg(long, value_name = "NAME", value_parser = ["weak", "strong"])]
    adversary: Option<String>,
    /// For mdp: give rewards only for this query (may be repeated)
    #[arg(long, value_name = "NAME")]
    query: Vec<String>,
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
    /// The Markov decision process, in Storm's DRN format
    Mdp,
}

pub fn emit(arguments: &Arguments, console: &mut Console) -> Outcome {
    let budget = arguments.search.budget();
    let checked = Checked::open(&arguments.file)?;
    let compiled = checked.compile(&arguments.defines.defines)?;
    console.compiler_warnings(&compiled);
    let objects = compiled.version(arguments.objects);
    let program = compiled.program(objects);
    let queries = queries(arguments, program)?;
    let adversary = arguments.adversary.as_deref().and_then(Adversary::parse).unwrap_or(Adversary::Strong);
    let text = supervise(&budget, || match arguments.what {
        Form::Ir => Ok(program.to_string()),
        Form::Clif => native::emit(program).map_err(|limit| Problem::limit(limit, &budget)),
        Form::Machine => explore::diagrams(program, &budget)
            .map(|diagrams| graphviz::render(program, &diagrams, compiled.sources()))
            .map_err(|error| Problem::from_search(error, program, &budget)),
        Form::Mdp => Game::new(program, adversary, &queries, &budget).map(|game| drn::render(&game)),
    });
    match text {
        Ok(text) => console.say(&text),
        Err(problem) => console.problem(&problem, &compiled, objects),
    }
    Ok(())
}

/// The queries that get a reward model.
fn queries<'a>(arguments: &Arguments, program: &'a Program) -> Result<Vec<&'a Query>, Diagnostic> {
    let is_mdp = matches!(arguments.what, Form::Mdp);
    if !is_mdp && (arguments.adversary.is_some() || !arguments.query.is_empty()) {
        return Err(Diagnostic::unplaced("`--adversary` and `--query` are only for `slc emit mdp`"));
    }
    if is_mdp && program.queries.is_empty() {
        return Err(Diagnostic::unplaced("the program has no query for the decision process to answer"));
    }
    let names = || program.queries.iter().map(|query| &*query.name);
    if let Some(unknown) = arguments.query.iter().find(|wanted| !names().any(|name| name == *wanted)) {
        return Err(Diagnostic::unplaced(format!("there is no query `{unknown}`")).offer(unknown, names()));
    }
    let is_wanted = |query: &&Query| arguments.query.is_empty() || arguments.query.iter().any(|it| *it == *query.name);
    Ok(program.queries.iter().filter(is_wanted).collect())
}
