//! Runs the calls of a generated client one slice at a time, and records what they do.

use super::script::{RunScript, ScriptedCall, Slice};
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::{Action, Event, Interpreter, Odds, Reached, Step, Stop, Thread, Words};
use crate::ir::{Failure, Fault, Heap, MenuCall, Picker, ProcessId, Program, RecordedCall};
use crate::search::machine::{Move, Schedule};

/// A call that is to run until it returns is taken to wait for another process after this many steps that change nothing.
const MOST_IDLE_STEPS: usize = 24;
/// A call that is to run until it returns gives way to the others after this many steps in any case.
const MOST_SLICE_STEPS: usize = 400;
/// A step costs as much as this many instructions, besides its own.
const STEP_EFFORT: usize = 12;

/// One run of a generated client, under way.
pub struct Execution<'a> {
    program: &'a Program,
    interpreter: Interpreter<'a>,
    threads: Vec<Thread>,
    heap: Heap,
    /// The place in `script.calls` of the call that each process has under way.
    under_way: Vec<Option<usize>>,
    /// The run so far, as it can be played again.
    pub script: RunScript,
    /// The run so far, as moves of the program.
    pub schedule: Schedule,
    /// The history so far, with one entry for each of `script.calls`.
    pub history: Vec<RecordedCall>,
    /// Why the run cannot go on, if it cannot.
    pub end: Option<RunEnd>,
    /// About how many instructions the run has taken.
    pub effort: usize,
}

#[derive(Clone, Debug)]
pub enum RunEnd {
    /// The last move of the schedule meets a false `assume`.
    Cut,
    /// The last move of the schedule has a run-time error.
    Error(Failure),
    Limit(Limit),
}

/// Why a slice is over.
#[derive(Clone, Copy, PartialEq)]
pub enum Pause {
    Returned,
    /// The call is blocked.
    Blocked,
    /// The call has taken many steps without returning, and is likely to be spinning.
    Spinning,
    /// The call has taken the steps that it was given, or the run has ended.
    Preempted,
}

