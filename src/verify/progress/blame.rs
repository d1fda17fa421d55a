//! Tells the runs in which the object keeps a call waiting from those in which the client does.
//!
//! A generated client may call `wait()` and never `set()`. The type itself then blocks the call, and no implementation
//! could return. `breakpoints` has the rule, and the argument.

use std::collections::BTreeMap;

use super::breakpoints::{Accusation, BreakpointGraph};
use super::excuses::Excuses;
use super::fairness::Fairness;
use super::lassos::{cycles_of_interest, refuting_lassos};
use super::recurrence::Recurrence;
use super::suspects::Cycles;
use crate::base::budget::Limit;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::{BlockId, Exit, Function, ObjectId, Program};
use crate::search::breadth_first::BreadthFirst;
use crate::search::explore::edges::StateId;
use crate::verify::check::lasso::Lasso;
use crate::verify::check::subject::{Subject, Undecided};

/// Tells whether the type of an object might excuse a run that would otherwise refute a property.
pub fn may_excuse(program: &Program, object: ObjectId, property: &Property) -> bool {
    let is_about_fair_runs = property.progress().map(Fairness::of) == Some(Fairness::Unfinished);
    let spec = program.class(program.object(object).spec);
    program.is_generated && is_about_fair_runs && spec.ops.iter().any(|op| can_block(&op.code))
}

fn can_block(code: &Function) -> bool {
    let mut blocks = BreadthFirst::new(BlockId(0));
    while let Some((_, block)) = blocks.next() {
        let exit = &code.block(block).exit;
        if matches!(exit, Exit::Blocked) {
            return true;
        }
        for successor in exit.successors() {
            blocks.reach(successor, ());
        }
    }
    false
}

/// Gives for each property a lasso that refutes it and is not excused, or `None` if there is none. A property is
/// missing if the subject allows too little work to tell.
pub fn unexcused_lassos(
    subject: Subject,
    recurrence: &Recurrence,
    properties: &[&Property],
) -> Result<BTreeMap<Property, Option<Lasso>>, Limit> {
    let mut answers = BTreeMap::new();
    if properties.is_empty() {
        return Ok(answers);
    }
    let cycles = cycles_of_interest(subject, recurrence, properties)?;
    let mut excuses = Excuses::new(subject);
    let mut open = properties.to_vec();
    // Calls are first accused alone, so that a counterexample names one that has no excuse if there is one.
    let mut accusation = Accusation::Each;
    loop {
        let breakpoints = match BreakpointGraph::new(&cycles, &mut excuses, accusation) {
            Ok(breakpoints) => breakpoints,
            Err(Undecided::TooMuchWork) => return Ok(answers),
            Err(Undecided::Limit(limit)) => return Err(limit),
        };
        for (property, lasso) in lassos_with_breakpoints(subject, &breakpoints, &open)? {
            answers.insert(property, Some(lasso));
        }
        open.retain(|&property| !answers.contains_key(property));
        if open.is_empty() || accusation != Accusation::Each || !breakpoints.has_several_callers {
            break;
        }
        let lets_others_return = open.iter().any(|property| property.progress() == Some(Verdict::StarvationFree));
        accusation = if lets_others_return { Accusation::Several } else { Accusation::All };
    }
    answers.extend(open.into_iter().map(|property| (property.clone(), None)));
    Ok(answers)
}

/// Tells whether the subject's graph is seen to have a run that refutes a property and is not excused.
pub fn has_unexcused_run(subject: Subject, property: &Property) -> Result<bool, Limit> {
    let recurrence = Recurrence::new(subject.graph, false, subject.budget)?;
    let answers = unexcused_lassos(subject, &recurrence, &[property])?;
    Ok(answers.values().any(Option::is_some))
}

fn lassos_with_breakpoints(
    subject: Subject,
    breakpoints: &BreakpointGraph,
    properties: &[&Property],
) -> Result<BTreeMap<Property, Lasso>, Limit> {
    let BreakpointGraph { graph, is_breakpoint, .. } = breakpoints;
    let subject = Subject { graph, ..subject }.without_work_limit();
    // No edge after an accusation is one that the count of calls forbids to repeat.
    let recurrence = Recurrence::new(graph, false, subject.budget)?;
    let has_breakpoint = |component: &[StateId]| {
        component.iter().flat_map(|&state| recurrence.edges(state)).any(|edge| is_breakpoint[edge])
    };
    let cycles = Cycles::new(subject, &recurrence, has_breakpoint)?.starving_only_at(is_breakpoint);
    refuting_lassos(&cycles, properties)
}
