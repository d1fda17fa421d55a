//! One concrete state of a program. This is the reference for what a step is.

use std::sync::Arc;

use super::shape::{Renumbering, Shape};
use crate::base::budget::{Budget, Limit};
use crate::ir::interpreter::{Action, ChoiceSequence, Interpreter, Lists, Log, Next, Odds, Step, Stop, Thread, Words};
use crate::ir::{Cost, Count, Heap, Instr, Measure, NodeRef, Picker, ProcessId, Program, Query};

/// One step of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Move {
    pub process: ProcessId,
    /// For a flip or a choice, the outcome's position among those written. For an access, the number of its `ChoiceSequence`.
    pub outcome: u64,
}

pub type Schedule = Vec<Move>;

/// A process stopped in its code ahead of its first step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StartError {
    pub process: ProcessId,
    pub stop: Stop,
}

/// Clones share each thread until it steps. A step takes no longer for there being many processes.
#[derive(Clone, Debug)]
pub struct World<'a> {
    interpreter: Interpreter<'a>,
    threads: Vec<Arc<Thread>>,
    heap: Heap,
    /// For each process, by `Cost::ALL`.
    costs: Vec<[u64; 3]>,
    /// Whether each process has taken a step and not finished.
    active: Vec<bool>,
    active_count: usize,
    contention: usize,
    unfinished: usize,
    in_turn: Option<ProcessId>,
}