impl<'a> Execution<'a> {
    /// Every process stands at the pick of its first call.
    pub fn new(program: &'a Program, budget: &'a Budget) -> Execution<'a> {
        let mut execution = Execution {
            program,
            interpreter: Interpreter::visiting(program, budget),
            threads: Vec::new(),
            heap: program.heap.clone(),
            under_way: vec![None; program.procs],
            script: RunScript::default(),
            schedule: Schedule::new(),
            history: Vec::new(),
            end: None,
            effort: STEP_EFFORT * (program.procs + program.heap.records.len()),
        };
        for process in program.processes() {
            match execution.interpreter.start(process, &mut execution.heap) {
                Ok((thread, _)) => execution.threads.push(thread),
                Err(stop) => execution.stop(stop),
            }
        }
        execution
    }

    /// Plays a script as far as the program allows. A call that is forbidden by now is left out, and so is one whose
    /// process cannot finish its call before it.
    pub fn of_script(program: &'a Program, script: &RunScript, budget: &'a Budget) -> Execution<'a> {
        let mut execution = Execution::new(program, budget);
        let mut places: Vec<Option<usize>> = vec![None; script.calls.len()];
        for slice in &script.slices {
            let ScriptedCall { process, call } = &script.calls[slice.call];
            if places[slice.call].is_none() && execution.end.is_none() {
                if execution.is_in_call(*process) {
                    execution.run(*process, [], true);
                }
                if !execution.is_in_call(*process) && execution.begin_call(*process, call) {
                    places[slice.call] = execution.under_way[process.index()];
                }
            }
            if places[slice.call].is_some() && places[slice.call] == execution.under_way[process.index()] {
                execution.run(*process, slice.outcomes.iter().copied(), slice.finishes);
            }
        }
        execution
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    /// Adds the statements that the run has come to.
    pub fn hand_on_visits(&mut self, reached: &mut Reached) {
        self.interpreter.hand_on_visits(reached);
    }

    pub fn is_in_call(&self, process: ProcessId) -> bool {
        self.under_way[process.index()].is_some()
    }

    /// The processes that have a call under way.
    pub fn callers(&self) -> impl Iterator<Item = ProcessId> {
        self.program.processes().filter(|&process| self.is_in_call(process))
    }

    /// Has an idle process pick an item of the menu, unless `requires` or the protocol forbids that. The call must then
    /// be run for at least one step.
    pub fn begin(&mut self, process: ProcessId, item: usize) -> bool {
        if self.end.is_some() || self.threads[process.index()].is_finished(self.program) {
            return false;
        }
        let mut thread = self.threads[process.index()].clone();
        let step = self.interpreter.step(&mut thread, &mut self.heap, |_, _| item as u64);
        self.effort += STEP_EFFORT + self.interpreter.work() as usize + thread.registers.len() / 8;
        if step.stop.is_some() || thread.is_finished(self.program) {
            return false;
        }
        let call = self.program.menu[item].clone();
        self.threads[process.index()] = thread;
        self.under_way[process.index()] = Some(self.script.calls.len());
        self.schedule.push(Move { process, outcome: item as u64 });
        let invoked = self.schedule.len() as u64;
        self.history.push(RecordedCall {
            process,
            object: 0,
            op: call.op,
            args: call.args[..].into(),
            invoked,
            returned: None,
        });
        self.script.calls.push(ScriptedCall { process, call });
        true
    }

    /// As `begin`, for whichever item of the menu is this call in the process's present phase.
    fn begin_call(&mut self, process: ProcessId, call: &MenuCall) -> bool {
        let menu = &self.program.menu;
        (0..menu.len()).any(|item| menu[item] == *call && self.begin(process, item))
    }

    /// Takes a step of the process's call for each outcome, and then goes on until the call returns if it `finishes`.
    /// An outcome that the step cannot have stands for one that it can.
    pub fn run(&mut self, process: ProcessId, outcomes: impl IntoIterator<Item = u64>, finishes: bool) -> Pause {
        let call = self.under_way[process.index()].expect("the process has a call under way");
        let mut outcomes = outcomes.into_iter();
        let mut slice = Slice { call, outcomes: Vec::new(), finishes: false };
        let mut idle_steps = 0;
        let pause = loop {
            let given = outcomes.next();
            if self.end.is_some() || (given.is_none() && !finishes) {
                break Pause::Preempted;
            }
            if finishes && (idle_steps >= MOST_IDLE_STEPS || slice.outcomes.len() >= MOST_SLICE_STEPS) {
                break Pause::Spinning;
            }
            let step = self.step(process, given.unwrap_or_default());
            slice.outcomes.push(step.outcome());
            idle_steps = if step.changed { 0 } else { idle_steps + 1 };
            if let Some(stop) = step.stop {
                self.stop(stop);
            } else if let Some(response) = step.events.into_iter().find_map(response) {
                self.history[call].returned = Some((self.schedule.len() as u64, response));
                self.under_way[process.index()] = None;
                break Pause::Returned;
            } else if matches!(step.action, Action::Blocked { .. }) {
                break Pause::Blocked;
            }
        };
        slice.finishes = pause == Pause::Returned;
        match self.script.slices.last_mut() {
            Some(last) if last.call == call => {
                last.outcomes.append(&mut slice.outcomes);
                last.finishes = slice.finishes;
            }
            _ => self.script.slices.push(slice),
        }
        pause
    }

    /// Forgets the step that ended the run, which is no part of any history.
    pub fn take_back_last_step(&mut self) {
        self.schedule.pop();
    }

    fn step(&mut self, process: ProcessId, outcome: u64) -> Step {
        let step = self.interpreter.step(&mut self.threads[process.index()], &mut self.heap, possible(outcome));
        self.effort += STEP_EFFORT + self.interpreter.work() as usize;
        self.schedule.push(Move { process, outcome: step.outcome() });
        step
    }

    fn stop(&mut self, stop: Stop) {
        self.end = Some(match stop {
            Stop::Failure(Failure { fault: Fault::Assumption(_), .. }) => RunEnd::Cut,
            Stop::Failure(failure) => RunEnd::Error(failure),
            Stop::Limit(limit) => RunEnd::Limit(limit),
        });
    }
}

/// Answers the picks of a step with the digits of an outcome, and with the first that can happen where one cannot.
pub fn possible(mut outcome: u64) -> impl FnMut(Picker, &Odds) -> u64 {
    move |_, odds| {
        let position = outcome % odds.count();
        outcome /= odds.count();
        if odds.weight(position) > 0 { position } else { odds.outcomes().next().unwrap_or_default() }
    }
}

fn response(event: Event) -> Option<Words> {
    if let Event::Return { response, .. } = event { Some(response) } else { None }
}
