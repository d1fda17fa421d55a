//! Reads a file's calls as calls on a type, with the liberties that Jepsen's tests take.

use std::collections::BTreeMap;

use super::calls::{CallOrigin, Expected, History, TimedCall};
use super::formats::{Datum, Event, EventKind, Events, Malformed};
use super::pairing::{Paired, Roster};
use super::values::Order;
use crate::base::diagnostic::quoted_list;
use crate::base::limits;
use crate::base::source::File;
use crate::ir::spec::CallId;
use crate::ir::{Class, Op, Program, Ty};

pub struct Decoder<'a> {
    program: &'a Program,
    class: &'a Class,
    events: &'a Events<'a, 'a>,
    roster: &'a Roster,
    file: &'a File,
    /// Each event has this many positions, so that each removal of a drain can have its own.
    stride: usize,
    /// The first warning of each kind.
    warnings: BTreeMap<Unresolved, String>,
}

/// A way in which a file may mean something else than it is taken to.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Unresolved {
    ChangedArgument,
    IgnoredValue,
    MissingResult,
}

/// How a call in the file is made of the type's operation.
#[derive(Clone, Copy, PartialEq)]
enum Usage {
    Plain,
    /// Jepsen's `:add` is a `fetch_add` whose result is not recorded.
    Add,
    /// Jepsen's `:drain` dequeues until the queue is empty, and not in one step.
    Drain,
}

