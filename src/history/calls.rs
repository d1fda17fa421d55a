//! Pairs a file's events into calls on a type.

use rustc_hash::FxHashMap;

use super::datum::Datum;
use super::events::{Event, EventKind, Events, Malformed, Pace, Unread};
use super::search::Call;
use super::{History, Origin};
use crate::base::budget::Budget;
use crate::base::diagnostic::quoted_list;
use crate::base::limits;
use crate::ir::interpreter::Words;
use crate::ir::spec::Spec;
use crate::ir::{Class, ProcessId, Ty};

/// The processes of a file.
pub struct Roster {
    /// The place in `names` of each process, by the number of the datum that names it.
    places: FxHashMap<u32, usize>,
    names: Vec<String>,
    /// What `self` is for each process: its name, if all names are small numbers, and else its place.
    numbers: Vec<ProcessId>,
    pub procs: usize,
}

#[derive(Clone, Copy)]
enum Activity {
    Idle,
    /// The process is in the call at this index, which that event began.
    Calling(usize, Event),
    /// The process has had an `info`, and may do nothing more.
    Gone,
}

impl Roster {
    pub fn new(events: &Events) -> Roster {
        let (mut places, mut data) = (FxHashMap::default(), Vec::new());
        for event in &events.events {
            places.entry(event.process).or_insert_with(|| {
                data.push(&events.data[event.process]);
                data.len() - 1
            });
        }
        let small = |datum: &&Datum| {
            if let Datum::Int(number @ 0..) = **datum {
                Some(number as usize).filter(|&it| it < limits::PROCESSES)
            } else {
                None
            }
        };
        let numbers = data.iter().map(small).collect::<Option<Vec<_>>>().unwrap_or_else(|| (0..data.len()).collect());
        let procs =
            numbers.iter().map(|number| number + 1).chain(events.procs).max().unwrap_or(1).min(limits::PROCESSES);
        Roster {
            places,
            names: data.iter().map(|datum| format!("process {datum}")).collect(),
            numbers: numbers.into_iter().map(ProcessId::new).collect(),
            procs,
        }
    }
}

/// Pairs each invocation with its answer. `line_of` gives the line of an offset.
pub fn pair(
    events: &Events,
    roster: Roster,
    class: &Class,
    spec: &mut Spec,
    line_of: impl Fn(usize) -> usize,
    budget: &Budget,
) -> Result<History, Unread> {
    let mut pace = Pace::new(budget);
    let mut activities = vec![Activity::Idle; roster.names.len()];
    let mut calls: Vec<Option<(Call, Origin)>> = Vec::new();
    for (position, &event) in events.events.iter().enumerate() {
        pace.reach(event.at)?;
        let process = roster.places[&event.process];
        let (name, value) = (&roster.names[process], &events.data[event.value]);
        let wrong = |message: String| Unread::from(Malformed::new(event.at, message));
        let (index, invocation) = match (activities[process], event.kind) {
            (Activity::Idle, EventKind::Invoke) => {
                let op = find_op(class, event.op.map(|op| &events.data[op])).map_err(wrong)?;
                let args = arguments(&class.ops[op].params, value, events.lists_arguments)
                    .map_err(|why| wrong(format!("bad arguments for `{}`: {why}", class.ops[op].name)))?;
                if roster.numbers[process].index() >= roster.procs && class.ops[op].code.reads_self() {
                    return Err(wrong(format!(
                        "a type that reads `self` can have at most {} processes",
                        limits::PROCESSES
                    )));
                }
                let call = Call {
                    id: spec.call(op as u32, roster.numbers[process], &args),
                    invoked: position,
                    returned: None,
                };
                activities[process] = Activity::Calling(calls.len(), event);
                calls.push(Some((call, Origin { process, lines: Some((line_of(event.at), None)) })));
                continue;
            }
            (Activity::Calling(_, open), EventKind::Invoke) => {
                return Err(wrong(format!("{name} still has the call from line {} open", line_of(open.at))));
            }
            (Activity::Calling(index, invocation), _) => (index, invocation),
            (Activity::Idle, _) => return Err(wrong(format!("{name} has no call open for this to answer"))),
            (Activity::Gone, _) => {
                return Err(wrong(format!("{name} goes on after an `info`, which must be its last event")));
            }
        };
        if let Some(op) = event.op.filter(|&op| Some(op) != invocation.op) {
            return Err(wrong(format!(
                "this answers `{}`, but {name} called something else on line {}",
                events.data[op],
                line_of(invocation.at)
            )));
        }
        activities[process] = if event.kind == EventKind::Info { Activity::Gone } else { Activity::Idle };
        match (event.kind, &mut calls[index]) {
            (EventKind::Ok, Some((call, origin))) => {
                let op = spec.op(call.id);
                let mut words = Words::new();
                match (&op.result, value) {
                    // Jepsen repeats the arguments in an answer, and `ok` alone says that a compare-and-swap succeeded.
                    (result, _) if result.is_unit() && !events.lists_arguments => {}
                    (Ty::Bool, Datum::Sequence(_)) if &*op.name == "cas" && !events.lists_arguments => words.push(1),
                    (result, _) => value
                        .write(result, &mut words)
                        .map_err(|why| wrong(format!("bad result for `{}`: {why}", op.name)))?,
                }
                call.returned = Some((position, spec.response(&words)));
                origin.lines = origin.lines.map(|(first, _)| (first, Some(line_of(event.at))));
            }
            (EventKind::Fail, call) => *call = None,
            _ => {}
        }
    }
    let (calls, origins) = calls.into_iter().flatten().unzip();
    Ok(History { calls, origins, processes: roster.names })
}

fn find_op(class: &Class, written: Option<&Datum>) -> Result<usize, String> {
    let written = written.ok_or("this event names no operation")?;
    let position = |name: &str| class.ops.iter().position(|op| *op.name == *name);
    let in_jepsens_words = |name| match name {
        "enqueue" => position("enq"),
        "dequeue" => position("deq"),
        _ => position(&name.replace('-', "_")),
    };
    written.text().and_then(|name| position(name).or_else(|| in_jepsens_words(name))).ok_or_else(|| {
        let known: Vec<&str> = class.ops.iter().map(|op| &*op.name).collect();
        format!("`{}` has no operation `{written}`; it has {}", class.name, quoted_list(&known, "and"))
    })
}

fn arguments(params: &[Ty], value: &Datum, is_list: bool) -> Result<Words, String> {
    let mut words = Words::new();
    match params {
        [] if !is_list => {}
        [only] if !is_list => value.write(only, &mut words)?,
        _ => value.write(&Ty::Tuple(params.into()), &mut words)?,
    }
    Ok(words)
}
