//! `emit`: what the compiler and the search make of a program.

use crate::analyze::Game;
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, Objects};
use crate::driver::input;
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::compile::{Compiled, Rejection};
use crate::native;
use crate::search::explore::{self, Diagram, Problem};

pub struct EmitRequest {
    pub form: Form,
    pub objects: Objects,
    /// The adversary whose moves a decision process has, if not the strong one.
    pub adversary: Option<Adversary>,
    /// The queries that get rewards in a decision process. An empty list stands for all of them.
    pub queries: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Ir,
    Clif,
    Machines,
    DecisionProcess,
}

pub struct Emitted<'a> {
    /// The version of the program that the artifact is made from.
    pub objects: Objects,
    pub artifact: Result<Artifact<'a>, Problem>,
}

pub enum Artifact<'a> {
    /// An intermediate representation, in its own text form.
    Code(String),
    Machines(Vec<Diagram>),
    DecisionProcess(Box<Game<'a>>),
}

pub fn emit<'a>(
    compiled: &'a Compiled,
    request: &EmitRequest,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<Emitted<'a>, Rejection> {
    let objects = compiled.version(request.objects);
    let program = compiled.program(objects);
    if request.form != Form::DecisionProcess && (request.adversary.is_some() || !request.queries.is_empty()) {
        return Err(Diagnostic::unplaced("`--adversary` and `--query` are only for `slc emit mdp`").into());
    }
    if request.form == Form::DecisionProcess && program.queries.is_empty() {
        return Err(Diagnostic::unplaced("the program has no query for the decision process to answer").into());
    }
    let queries = input::queries(program, &request.queries)?;
    let artifact = supervisor.supervise(budget, || match request.form {
        Form::Ir => Ok(Artifact::Code(program.to_string())),
        Form::Clif => native::emit(program).map(Artifact::Code).map_err(|limit| Problem::limit(limit, budget)),
        Form::Machines => explore::diagrams(program, budget)
            .map(Artifact::Machines)
            .map_err(|error| Problem::from_search(error, program, budget)),
        Form::DecisionProcess => {
            let game = Game::new(
                &program.watching(queries.iter().copied()),
                request.adversary.unwrap_or(Adversary::Strong),
                &queries,
                budget,
            )?;
            Ok(Artifact::DecisionProcess(Box::new(game)))
        }
    });
    Ok(Emitted { objects, artifact })
}

impl Emitted<'_> {
    pub fn outcome(&self) -> Outcome {
        Outcome::of_problem(self.artifact.as_ref().err())
    }
}
