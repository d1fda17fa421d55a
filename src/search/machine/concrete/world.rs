//! One concrete state of a program. This is the reference for what a step is.

use std::sync::Arc;

use super::schedule::Move;
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::{Action, ChoiceSequence, Interpreter, Log, Next, Odds, Step, Stop, Thread, Words};
use crate::ir::{Cost, Count, Heap, Instr, Measure, Picker, ProcessId, Program, Query};

/// A program could not start, because a process stopped in the code ahead of its first step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StartError {
    /// This is the process that stopped.
    pub process: ProcessId,
    /// This is the failure or the limit that stopped the process.
    pub stop: Stop,
}

/// A world is one concrete state of a program. Its clones share each thread until that thread steps, and a step takes
/// no longer for there being many processes.
#[derive(Clone, Debug)]
pub struct World<'a> {
    interpreter: Interpreter<'a>,
    threads: Vec<Arc<Thread>>,
    heap: Heap,
    /// These are the costs of each process so far, in the order of `Cost::ALL`.
    costs: Vec<[u64; 3]>,
    /// A process is active if it has taken a step and has not finished.
    active: Vec<bool>,
    active_count: usize,
    contention: usize,
    unfinished: usize,
    in_turn: Option<ProcessId>,
}

impl<'a> World<'a> {
    /// Makes the initial world, in which every process stands at its first step or has finished without one.
    pub fn new(program: &'a Program, budget: &'a Budget) -> Result<World<'a>, StartError> {
        World::start(Interpreter::new(program, Some(budget)), budget)
    }

    /// Makes an initial world whose steps each leave a log, and stop once they have taken `fuel` units of work.
    pub fn logging(program: &'a Program, budget: &Budget, fuel: u64) -> Result<World<'a>, StartError> {
        World::start(Interpreter::logging(program, fuel), budget)
    }

    /// Takes the log of the last step, and the units of work that the step took.
    pub fn take_log(&mut self) -> (Log, u64) {
        self.interpreter.take_log()
    }

    fn start(mut interpreter: Interpreter<'a>, budget: &Budget) -> Result<World<'a>, StartError> {
        let program = interpreter.program;
        let mut heap = program.heap.clone();
        let mut threads = Vec::new();
        for process in program.processes() {
            let stopped = |stop| StartError { process, stop };
            let bytes = program.family(process).code.registers.len() * 8;
            budget.reserve(bytes).map_err(|limit| stopped(limit.into()))?;
            let (thread, _) = interpreter.start(process, &mut heap).map_err(stopped)?;
            threads.push(Arc::new(thread));
        }
        Ok(World {
            interpreter,
            unfinished: threads.iter().filter(|thread| !thread.is_finished(program)).count(),
            threads,
            heap,
            costs: vec![[0; 3]; program.procs],
            active: vec![false; program.procs],
            active_count: 0,
            contention: 0,
            in_turn: None,
        })
    }

    /// Returns the program that this world is a state of.
    pub fn program(&self) -> &'a Program {
        self.interpreter.program
    }

    /// Returns the local state of a process.
    pub fn thread(&self, process: ProcessId) -> &Thread {
        &self.threads[process.index()]
    }

    /// Returns the heap, which holds the shared objects and the nodes.
    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    /// Tells whether a process has run to its end.
    pub fn is_finished(&self, process: ProcessId) -> bool {
        self.thread(process).is_finished(self.program())
    }

    /// Tells whether every process has run to its end.
    pub fn all_finished(&self) -> bool {
        self.unfinished == 0
    }

    /// Returns the process that has flipped and not yet ended its turn. `step` does not insist that it move next.
    pub fn in_turn(&self) -> Option<ProcessId> {
        self.in_turn
    }

    /// Tells whether a process has taken a step and has not finished.
    pub fn is_active(&self, process: ProcessId) -> bool {
        self.active[process.index()]
    }

    /// Returns the most processes that have been active at once.
    pub fn contention(&self) -> usize {
        self.contention
    }

    /// Returns what the run has cost so far. To count remote references, the program must be watching for them.
    pub fn count(&self, count: &Count) -> u64 {
        self.costs[count.processes.clone()].iter().map(|costs| costs[count.cost as usize]).sum()
    }

    /// Tells what a process would do next, looking into a call that it is about to make. The state stays as it was, so
    /// an access may be to a node that is not yet made. A call that would stop before its first step gives
    /// `Next::Empty`.
    pub fn next(&mut self, process: ProcessId) -> Next {
        let program = self.program();
        if let Some(next) = self.thread(process).next(program) {
            return next;
        }
        let mut thread = self.thread(process).clone();
        let records = self.heap.records.len();
        let entered = self.interpreter.enter(&mut thread, &mut self.heap);
        self.heap.records.truncate(records);
        entered.ok().and_then(|_| thread.next(program)).unwrap_or(Next::Empty)
    }

    /// Tells whether a process stands at an access whose guard is false.
    pub fn is_blocked(&mut self, process: ProcessId) -> bool {
        let program = self.program();
        let thread = &self.threads[process.index()];
        let Some(Next::Access { place, op }) = thread.next(program) else { return false };
        let Some(Instr::Access { args, .. }) = thread.instr(program) else { return false };
        let op = (program.group(place.group).class, op);
        let mut state = self.heap[place.record].objects[place.slot(program)].clone();
        let args = thread.words(args);
        let mut pick = ChoiceSequence::to(0);
        let response = self.interpreter.operate(op, process, &mut state, &args, &mut self.heap, &mut pick);
        response == Ok(None)
    }

    /// Lists the choice sequences of a process's next step, if that is an access with several. Any other step has none.
    /// The state stays as it was.
    pub fn choice_sequences(&mut self, process: ProcessId) -> Result<Vec<ChoiceSequence>, Limit> {
        let program = self.program();
        let Next::Access { place, op } = self.next(process) else { return Ok(Vec::new()) };
        if !place.op(program, op).code.chooses() {
            return Ok(Vec::new());
        }
        let mut thread = self.thread(process).clone();
        let records = self.heap.records.len();
        let entered = self.interpreter.enter(&mut thread, &mut self.heap);
        let (Ok(_), Some(Instr::Access { args, .. })) = (entered, thread.instr(program)) else {
            unreachable!("the process has just been seen to reach an access")
        };
        let op = (program.group(place.group).class, op);
        let state = self.heap[place.record].objects[place.slot(program)].clone();
        let outcomes = self.interpreter.outcomes(op, process, &state, &thread.words(args), &mut self.heap);
        self.heap.records.truncate(records);
        let outcomes = outcomes?;
        if outcomes.len() <= 1 {
            return Ok(Vec::new());
        }
        Ok(outcomes.into_iter().map(|outcome| outcome.choices).collect())
    }

    /// Lists the outcomes that a process's next step can have.
    #[cfg(test)]
    pub fn outcomes(&mut self, process: ProcessId) -> Vec<u64> {
        let next = self.next(process);
        let sequences = self.choice_sequences(process).unwrap();
        match next {
            Next::Finished => Vec::new(),
            Next::Pick { odds, .. } => odds.outcomes().collect(),
            _ if sequences.is_empty() => vec![0],
            _ => sequences.iter().map(ChoiceSequence::number).collect(),
        }
    }

    /// Tells whether a move is by an unfinished process, with an outcome that can happen.
    pub fn allows(&mut self, next: Move) -> bool {
        if next.process.index() >= self.program().procs {
            return false;
        }
        match self.next(next.process) {
            Next::Finished => false,
            Next::Pick { odds, .. } => odds.weight(next.outcome) > 0,
            Next::Access { .. } | Next::Empty if next.outcome == 0 => true,
            Next::Access { .. } | Next::Empty => {
                let Ok(sequences) = self.choice_sequences(next.process) else { return false };
                sequences.iter().any(|sequence| sequence.number() == next.outcome)
            }
        }
    }

    /// Makes a move, which must be one that the world `allows`.
    pub fn step(&mut self, next: Move) -> Step {
        self.step_with(next.process, ChoiceSequence::to(next.outcome))
    }

    /// Takes one step of a process, and asks `pick` for the outcome of each flip or choice that the step makes.
    pub fn step_with(&mut self, process: ProcessId, pick: impl FnMut(Picker, &Odds) -> u64) -> Step {
        let index = process.index();
        let step = self.interpreter.step(Arc::make_mut(&mut self.threads[index]), &mut self.heap, pick);
        let finished = step.stop.is_none() && self.is_finished(process);
        if let Action::Access { .. } = step.action {
            for cost in Cost::ALL {
                self.costs[index][cost as usize] += cost.of_access(step.remote);
            }
        }
        self.active_count += usize::from(!self.active[index]);
        self.contention = self.contention.max(self.active_count);
        self.active[index] = !finished;
        self.active_count -= usize::from(finished);
        self.unfinished -= usize::from(finished);
        let goes_on = continues_turn(&step.action, self.in_turn == Some(process));
        self.in_turn = (goes_on && !finished).then_some(process);
        step
    }

    /// Computes the value of a query. Every process must have finished.
    pub fn payoff(&mut self, query: &'a Query) -> Result<i64, Stop> {
        match &query.measure {
            Measure::Count(count) => Ok(self.count(count) as i64),
            Measure::Payoff(payoff) => {
                let results = self.threads.iter().filter_map(|thread| thread.result(self.program())).flatten();
                let args: Words = std::iter::once(self.contention as i64).chain(results).collect();
                Ok(self.interpreter.evaluate(&payoff.code, &args, &mut self.heap)?[0])
            }
        }
    }
}

/// Tells whether a process that has not finished is in a turn after this action.
pub fn continues_turn(action: &Action, was_in_turn: bool) -> bool {
    matches!(action, Action::Pick { by, .. } if *by == Picker::Flip || was_in_turn)
}
