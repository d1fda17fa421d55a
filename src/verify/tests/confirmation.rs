//! Checks counterexamples against the definitions, with none of the code that found them.

use super::definition::Judge;
use super::marks::are_right;
use crate::base::model::{Objects, Verdict};
use crate::base::property::Property;
use crate::front::compile::Compiled;
use crate::ir::spec::Possibility;
use crate::ir::{ObjectId, Value};
use crate::refine::Verification;
use crate::search::machine::Move;
use crate::verify::{Counterexample, Finding};

pub fn confirm_all(compiled: &Compiled, verification: &Verification) {
    for (object, findings) in (0..).map(ObjectId).zip(&verification.objects) {
        for (property, finding) in &findings.verdicts {
            if let Finding::Fails(counterexample) = finding {
                confirm(compiled, object, property, counterexample);
            }
        }
    }
}

/// Replays a counterexample on the interpreter, and checks that it shows what it claims to.
fn confirm(compiled: &Compiled, object: ObjectId, property: &Property, counterexample: &Counterexample) {
    let layered = counterexample.atomic_inside().map(|declaration| compiled.with_atomic_inside(declaration).unwrap());
    let program = layered.as_ref().unwrap_or(compiled.program(Objects::Implemented));
    let schedules: Vec<&[Move]> = counterexample.runs().iter().map(|run| &run.schedule[..]).collect();
    let judged = |schedules: &[&[Move]]| {
        Judge { program, objects: &[object], schedules: Some(schedules), nodes_left: usize::MAX }.verdicts().unwrap()
    };
    // A run that is cut, or has an error, is no history.
    assert!(counterexample.runs().iter().flat_map(|run| &run.steps).all(|step| step.failure.is_none()));
    match counterexample {
        Counterexample::History { run, illegal, .. } => {
            assert!(!judged(&schedules).0 && judged(&[&run.schedule[..run.schedule.len() - 1]]).0);
            // Two nodes can look alike.
            let may_be_node = matches!(illegal.returned, Value::Record(..));
            assert!(may_be_node || !illegal.possible.contains(&Possibility::Gives(illegal.returned.clone())));
        }
        Counterexample::Promises { .. } if *property == Verdict::Points => {
            assert!(!are_right(program, object, Some(&schedules)))
        }
        Counterexample::Promises { .. } => super::promises::confirm(program, object, property, counterexample),
        Counterexample::Mark { run, .. } => {
            let shorter = &run.schedule[..run.schedule.len() - 1];
            assert!(!are_right(program, object, Some(&schedules)) && are_right(program, object, Some(&[shorter])));
        }
        Counterexample::Starvation(starvation) => super::starvation::confirm(program, object, property, starvation),
    }
}
