//! Runs code from one step to the next: the interpreter's state, its loop, and its accesses to objects.

use super::choice_sequence::{ChoiceSequence, OperationOutcome};
use super::endless::LoopWatch;
use super::log::{self, Log};
use super::odds::Odds;
use super::reached::{Reached, Visits};
use super::thread::{Action, Call, Event, Place, Step, Stop, Thread};
use crate::base::budget::{Budget, Limit};
use crate::base::source::Span;
use crate::base::{limits, work};
use crate::ir::code::{Block, Exit, Function, Instr, Picker, Point};
use crate::ir::cost::Remote;
use crate::ir::fault::{Failure, Fault};
use crate::ir::heap::Heap;
use crate::ir::ids::{ClassId, ObjectId, ProcessId};
use crate::ir::lists::Lists;
use crate::ir::program::{Op, Program};
use crate::ir::words::Words;

/// The work after which a loop is watched for a cycle.
const PATIENCE: u64 = 1 << 21;
/// The work between two polls of the budget, over however many steps.
const POLL_INTERVAL: u64 = 1 << 18;
const WORDS_PER_WORK: usize = 8;

/// Gives the outcome of a flip or a choice, which must be one that can happen.
pub type Pick<'p> = &'p mut dyn FnMut(Picker, &Odds) -> u64;

