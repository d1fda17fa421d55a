//! Checks one graph for some goals of progress.

use super::blame;
use super::lassos::{cycles_of_interest, refuting_lassos};
use super::recurrence::Recurrence;
use crate::base::budget::Limit;
use crate::base::property::Property;
use crate::search::explore::Graph;
use crate::verify::check::coverage;
use crate::verify::check::lasso::Lasso;
use crate::verify::check::request::{Check, CheckResult};
use crate::verify::check::witness::Witness;
use crate::verify::goal::Goal;

/// Checks the goals that are about progress, and measures the coverage of a complete graph.
pub fn check(check: &Check, graph: &Graph) -> CheckResult {
    let mut result = CheckResult::default();
    result.limit = check_objects(check, graph, &mut result).err();
    result
}

fn check_objects(check: &Check, graph: &Graph, result: &mut CheckResult) -> Result<(), Limit> {
    if !check.needs_cycles() {
        return Ok(());
    }
    let recurrence = Recurrence::new(graph, check.counts_calls, check.budget)?;
    for object in check.program.objects() {
        // The searches for cycles only ever look at finitely many positions, so they need not give up.
        let subject = check.subject(graph, object).without_work_limit();
        if check.is_complete {
            let returns = |edge| graph.label(edge).returns_from(object);
            let returns_for_ever = graph.edges.states().any(|state| recurrence.edges(state).any(returns));
            result.coverage.push(coverage::measure(subject, !returns_for_ever));
        }
        let properties: Vec<_> = check.properties_of(object).filter(|property| property.progress().is_some()).collect();
        if properties.is_empty() {
            continue;
        }
        let mut lassos = refuting_lassos(&cycles_of_interest(subject, &recurrence, &properties)?, &properties)?;
        let mut answer = |property: Property, lasso: Option<Lasso>| {
            result.witnesses.insert(Goal::new(object, property), lasso.map(Witness::Endless));
        };
        let mut doubted = Vec::new();
        for property in properties {
            match lassos.remove(property) {
                Some(_) if blame::may_excuse(check.program, object, property) => doubted.push(property),
                lasso => answer(property.clone(), lasso),
            }
        }
        // The states of a type can grow for ever along a cycle, so this checker may have to give up.
        for (property, lasso) in blame::unexcused_lassos(check.subject(graph, object), &recurrence, &doubted)? {
            answer(property, lasso);
        }
    }
    Ok(())
}
