//! Whether the type excuses one endless run, straight from the definition: every linearization is tried, call by call.

use crate::ir::interpreter::{Event, Interpreter, Words};
use crate::ir::{Heap, ObjectId, ProcessId, Program};
use crate::search::breadth_first::BreadthFirst;

/// An invocation or a return on the one object of a generated client.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum HistoryEvent {
    Invoke(ProcessId, u32, Words),
    Return(ProcessId, Words),
}

/// A linearization of the first events of a history.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Prefix {
    events: usize,
    state: Vec<i64>,
    /// For each process, its invocation until the call is in the order, and then the return that it must make.
    calls: Vec<Option<HistoryEvent>>,
}

impl HistoryEvent {
    pub fn of(process: ProcessId, events: &[Event]) -> impl Iterator<Item = HistoryEvent> {
        events.iter().filter_map(move |event| match event {
            Event::Invoke { call, args, .. } => Some(HistoryEvent::Invoke(process, call.op, args.clone())),
            Event::Return { response, .. } => Some(HistoryEvent::Return(process, response.clone())),
            _ => None,
        })
    }

    pub fn process(&self) -> ProcessId {
        let (HistoryEvent::Invoke(process, ..) | HistoryEvent::Return(process, _)) = self;
        *process
    }
}

/// The places in `stem` of the invocations that never return, if `round` repeats for ever after it.
pub fn starving(stem: &[HistoryEvent], round: &[HistoryEvent]) -> Vec<usize> {
    let never_returns = |&place: &usize| {
        let mut later = stem[place + 1..].iter().chain(round);
        matches!(stem[place], HistoryEvent::Invoke(..)) && later.all(|event| event.process() != stem[place].process())
    };
    (0..stem.len()).filter(never_returns).collect()
}

/// Whether the history that is `stem`, and then `round` for ever, has a linearization without the calls that never
/// return, in which they are all blocked from some point on.
pub fn is_excused(program: &Program, stem: &[HistoryEvent], round: &[HistoryEvent]) -> bool {
    let object = program.object(ObjectId(0));
    let mut interpreter = Interpreter::new(program, None);
    let mut outcomes = |state: &[i64], event: &HistoryEvent| match event {
        HistoryEvent::Invoke(process, op, args) => {
            interpreter.outcomes((object.spec, *op), *process, state, args, &mut Heap::default()).unwrap()
        }
        HistoryEvent::Return(..) => Vec::new(),
    };
    let starving = starving(stem, round);
    let history = [stem, round].concat();

    let mut search =
        BreadthFirst::new(Prefix { events: 0, state: object.initial.clone(), calls: vec![None; program.procs] });
    let mut successors: Vec<Vec<u32>> = Vec::new();
    let mut is_blocking = Vec::new();
    while let Some((number, prefix)) = search.next() {
        let mut next = Vec::new();
        for call in prefix.calls.iter().flatten() {
            for outcome in outcomes(&prefix.state, call) {
                let Ok(Some(response)) = outcome.response else { continue };
                let mut longer = Prefix { state: outcome.state, ..prefix.clone() };
                longer.calls[call.process().index()] = Some(HistoryEvent::Return(call.process(), response));
                next.push(search.reach(longer, ()));
            }
        }
        if let Some(event) = history.get(prefix.events) {
            let events = if prefix.events + 1 == history.len() { stem.len() } else { prefix.events + 1 };
            let mut later = Prefix { events, ..prefix.clone() };
            let call = later.calls[event.process().index()].take();
            let is_invocation = matches!(event, HistoryEvent::Invoke(..));
            if is_invocation && !starving.contains(&prefix.events) {
                later.calls[event.process().index()] = Some(event.clone());
            }
            if is_invocation || call.as_ref() == Some(event) {
                next.push(search.reach(later, ()));
            }
        } else {
            next.push(number);
        }
        successors.push(next);
        let mut answers = starving.iter().flat_map(|&place| outcomes(&prefix.state, &stem[place]));
        is_blocking.push(answers.all(|outcome| matches!(outcome.response, Ok(None))));
    }

    // What is left are the prefixes that can go on for ever through states that block.
    let goes_on = |is_left: &[bool], prefix: usize| successors[prefix].iter().any(|&next| is_left[next as usize]);
    let mut is_left = is_blocking;
    while let Some(dead_end) = (0..is_left.len()).rfind(|&prefix| is_left[prefix] && !goes_on(&is_left, prefix)) {
        is_left[dead_end] = false;
    }
    is_left.contains(&true)
}