impl<'a> Decoder<'a> {
    pub fn new(program: &'a Program, events: &'a Events, roster: &'a Roster, file: &'a File) -> Decoder<'a> {
        let length = |event: &Event| match &events.data[event.value] {
            Datum::Sequence(items) => items.len(),
            _ => 0,
        };
        let stride = 1 + events.events.iter().map(length).max().unwrap_or(0);
        let class = program.class(program.only_class());
        Decoder { program, class, events, roster, file, stride, warnings: BTreeMap::new() }
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings.into_values().collect()
    }

    pub fn add(&mut self, paired: Paired, history: &mut History) -> Result<(), Malformed> {
        let Events { events, data, .. } = self.events;
        let invocation = &events[paired.invocation];
        let answer = paired.answer.map(|at| &events[at]);
        let wrong = |message| Malformed::new(invocation.at, message);
        let found = self.find_op(invocation.op.map(|op| &data[op]));
        let takes_lists = found.as_ref().is_ok_and(|&(number, _)| self.class.ops[number].passes_lists);
        let unless_transaction = |error| match data[invocation.value].is_transaction() && !takes_lists {
            true => Malformed::transaction(invocation.at),
            false => error,
        };
        let (number, usage) = found.map_err(wrong).map_err(unless_transaction)?;
        let op = &self.class.ops[number];
        let process = self.roster.numbers[paired.process];
        if process.index() >= self.roster.procs && op.code.reads_self() {
            return Err(wrong(format!("a type that reads `self` can have at most {} processes", limits::PROCESSES)));
        }
        if usage == Usage::Drain {
            let removal = history.spec.call(number as u32, process, &[]);
            return self.add_drain(paired, removal, history);
        }

        let kind = answer.map(|answer| answer.kind);
        let source = answer
            .filter(|answer| {
                self.repeats_the_argument(op, usage, answer) || self.has_the_argument(op, invocation, answer, history)
            })
            .unwrap_or(invocation);
        let args = match self.arguments(op, &data[source.value], history) {
            Ok(args) => args,
            // A call that had no effect may never have learnt its argument.
            Err(_) if kind == Some(EventKind::Fail) && data[source.value] == Datum::Nil => return Ok(()),
            Err(why) => {
                let error = Malformed::new(source.at, format!("bad arguments for `{}`: {why}", op.name));
                return Err(unless_transaction(error));
            }
        };
        let mut call =
            TimedCall::unanswered(history.spec.call(number as u32, process, &args), paired.invocation * self.stride);
        let answered = answer.filter(|answer| answer.kind != EventKind::Info);
        let origin = self.origin(paired, answered);
        if kind == Some(EventKind::Fail) {
            history.failed.push((call, origin));
            return Ok(());
        }
        if let Some(answer) = answered {
            let expected = match usage {
                Usage::Add => Ok(Expected::Anything),
                _ => self.expected(op, &data[answer.value], answer.value == source.value, history),
            };
            let bad =
                |why| unless_transaction(Malformed::new(answer.at, format!("bad result for `{}`: {why}", op.name)));
            call.returned = paired.answer.map(|at| at * self.stride).zip(Some(expected.map_err(bad)?));
            self.note_doubts(call.id, usage, [invocation, source, answer], history);
        }
        history.calls.push(call);
        history.origins.push(origin);
        Ok(())
    }

    /// A drain is a removal for each value that it lists. One more then finds nothing or, if the drain has no `ok`,
    /// stands for any number whose results are lost.
    fn add_drain(&self, paired: Paired, removal: CallId, history: &mut History) -> Result<(), Malformed> {
        let Events { events, data, .. } = self.events;
        let part = |turn| TimedCall {
            drain: Some(paired.invocation as u32),
            ..TimedCall::unanswered(removal, paired.invocation * self.stride + turn)
        };
        let mut turns = 0;
        if let Some(at) = paired.answer {
            let answer = &events[at];
            let wrong = |why| Malformed::new(answer.at, format!("bad result for `drain`: {why}"));
            let values = match (answer.kind, &data[answer.value]) {
                (EventKind::Fail, _) => return Ok(()),
                // A vector that begins with a keyword is the reason for an `info`, as in `[:timeout "n1"]`.
                (EventKind::Info, Datum::Sequence(items)) if matches!(items[..], [Datum::Keyword(_), ..]) => &[][..],
                (_, Datum::Sequence(items)) if !items.contains(&Datum::Nil) => items,
                (_, set @ Datum::Set(_)) => {
                    return Err(wrong(format!("the set `{set}` does not say which value came first")));
                }
                (EventKind::Info, _) | (_, Datum::Nil) => &[],
                (_, other) => return Err(wrong(format!("expected a vector of values, found `{other}`"))),
            };
            let nothing = (answer.kind == EventKind::Ok).then_some(&Datum::Nil);
            for value in values.iter().chain(nothing) {
                let expected = self.expected(history.spec.op(removal), value, false, history).map_err(wrong)?;
                history.calls.push(TimedCall { returned: Some((at * self.stride + turns, expected)), ..part(turns) });
                history.origins.push(self.origin(paired, Some(answer)));
                turns += 1;
            }
            if answer.kind == EventKind::Ok {
                return Ok(());
            }
        }
        history.calls.push(part(turns));
        history.origins.push(self.origin(paired, None));
        Ok(())
    }

    fn origin(&self, paired: Paired, answer: Option<&Event>) -> CallOrigin {
        let line = |event: &Event| self.file.line_of(event.at as u32) as u32;
        CallOrigin {
            process: paired.process as u32,
            lines: Some((line(&self.events.events[paired.invocation]), answer.map(line))),
        }
    }

    /// Warns of each value of a call that succeeded which has no bearing on the verdict. `source` gave the argument.
    fn note_doubts(
        &mut self,
        call: CallId,
        usage: Usage,
        [invocation, source, answer]: [&Event; 3],
        history: &History,
    ) {
        let Decoder { events: Events { data, lists_arguments, .. }, file, .. } = *self;
        let op = history.spec.op(call);
        let name = &op.name;
        let mut warn = |doubt, event: &Event, message: &dyn Fn() -> String| {
            self.warnings
                .entry(doubt)
                .or_insert_with(|| format!("on line {}, {}", file.line_of(event.at as u32), message()));
        };
        let [first, argument] = [invocation, source].map(|event| &data[event.value]);
        if !argument.fills_in(first) {
            let message =
                || format!("`{name}` was invoked with `{first}`, but its `ok` has `{argument}`, which counts");
            warn(Unresolved::ChangedArgument, answer, &message);
        }
        if !answer.has_value && !op.result.is_unit() && usage == Usage::Plain && !is_cas(op) {
            warn(Unresolved::MissingResult, answer, &|| {
                format!("the `ok` of `{name}` has no `value`, which is read as `nil`")
            });
        }
        if op.params.is_empty() && !lists_arguments {
            let unused = [(invocation, !history.spec.is_read_only(call)), (answer, op.result.is_unit())];
            for (event, is_unused) in unused {
                let value = &data[event.value];
                if is_unused && *value != Datum::Nil {
                    warn(Unresolved::IgnoredValue, event, &|| {
                        format!("`{name}` has no use for `{value}`, so such values are ignored")
                    });
                }
            }
        }
    }

    fn find_op(&self, written: Option<&Datum>) -> Result<(usize, Usage), String> {
        let written = written.ok_or("this event names no operation")?;
        let Class { name: owner, ops, .. } = self.class;
        let position = |name: &str| ops.iter().position(|op| *op.name == *name);
        let plain = |name: &str| Some((position(name)?, Usage::Plain));
        let can_find_nothing = |&op: &usize| ops[op].params.is_empty() && matches!(ops[op].result, Ty::Option(_));
        let in_jepsens_words = |name| match name {
            "enqueue" => plain("enq"),
            "dequeue" => plain("deq"),
            "add" | "drain" if self.events.lists_arguments => None,
            "add" => Some((position("fetch_add")?, Usage::Add)),
            "drain" => Some((position("dequeue").or(position("deq")).filter(can_find_nothing)?, Usage::Drain)),
            _ => plain(&name.replace('-', "_")),
        };
        written.name().and_then(|name| plain(name).or_else(|| in_jepsens_words(name))).ok_or_else(|| {
            let known: Vec<&str> = ops.iter().map(|op| &*op.name).collect();
            format!("`{owner}` has no operation `{}`; it has {}", written.label(), quoted_list(&known, "and"))
        })
    }

    /// Whether the answer is an `ok` whose value cannot be a result. That value is then the argument, as in Knossos: it
    /// may hold what the call has read.
    fn repeats_the_argument(&self, op: &Op, usage: Usage, answer: &Event) -> bool {
        let is_argument = match self.events.data[answer.value] {
            Datum::Nil => false,
            Datum::Sequence(_) if is_cas(op) => true,
            _ => op.result.is_unit() || usage == Usage::Add,
        };
        is_argument && answer.kind == EventKind::Ok && !self.events.lists_arguments && !op.params.is_empty()
    }

    /// Whether only the answer gives the argument. If `nil` is an argument and the answer a result, they stay so.
    fn has_the_argument(&self, op: &Op, invocation: &Event, answer: &Event, history: &mut History) -> bool {
        let (first, last) = (&self.events.data[invocation.value], &self.events.data[answer.value]);
        // The value of an answer that is not `ok` is often the reason, such as `:timed-out`.
        let is_reason = answer.kind != EventKind::Ok && matches!(last, Datum::Keyword(_));
        if self.events.lists_arguments
            || op.params.is_empty()
            || *first != Datum::Nil
            || *last == Datum::Nil
            || is_reason
        {
            return false;
        }
        let is_result =
            answer.kind == EventKind::Ok && history.spelling.read(self.program, &[(last, &op.result)]).is_ok();
        self.arguments(op, last, history).is_ok() && (!is_result || self.arguments(op, first, history).is_err())
    }

    fn arguments(&self, op: &Op, value: &Datum, history: &mut History) -> Result<Vec<i64>, String> {
        let read = match (&op.params[..], value) {
            ([], _) if !self.events.lists_arguments => return Ok(Vec::new()),
            ([only], _) if !self.events.lists_arguments => history.spelling.read(self.program, &[(value, only)]),
            (params, Datum::Sequence(items)) if items.len() == params.len() => {
                history.spelling.read(self.program, &Vec::from_iter(items.iter().zip(params)))
            }
            (_, Datum::Set(_)) => Err(format!("the set `{value}` does not say which argument is which")),
            (params, _) => history.spelling.read(self.program, &[(value, &Ty::Tuple(params.into()))]),
        };
        read.map(|(words, _)| words)
    }

    /// Jepsen repeats the argument in an answer, and `ok` alone says that a compare-and-swap succeeded.
    fn expected(&self, op: &Op, value: &Datum, echoes: bool, history: &mut History) -> Result<Expected, String> {
        let is_jepsens = !self.events.lists_arguments;
        let read = match (&op.result, value) {
            (result, _) if is_jepsens && result.is_unit() => Ok((Vec::new(), Order::Fixed)),
            (_, Datum::Sequence(_) | Datum::Nil) if is_jepsens && is_cas(op) => Ok((vec![1], Order::Fixed)),
            (result, _) => history.spelling.read(self.program, &[(value, result)]),
        };
        match read {
            Ok((words, Order::Fixed)) => Ok(Expected::Exactly(history.spec.response(&words))),
            Ok((words, order)) => {
                if history.orders.last() != Some(&order) {
                    history.orders.push(order);
                }
                Ok(Expected::Like(history.spec.response(&words), history.orders.len() as u32 - 1))
            }
            Err(_) if is_jepsens && echoes && !op.params.is_empty() => Ok(Expected::Anything),
            Err(why) => Err(why),
        }
    }
}

fn is_cas(op: &Op) -> bool {
    &*op.name == "cas" && op.result == Ty::Bool
}
