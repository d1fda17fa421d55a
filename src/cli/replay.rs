//! `slc simulate --schedule`: one run, step by step.

use serde_json::json;

use super::console::Status;
use super::{Console, Outcome};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::model::Objects;
use crate::front::compile::Compiled;
use crate::ir::Program;
use crate::ir::interpreter::Stop;
use crate::report::lanes::{self, Detail};
use crate::report::picture::runs;
use crate::report::problem;
use crate::report::story::{Setting, Story};
use crate::search::explore::Problem;
use crate::search::machine::{Move, ReplayError, Trace, World, notation};

pub fn show(
    compiled: &Compiled,
    objects: Objects,
    atomic_inside: Option<&str>,
    schedule: &[Move],
    budget: &Budget,
    console: &mut Console,
) -> Outcome {
    let declarations = compiled.checked.declarations();
    let position = |name: &str| {
        let unknown = || {
            Diagnostic::unplaced(format!("there is no object `{name}`"))
                .offer(name, declarations.iter().map(|name| &**name))
        };
        declarations.iter().position(|declared| **declared == *name).ok_or_else(unknown)
    };
    let layered = atomic_inside.map(position).transpose()?.map(|at| compiled.with_atomic_inside(at)).transpose()?;
    let program = layered.as_ref().unwrap_or(compiled.program(objects));
    let setting = Setting { program, sources: compiled.sources() };
    let trace = match Trace::replay(program, schedule, budget) {
        Ok(trace) => trace,
        Err(ReplayError::Impossible(at)) => {
            let error = Diagnostic::unplaced(format!(
                "step {} of the schedule, `{}`, cannot be taken",
                at + 1,
                notation::write(&schedule[at..=at])
            ));
            return Err(error.help("no such process is running by then, or it has no such outcome: check the program, `-D` and `--objects`").into());
        }
        Err(ReplayError::Limit(limit)) => {
            console.problem(&Problem::limit(limit, budget), compiled, objects);
            return Ok(());
        }
    };

    let mut story = Story {
        remarks: vec![String::new(), format!("After {}:", count(schedule.len(), "step"))],
        ..Story::of(&trace.steps)
    };
    story.remarks.extend(trace.standings.iter().map(|standing| {
        format!("  {}, on line {}", problem::standing(standing, setting), setting.line(standing.span))
    }));
    let mut failure = trace.failure.map(|(process, failure)| (Some(program.process_name(process)), failure));
    let mut payoffs = json!({});
    if failure.is_some() {
        story.remarks.push("  the run has failed".into());
    } else if trace.standings.is_empty() {
        story.remarks.push("  every process has finished".into());
        for (query, payoff) in program.queries.iter().zip(payoffs_after(program, schedule, budget)) {
            match payoff {
                Ok(payoff) => {
                    story.remarks.push(format!("  {} is {payoff}", query.name));
                    payoffs[&*query.name] = json!(payoff);
                }
                Err(Stop::Failure(error)) => failure = failure.or(Some((None, error))),
                Err(Stop::Limit(limit)) => console.problem(&Problem::limit(limit, budget), compiled, objects),
            }
        }
    }
    console.say(&lanes::render(&story, setting, Detail::EveryStep));
    console.draw(|page| page.figure("The run", runs::story(&story, setting)));
    console.record(|| json!({"runs": 1, "means": payoffs, "steps": setting.steps_json(&trace.steps), "schedule": notation::write(schedule)}));
    if let Some((process, failure)) = failure {
        console.error(
            Status::Failed,
            "run-time error",
            &problem::failure(&failure, process, compiled.sources()),
            compiled.sources(),
        );
    }
    Ok(())
}

/// The schedule must be that of a whole run.
fn payoffs_after(program: &Program, schedule: &[Move], budget: &Budget) -> Vec<Result<i64, Stop>> {
    let Ok(mut world) = World::new(program, budget) else { return Vec::new() };
    schedule.iter().for_each(|&next| drop(world.step(next)));
    program.queries.iter().map(|query| world.payoff(query)).collect()
}