impl<'a> World<'a> {
    /// Every process stands at its first step, or has finished without one.
    pub fn new(program: &'a Program, budget: &'a Budget) -> Result<World<'a>, StartError> {
        World::start(Interpreter::new(program, Some(budget)), budget)
    }

    /// A world whose steps each leave a log, and stop once they have taken `fuel` units of work.
    pub fn logging(program: &'a Program, budget: &Budget, fuel: u64) -> Result<World<'a>, StartError> {
        World::start(Interpreter::logging(program, fuel), budget)
    }

    /// The log of the last step, and the work that it took.
    pub fn take_log(&mut self) -> (Log, u64) {
        self.interpreter.take_log()
    }

    fn start(mut interpreter: Interpreter<'a>, budget: &Budget) -> Result<World<'a>, StartError> {
        let program = interpreter.program;
        let mut heap = program.heap.clone();
        let mut threads = Vec::new();
        for process in program.processes() {
            let stopped = |stop| StartError { process, stop };
            budget.reserve(program.family(process).code.registers.len() * 8).map_err(|limit| stopped(limit.into()))?;
            threads.push(Arc::new(interpreter.start(process, &mut heap).map_err(stopped)?.0));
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

    pub fn program(&self) -> &'a Program {
        self.interpreter.program
    }

    pub fn thread(&self, process: ProcessId) -> &Thread {
        &self.threads[process.index()]
    }

    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    pub fn is_finished(&self, process: ProcessId) -> bool {
        self.thread(process).is_finished(self.program())
    }

    pub fn all_finished(&self) -> bool {
        self.unfinished == 0
    }

    /// The process that has flipped and not yet ended its turn. `step` does not insist that it move next.
    pub fn in_turn(&self) -> Option<ProcessId> {
        self.in_turn
    }

    /// The most processes that have been active at once.
    #[cfg(test)]
    pub fn contention(&self) -> usize {
        self.contention
    }

    /// So far. The program must be watching for remote references, if they are what is counted.
    pub fn count(&self, Count { cost, processes }: &Count) -> u64 {
        self.costs[processes.clone()].iter().map(|costs| costs[*cost as usize]).sum()
    }

    /// What the process would do, looking into a call that it is about to make. It leaves the state as it was, so an
    /// access may be to a node that is not yet made. A call that would stop before its first step gives `Next::Empty`.
    pub fn next(&mut self, process: ProcessId) -> Next {
        let program = self.program();
        self.thread(process).next(program).unwrap_or_else(|| {
            let (mut thread, records) = (self.thread(process).clone(), self.heap.records.len());
            let entered = self.interpreter.enter(&mut thread, &mut self.heap);
            self.heap.records.truncate(records);
            entered.ok().and_then(|_| thread.next(program)).unwrap_or(Next::Empty)
        })
    }

    /// Whether the process stands at an access whose guard is false.
    pub fn is_blocked(&mut self, process: ProcessId) -> bool {
        let (program, thread) = (self.program(), &self.threads[process.index()]);
        let (Some(Next::Access { place, op }), Some(Instr::Access { args, .. })) =
            (thread.next(program), thread.instr(program))
        else {
            return false;
        };
        let mut state = self.heap[place.record].objects[place.slot(program)].clone();
        let op = (program.group(place.group).class, op);
        self.interpreter.operate(
            op,
            process,
            &mut state,
            &thread.words(args),
            &mut self.heap,
            &mut ChoiceSequence::to(0),
        ) == Ok(None)
    }

    /// The ways through the process's next step, if that is an access with several. It leaves the state as it was.
    pub fn ways(&mut self, process: ProcessId) -> Result<Vec<ChoiceSequence>, Limit> {
        let program = self.program();
        let Next::Access { place, op } = self.next(process) else { return Ok(Vec::new()) };
        if !place.op(program, op).code.chooses() {
            return Ok(Vec::new());
        }
        let (mut thread, records) = (self.thread(process).clone(), self.heap.records.len());
        let (Ok(_), Some(Instr::Access { args, .. })) =
            (self.interpreter.enter(&mut thread, &mut self.heap), thread.instr(program))
        else {
            unreachable!("the process has just been seen to reach an access")
        };
        let (op, state) =
            ((program.group(place.group).class, op), self.heap[place.record].objects[place.slot(program)].clone());
        let outcomes = self.interpreter.outcomes(op, process, &state, &thread.words(args), &mut self.heap);
        self.heap.records.truncate(records);
        outcomes.map(|all| if all.len() > 1 { all.into_iter().map(|it| it.way).collect() } else { Vec::new() })
    }

    /// The outcomes that the process's next step can have.
    #[cfg(test)]
    pub fn outcomes(&mut self, process: ProcessId) -> Vec<u64> {
        match (self.next(process), self.ways(process).unwrap()) {
            (Next::Finished, _) => Vec::new(),
            (Next::Pick { odds, .. }, _) => odds.outcomes().collect(),
            (_, ways) if ways.is_empty() => vec![0],
            (_, ways) => ways.iter().map(ChoiceSequence::number).collect(),
        }
    }

    /// Whether the move is by an unfinished process, with an outcome that can happen.
    pub fn allows(&mut self, Move { process, outcome }: Move) -> bool {
        process.index() < self.program().procs
            && match self.next(process) {
                Next::Finished => false,
                Next::Pick { odds, .. } => odds.weight(outcome) > 0,
                Next::Access { .. } | Next::Empty => {
                    outcome == 0 || self.ways(process).is_ok_and(|ways| ways.iter().any(|way| way.number() == outcome))
                }
            }
    }

    /// The process must be unfinished, and the outcome one that can happen.
    pub fn step(&mut self, Move { process, outcome }: Move) -> Step {
        self.step_with(process, ChoiceSequence::to(outcome))
    }

    /// As `step`, asking for the outcome of each flip or choice that the step turns out to make.
    pub fn step_with(&mut self, process: ProcessId, pick: impl FnMut(Picker, &Odds) -> u64) -> Step {
        let index = process.index();
        let step = self.interpreter.step(Arc::make_mut(&mut self.threads[index]), &mut self.heap, pick);
        let finished = step.stop.is_none() && self.is_finished(process);
        if let Action::Access { .. } = step.action {
            Cost::ALL.into_iter().for_each(|cost| self.costs[index][cost as usize] += cost.of_access(step.remote));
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

    /// A query's value, once every process has finished.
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

    /// Equal for two worlds exactly when they differ only in dead words, in the addresses of nodes, in nodes that
    /// nothing reaches, in counts of accesses, and in what the shape's options leave out.
    pub fn key(&self, shape: &Shape) -> Vec<i64> {
        let program = self.program();
        let mut nodes = Renumbering::new(shape);
        let mut key = Vec::new();
        if shape.options.turns {
            key.push(self.in_turn.map_or(-1, |process| process.0.into()));
        }
        if shape.options.contention {
            key.push(self.contention as i64);
            key.extend(self.active.iter().map(|&active| i64::from(active)));
        }
        for thread in &self.threads {
            let family = program.family(thread.process);
            let words: Vec<_> = if let Some(result) = thread.result(program) {
                key.push(-1);
                result.into_iter().zip(family.result.kinds()).collect()
            } else {
                key.extend([thread.point.block.0, thread.point.index].map(i64::from));
                key.push(thread.call.map_or(-1, |call| call.object.0.into()));
                let live = shape.live(thread.process, thread.point).iter();
                live.map(|reg| (thread.registers[reg.index()], family.code.registers[reg.index()])).collect()
            };
            for (mut word, kind) in words {
                nodes.rename(&mut word, kind);
                key.push(word);
            }
        }
        shape.pinned().for_each(|record| self.extend_key(record, &mut nodes, &mut key));
        let mut done = 0;
        while let Some(&node) = nodes.met.get(done) {
            key.push(self.heap[node].layout.0.into());
            key.extend(nodes.fields(&self.heap, node));
            self.extend_key(node, &mut nodes, &mut key);
            done += 1;
        }
        key
    }

    /// Adds the words of a record that can change.
    fn extend_key(&self, node: NodeRef, nodes: &mut Renumbering, key: &mut Vec<i64>) {
        let (program, record) = (self.program(), &self.heap[node]);
        for (state, class) in record.objects.iter().zip(program.slot_classes(record.layout)) {
            let start = key.len();
            key.extend(state);
            let kinds = &program.class(class).state;
            Lists::walk(&program.lists, kinds, &mut key[start..], |word, kind| nodes.rename(word, kind));
        }
        for (offset, &kind) in (0..).zip(&program.layout(record.layout).private) {
            for thread in &self.threads {
                let mut word = thread.private.get(node, offset);
                nodes.rename(&mut word, kind);
                key.push(word);
            }
        }
    }
}

/// Whether a process that has not finished is in a turn after this action.
pub(super) fn continues_turn(action: &Action, was_in_turn: bool) -> bool {
    matches!(action, Action::Pick { by, .. } if *by == Picker::Flip || was_in_turn)
}