/// Holds nothing of a run between steps, so one can serve any number of threads and heaps.
#[derive(Clone, Debug)]
pub struct Interpreter<'a> {
    pub program: &'a Program,
    /// Whether `print` makes events.
    pub prints: bool,
    /// If given, it gathers a bit for each word of an object that an operation reads or writes, by its place modulo 64.
    pub touched: Option<u64>,
    /// Whether some integers are tokens or atoms, whose inspection is a fault.
    pub watches_opaque_words: bool,
    /// If given, it gathers the statements that calls come to.
    pub visits: Option<Visits>,
    /// If given, it gathers what the code computes with.
    pub(super) log: Option<Log>,
    /// The words of the object whose operation is running, or else 0.
    pub(super) state_words: u32,
    pub(super) budget: Option<&'a Budget>,
    pub(super) lists: Lists,
    pub(super) events: Vec<Event>,
    /// The choices of the operation that ran last.
    pub(super) choices: ChoiceSequence,
    /// Whether this step has run a block that `changes` an object.
    pub(super) changed: bool,
    /// Done in this step, and the most allowed.
    pub(super) work: u64,
    pub(super) fuel: u64,
    /// The value of `work` at which the budget is next polled.
    pub(super) next_poll: u64,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, budget: Option<&'a Budget>) -> Interpreter<'a> {
        Interpreter {
            program,
            prints: false,
            touched: None,
            watches_opaque_words: program.has_tokens,
            visits: None,
            log: None,
            state_words: 0,
            budget,
            lists: Lists::default(),
            events: Vec::new(),
            choices: ChoiceSequence::default(),
            changed: false,
            work: 0,
            fuel: limits::LOCAL_WORK,
            next_poll: POLL_INTERVAL,
        }
    }

    /// One that keeps a log of each step, and gives up a step that takes more work than `fuel`.
    pub fn logging(program: &'a Program, fuel: u64) -> Interpreter<'a> {
        Interpreter { log: Some(Log::new()), fuel, ..Interpreter::new(program, None) }
    }

    /// One that gathers the statements that calls come to.
    pub fn visiting(program: &'a Program, budget: &'a Budget) -> Interpreter<'a> {
        Interpreter { visits: Some(Visits::default()), ..Interpreter::new(program, Some(budget)) }
    }

    /// Adds the statements that it has come to since this was last called.
    pub fn hand_on_visits(&mut self, reached: &mut Reached) {
        if let Some(visits) = &mut self.visits {
            visits.hand_on(self.program, reached);
        }
    }

    /// The log of the last step, and the work that it took.
    pub fn take_log(&mut self) -> (Log, u64) {
        (self.log.as_mut().map(std::mem::take).unwrap_or_default(), self.work)
    }

    /// About how many instructions the last step or operation took.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Runs a process up to its first step.
    pub fn start(&mut self, process: ProcessId, heap: &mut Heap) -> Result<(Thread, Vec<Event>), Stop> {
        let code = &self.program.family(process).code;
        let mut thread = Thread { process, registers: vec![0; code.registers.len()], ..Thread::default() };
        self.begin();
        self.run(code, &mut thread, heap, false)?;
        Ok((thread, std::mem::take(&mut self.events)))
    }

    /// If the thread stands at an `Invoke`, runs the call up to its first step, or else to its `Return`. That is the
    /// first half of a step. It changes no record that the heap already has.
    pub fn enter(&mut self, thread: &mut Thread, heap: &mut Heap) -> Result<Vec<Event>, Stop> {
        self.begin();
        self.invoke(&self.program.family(thread.process).code, thread, heap)?;
        Ok(std::mem::take(&mut self.events))
    }

    /// Takes one step of an unfinished thread, and runs the local code after it. `pick` is asked if the step is
    /// a flip or a choice, and for each choice inside an access.
    pub fn step(&mut self, thread: &mut Thread, heap: &mut Heap, mut pick: impl FnMut(Picker, &Odds) -> u64) -> Step {
        let code = &self.program.family(thread.process).code;
        let (span, point) = (code.span(thread.point), thread.point);
        let mut step = Step {
            span,
            point,
            call: None,
            action: Action::Empty,
            choices: ChoiceSequence::default(),
            changed: false,
            remote: Remote::default(),
            events: Vec::new(),
            stop: None,
        };
        self.begin();
        let entered = self.invoke(code, thread, heap);
        step.call = thread.call;
        step.stop = entered.and_then(|()| self.act(code, thread, heap, &mut pick, &mut step)).err();
        (step.changed, step.events) = (self.changed, std::mem::take(&mut self.events));
        step
    }

    /// Runs a script up to its next command or flip, or to its end.
    pub fn resume(&mut self, script: &'a Function, thread: &mut Thread) -> Result<(), Stop> {
        self.begin();
        self.run(script, thread, &mut Heap::default(), false)
    }

    /// Runs an operation on `state`, which is as `Lists::store` writes it. Gives the response, or `None` if blocked.
    pub fn operate(
        &mut self,
        (class, op): (ClassId, u32),
        process: ProcessId,
        state: &mut Vec<i64>,
        args: &[i64],
        heap: &mut Heap,
        pick: Pick,
    ) -> Result<Option<Words>, Stop> {
        (self.work, self.choices) = (0, ChoiceSequence::default());
        let op = &self.program.class(class).ops[op as usize];
        if op.passes_lists {
            return self.with_lists((class, op), process, state, args, heap, pick);
        }
        self.in_place((class, &op.code), process, state, args, heap, pick)
    }

    /// No process can call such an operation, so its object is never one whose accesses are watched.
    #[cold]
    fn with_lists(
        &mut self,
        (class, op): (ClassId, &'a Op),
        process: ProcessId,
        state: &mut Vec<i64>,
        args: &[i64],
        heap: &mut Heap,
        pick: Pick,
    ) -> Result<Option<Words>, Stop> {
        let (elements, kinds, mut args) = (&self.program.lists, &self.program.class(class).state, args.to_vec());
        self.lists.load(elements, kinds, state);
        self.lists.import(elements, &op.code.registers[op.code.params.range()], &mut args);
        let mut thread = Thread { process, registers: std::mem::take(state), ..Thread::default() };
        let mut response = self.call(&op.code, &mut thread, &args, heap, pick).map(|words| words.map(Words::into_vec));
        if let Ok(Some(words)) = &mut response {
            self.lists.export(elements, &op.result.kinds(), words);
        }
        *state = thread.registers;
        state.truncate(kinds.len());
        self.lists.store(elements, kinds, state);
        response.map(|words| words.map(Words::from_vec))
    }

    /// Runs an operation along each of its ways, in order.
    pub fn outcomes(
        &mut self,
        op: (ClassId, u32),
        process: ProcessId,
        state: &[i64],
        args: &[i64],
        heap: &mut Heap,
    ) -> Result<Vec<OperationOutcome>, Limit> {
        let (mut outcomes, mut next) = (Vec::with_capacity(1), Some(0));
        while let Some(number) = next {
            if outcomes.len() % 1024 == 1023 {
                check_outcomes(outcomes.len())?;
            }
            // Each way copies the state, and its caller stores the copy, however little the operation does.
            work::count(state.len());
            self.next_poll = self.next_poll.saturating_sub(state.len() as u64);
            let mut state = state.to_vec();
            let response = match self.operate(op, process, &mut state, args, heap, &mut ChoiceSequence::to(number)) {
                Ok(response) => Ok(response),
                Err(Stop::Failure(failure)) => Err(failure),
                Err(Stop::Limit(limit)) => return Err(limit),
            };
            next = self.choices.next();
            outcomes.push(OperationOutcome { choices: std::mem::take(&mut self.choices), state, response });
        }
        Ok(outcomes)
    }

    /// Runs step-free code that belongs to no process.
    pub fn evaluate(&mut self, code: &'a Function, args: &[i64], heap: &mut Heap) -> Result<Words, Stop> {
        self.begin();
        Ok(self.call(code, &mut Thread::default(), args, heap, &mut ChoiceSequence::to(0))?.unwrap_or_default())
    }

    fn begin(&mut self) {
        self.next_poll = self.next_poll.saturating_sub(self.work);
        self.work = 0;
        self.changed = false;
        self.events.clear();
        self.log.iter_mut().for_each(Log::clear);
    }

    fn invoke(&mut self, code: &'a Function, thread: &mut Thread, heap: &mut Heap) -> Result<(), Stop> {
        let Some(Instr::Invoke { object, op, args }) = code.instr(thread.point) else { return Ok(()) };
        let call = Call { object: ObjectId(thread.word(*object) as u32), op: *op };
        self.events.push(Event::Invoke { call, args: thread.words(args), span: code.span(thread.point) });
        thread.call = Some(call);
        thread.point.index += 1;
        self.run(code, thread, heap, true)
    }

    fn act(
        &mut self,
        code: &'a Function,
        thread: &mut Thread,
        heap: &mut Heap,
        pick: Pick,
        step: &mut Step,
    ) -> Result<(), Stop> {
        step.point = thread.point;
        match code.instr(thread.point) {
            Some(Instr::Access { dst, object, op, args }) => {
                step.span = code.span(thread.point);
                let (place, op, args) = (thread.place(object), *op, thread.words(args));
                let (class, slot) = (self.program.group(place.group).class, place.slot(self.program));
                let mut state = std::mem::take(&mut heap[place.record].objects[slot]);
                let response = self.operate((class, op), thread.process, &mut state, &args, heap, pick);
                step.choices = std::mem::take(&mut self.choices);
                heap[place.record].objects[slot] = state;
                match response {
                    Ok(Some(response)) => {
                        thread.registers[dst.range()].copy_from_slice(&response);
                        step.remote = self.remote(place, op, thread.process, heap);
                        step.action = Action::Access { place, op, args, response: Some(response) };
                    }
                    Ok(None) => {
                        step.action = Action::Blocked { place, op, args };
                        return Ok(());
                    }
                    Err(stop) => {
                        step.action = Action::Access { place, op, args, response: None };
                        return Err(called_from(stop, step.span));
                    }
                }
                thread.point.index += 1;
            }
            Some(&Instr::Pick { by, ref outcomes, .. }) => {
                step.span = code.span(thread.point);
                let odds = thread.odds(outcomes);
                let outcome = pick(by, &odds);
                let value = thread.pick(code, outcome);
                step.action = Action::Pick { by, outcome, value, weight: odds.weight(outcome), total: odds.total() };
            }
            _ => {}
        }
        self.run(code, thread, heap, false)
    }

    /// Notes an access that has succeeded.
    #[inline]
    fn remote(&self, place: Place, op: u32, process: ProcessId, heap: &mut Heap) -> Remote {
        let (program, record) = (self.program, &mut heap[place.record]);
        if program.watch.is_idle() {
            return Remote::default();
        }
        let home = program.group(place.group).homes.map(|first| record.fields[first + place.index as usize]);
        let (state, only_reads) = (&mut record.objects[place.slot(program)], place.op(program, op).only_reads);
        program.watch.access(state, process, only_reads, home == Some(i64::from(process.0) + 1))
    }

    /// Runs a class's code with the object's own words as the start of its frame, so a large state is never copied.
    pub(super) fn in_place(
        &mut self,
        (class, code): (ClassId, &'a Function),
        process: ProcessId,
        state: &mut Vec<i64>,
        args: &[i64],
        heap: &mut Heap,
        pick: Pick,
    ) -> Result<Option<Words>, Stop> {
        let kinds = &self.program.class(class).state;
        let copies = state.split_off(state.len() - self.program.watch.words());
        if self.program.class(class).holds_lists {
            self.lists.load(&self.program.lists, kinds, state);
        }
        let mut thread = Thread { process, registers: std::mem::take(state), ..Thread::default() };
        self.state_words = if self.touched.is_some() { kinds.len() as u32 } else { 0 };
        let response = self.call(code, &mut thread, args, heap, pick);
        self.state_words = 0;
        *state = thread.registers;
        state.truncate(kinds.len());
        if self.lists.count() > 0 {
            self.lists.store(&self.program.lists, kinds, state);
        }
        state.extend(copies);
        response
    }

    /// Runs step-free code to its result, or to `None` if it is blocked.
    fn call(
        &mut self,
        code: &'a Function,
        thread: &mut Thread,
        args: &[i64],
        heap: &mut Heap,
        pick: Pick,
    ) -> Result<Option<Words>, Stop> {
        self.charge_words(code.registers.len().saturating_sub(thread.registers.len()))?;
        thread.registers.resize(code.registers.len(), 0);
        thread.registers[code.params.range()].copy_from_slice(args);
        self.run(code, thread, heap, false)?;
        while let Some(instr @ Instr::Pick { by, outcomes, .. }) = code.instr(thread.point) {
            if self.state_words > 0 {
                self.note_touches(instr, thread);
            }
            let odds = thread.odds(outcomes);
            let position = pick(*by, &odds);
            self.choices.push(position, odds.count())?;
            thread.pick(code, position);
            self.run(code, thread, heap, false)?;
        }
        match &code.block(thread.point.block).exit {
            Exit::Finish(result) => Ok(Some(thread.words(result))),
            _ => Ok(None),
        }
    }

    /// Runs local code up to a step, an `Invoke` or the function's end; if `entering` a call, also up to a `Return`.
    fn run(&mut self, code: &'a Function, thread: &mut Thread, heap: &mut Heap, entering: bool) -> Result<(), Stop> {
        let watched_from = self.work + PATIENCE;
        let mut watch: Option<LoopWatch> = None;
        loop {
            let block = code.block(thread.point.block);
            let call = thread.call;
            let first = thread.point.index;
            let is_at_exit = self.run_block(code, block, thread, heap, entering);
            if let Some(visits) = &mut self.visits
                && let Some(call) = call
                && !block.starts.is_empty()
            {
                visits.note(self.program, call.object, block, first..=thread.point.index);
            }
            if !is_at_exit? {
                return Ok(());
            }
            self.changed |= block.changes;
            if self.state_words > 0 {
                block.exit.reads(|regs| self.touch(regs));
            }
            self.charge(block.instrs.len() as u64 + 1)?;
            if self.work >= self.next_poll {
                self.next_poll = self.work + POLL_INTERVAL;
                self.budget.map_or(Ok(()), Budget::check)?;
            }
            let next = match block.exit {
                Exit::Jump(next) => next,
                Exit::Branch { condition, then, .. } if thread.word(condition) != 0 => then,
                Exit::Branch { otherwise, .. } => otherwise,
                Exit::Finish(_) | Exit::Blocked => return Ok(()),
                Exit::Unreachable => unreachable!("lowering proved that no run gets here"),
            };
            thread.point = Point { block: next, index: 0 };
            if self.work >= watched_from {
                watch.get_or_insert_with(|| LoopWatch::new(code));
            }
            if let Some(span) = watch.as_mut().and_then(|watch| watch.jump(next, &thread.registers, &thread.private)) {
                return Err(failure(Fault::EndlessLoop, span));
            }
        }
    }

    /// Runs the rest of a block's instructions, as far as `run` may go. Tells whether it got to the block's exit.
    #[inline(always)]
    fn run_block(
        &mut self,
        code: &Function,
        block: &Block,
        thread: &mut Thread,
        heap: &mut Heap,
        entering: bool,
    ) -> Result<bool, Stop> {
        for (instr, &span) in block.instrs.iter().zip(&block.spans).skip(thread.point.index as usize) {
            match instr {
                Instr::Access { .. } | Instr::Pick { .. } | Instr::Invoke { .. } | Instr::Command { .. } => {
                    return Ok(false);
                }
                Instr::Return { .. } if entering => return Ok(false),
                _ => {}
            }
            if let Some(log) = &mut self.log {
                log::note(log, code, instr, span, thread);
            }
            self.execute(instr, span, thread, heap)?;
            thread.point.index += 1;
        }
        Ok(true)
    }

    #[inline]
    pub(super) fn charge_words(&mut self, words: usize) -> Result<(), Stop> {
        self.charge((words / WORDS_PER_WORK) as u64)
    }

    #[inline]
    pub(super) fn charge(&mut self, work: u64) -> Result<(), Stop> {
        work::count(work as usize);
        self.work += work;
        if self.work > self.fuel { Err(self.out_of_fuel()) } else { Ok(()) }
    }

    #[cold]
    fn out_of_fuel(&self) -> Stop {
        Stop::Limit(Limit::Capacity(format!("a computation of over {} instructions without a step", self.fuel)))
    }
}

/// Refuses a step that has more outcomes than a search follows.
pub fn check_outcomes(count: usize) -> Result<(), Limit> {
    match count as u64 > limits::OUTCOMES {
        true => Err(Limit::Capacity(format!("a flip or choice with over {} outcomes", limits::OUTCOMES))),
        false => Ok(()),
    }
}

#[cold]
pub(super) fn failure(fault: Fault, span: Span) -> Stop {
    Stop::Failure(Failure { fault, span, caller: None })
}

pub(super) fn called_from(stop: Stop, span: Span) -> Stop {
    match stop {
        Stop::Failure(failure) => Stop::Failure(Failure { caller: Some(span), ..failure }),
        limit => limit,
    }
}
