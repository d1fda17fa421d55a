//! The state of objects as text: of a type along an order of calls, and of the memory along a run.

use indexmap::IndexMap;

use crate::ir::{Program, Value, Variables};
use crate::report::text::table::{shortened, table};
use crate::search::machine::{Memory, TraceAction, TraceOperation, TraceStep};

const OBJECTS_SHOWN: usize = 8;
const VALUES_SHOWN: usize = 8;
const LONGEST_STATE: usize = 60;

/// Such as `size = 2, items = [1, 2]`.
pub fn assignments(variables: &Variables) -> String {
    let all = Vec::from_iter(variables.iter().map(|(name, value)| format!("{name} = {value}")));
    shortened(&all.join(", "), LONGEST_STATE)
}

/// The state of an atomic object. One variable needs no name.
pub fn contents(variables: &Variables) -> String {
    match &variables[..] {
        [(_, only)] => shortened(&only.to_string(), LONGEST_STATE),
        _ => format!("{{{}}}", assignments(variables)),
    }
}

/// The values that the objects took in these steps, under a heading. Of many objects, it shows those accessed last.
pub fn changes(steps: &[TraceStep]) -> Vec<String> {
    let mut objects: IndexMap<&str, Vec<&Variables>> = IndexMap::new();
    for (object, memory) in steps.iter().filter_map(accessed) {
        let known = objects.shift_remove(object);
        let mut values = known.unwrap_or_else(|| Vec::from_iter(&memory.initial));
        values.extend(Some(&memory.after).filter(|after| values.last() != Some(after)));
        objects.insert(object, values);
    }
    objects.retain(|_, values| values.len() > 1);
    let hidden = objects.drain(..objects.len().saturating_sub(OBJECTS_SHOWN)).count();
    objects.sort_keys();
    let row = |(object, values): (&&str, &Vec<&Variables>)| vec![object.to_string(), course(values)];
    let heading =
        if hidden > 0 { "The memory that was used last, as it changed:" } else { "The memory, as it changed:" };
    let rows = table(&Vec::from_iter(objects.iter().map(row)), "  ");
    let start = [String::new(), heading.into()].into_iter().filter(|_| !objects.is_empty());
    start.chain(rows.lines().map(String::from)).collect()
}

/// A compare-and-swap that succeeded although its object had changed since the same call looked at it.
pub struct Aba {
    pub remark: String,
    /// The places of the steps that changed the object in between.
    pub changes: Vec<usize>,
}

/// Finds the last ABA in these steps.
pub fn aba(steps: &[TraceStep], program: &Program) -> Option<Aba> {
    (0..steps.len()).rev().find_map(|at| {
        let TraceAction::Access { operation, response: Some(Value::Bool(true)) } = &steps[at].action else {
            return None;
        };
        let is_own = |step: &TraceStep| step.process == steps[at].process;
        let TraceOperation { object, op, .. } = operation;
        (&**op == "cas").then_some(())?;
        let start = steps[..=at].iter().rposition(|step| is_own(step) && step.invoked.is_some())?;
        let look = steps[start..at].iter().rposition(|step| is_own(step) && state_after(step, object).is_some())?;
        let accesses = (start + look..at).filter_map(|place| Some((place, state_after(&steps[place], object)?)));
        let mut states = Vec::from_iter(accesses);
        states.dedup_by_key(|&mut (_, state)| state);
        let (places, values): (Vec<usize>, Vec<&Variables>) = states.into_iter().unzip();
        (values.len() > 2 && values.first() == values.last()).then(|| {
            let name = program.process_name(steps[at].process);
            let course = course(&values);
            let remark =
                format!("ABA: {name}'s {operation} succeeds, though {object} went {course} after {name} looked at it.");
            Aba { remark, changes: places[1..].to_vec() }
        })
    })
}

/// The object that a step accesses, and what it holds.
fn accessed(step: &TraceStep) -> Option<(&str, &Memory)> {
    let TraceAction::Access { operation, .. } = &step.action else { return None };
    Some((&operation.object, step.memory.as_deref()?))
}

fn state_after<'a>(step: &'a TraceStep, object: &str) -> Option<&'a Variables> {
    accessed(step).filter(|&(name, _)| name == object).map(|(_, memory)| &memory.after)
}

/// The last few of an object's states.
fn course(values: &[&Variables]) -> String {
    let earlier = values.len().saturating_sub(VALUES_SHOWN);
    let shown = (earlier > 0).then(|| "…".into()).into_iter().chain(values[earlier..].iter().map(|it| contents(it)));
    Vec::from_iter(shown).join(" → ")
}
