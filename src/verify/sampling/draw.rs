//! Draws one random run.
//!
//! Most faults need only a few preemptions, but at just the right steps (Burckhardt, Kothari, Musuvathi and Nagarakatte,
//! "A randomized scheduler with probabilistic guarantees of finding bugs", 2010). So a call here mostly runs to its end,
//! and now and then stalls at a random step while others make whole calls. Each run has its own odds, its own favourite
//! operations and its own few values, since a fault is likelier in a lopsided run than in an even one (Groce, Zhang,
//! Eide, Chen and Regehr, "Swarm testing", 2012).

use super::execution::{Execution, Pause};
use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::ir::{ObjectId, ProcessId, Program};

/// A process that picks this many forbidden calls in a row is done.
const MOST_REFUSALS: usize = 24;
/// A process may make this many calls beyond its share, to bring its protocol back to the first phase.
const MOST_CLOSING_CALLS: usize = 4;
/// A run is stuck once every call under way has been found waiting this many times, with no return in between.
const MOST_WAITS: usize = 3;
/// Every call is taken to have at least this many steps.
const LEAST_CALL_STEPS: usize = 3;

/// A run in which each process makes up to as many calls as `most_calls` gives it, unless its protocol needs more. The
/// run goes on until all calls have returned or wait in vain.
pub fn draw<'a>(program: &'a Program, most_calls: &[usize], random: &mut Random, budget: &'a Budget) -> Execution<'a> {
    let mut drawing = Drawing::new(program, most_calls, random, budget);
    while drawing.execution.end.is_none()
        && let Some(process) = drawing.next_process()
    {
        drawing.take_turn(process);
    }
    drawing.execution
}

struct Drawing<'a, 'r> {
    execution: Execution<'a>,
    random: &'r mut Random,
    processes: Vec<Caller>,
    /// The items of the menu that this run picks from, in a list for each operation. A favourite has several lists.
    lists: Vec<Vec<usize>>,
    /// How many calls are made one at a time at the start, to set the object up.
    setup_calls: usize,
    /// How many slices in 16 end at a random step.
    stalls: u64,
    /// How many turns in 16 a stalled call takes, of those that it is offered.
    resumes: u64,
    /// The most steps that a call has taken without a pause so far, which is the range of the steps to stall at.
    call_steps: usize,
}

#[derive(Clone, Copy)]
struct Caller {
    calls_left: usize,
    closing_calls_left: usize,
    phase: usize,
    /// How often its call has been found waiting since any call last returned.
    waits: usize,
}

impl<'a, 'r> Drawing<'a, 'r> {
    fn new(program: &'a Program, most_calls: &[usize], random: &'r mut Random, budget: &'a Budget) -> Self {
        let mut below = |count: usize| random.below(count as u64) as usize;
        let scale = 1 + below(4);
        let caller = |&most: &usize| {
            let calls = 1 + below((most * scale).div_ceil(4).max(1));
            Caller { calls_left: calls.min(most), closing_calls_left: MOST_CLOSING_CALLS.min(most), phase: 0, waits: 0 }
        };
        let processes: Vec<Caller> = most_calls.iter().map(caller).collect();
        let all_calls: usize = processes.iter().map(|caller| caller.calls_left).sum();
        let setup_calls = if below(2) == 0 { 0 } else { below(all_calls.max(1)) };
        let stalls = [3, 6, 10, 15][below(4)];
        let resumes = [1, 3, 8, 16][below(4)];
        Drawing {
            execution: Execution::new(program, budget),
            lists: favourites(program, random),
            random,
            processes,
            setup_calls,
            stalls,
            resumes,
            call_steps: LEAST_CALL_STEPS,
        }
    }

    fn can_move(&self, process: ProcessId) -> bool {
        let caller = self.processes[process.index()];
        if self.execution.is_in_call(process) {
            return caller.waits < MOST_WAITS;
        }
        caller.calls_left > 0 || (caller.phase != 0 && caller.closing_calls_left > 0)
    }

    fn next_process(&mut self) -> Option<ProcessId> {
        let program = self.execution.program();
        if !program.processes().any(|process| self.can_move(process)) {
            return None;
        }
        loop {
            let process = ProcessId::new(self.random.below(program.procs as u64) as usize);
            if self.can_move(process) && (!self.execution.is_in_call(process) || self.random.below(16) < self.resumes) {
                return Some(process);
            }
        }
    }

    fn take_turn(&mut self, process: ProcessId) {
        let is_new = !self.execution.is_in_call(process);
        if is_new && !self.begin_call(process) {
            self.processes[process.index()].calls_left = 0;
            self.processes[process.index()].closing_calls_left = 0;
            return;
        }
        let is_set_up = self.execution.script.calls.len() > self.setup_calls;
        // A call that has been found waiting is given every chance, so that a run is stuck only if it must be.
        let stalls = is_set_up && self.processes[process.index()].waits == 0 && self.random.below(16) < self.stalls;
        let steps = if stalls { 1 + self.random.below(self.call_steps as u64) as usize } else { usize::MAX };
        let before = self.execution.schedule.len();
        let outcomes = std::iter::repeat_with(|| self.random.below(u64::MAX)).take(steps);
        match self.execution.run(process, outcomes, !stalls) {
            Pause::Returned => {
                self.call_steps = self.call_steps.max(self.execution.schedule.len() - before);
                self.processes.iter_mut().for_each(|caller| caller.waits = 0);
            }
            Pause::Blocked | Pause::Spinning => self.processes[process.index()].waits += 1,
            Pause::Preempted => {}
        }
    }

    /// Tells whether the process found a call that it may make.
    fn begin_call(&mut self, process: ProcessId) -> bool {
        let program = self.execution.program();
        for refusals in 0..MOST_REFUSALS {
            let list = &self.lists[self.random.below(self.lists.len() as u64) as usize];
            let mut item = list[self.random.below(list.len() as u64) as usize];
            if refusals >= MOST_REFUSALS / 2 {
                item = self.random.below(program.menu.len() as u64) as usize;
            }
            if self.execution.begin(process, item) {
                let caller = &mut self.processes[process.index()];
                let protocol = &program.object(ObjectId(0)).protocol;
                caller.phase = protocol.after(caller.phase, program.menu[item].op).unwrap_or(caller.phase);
                match caller.calls_left {
                    0 => caller.closing_calls_left -= 1,
                    _ => caller.calls_left -= 1,
                }
                return true;
            }
        }
        false
    }
}

/// Picks the calls of the menu that one run makes: all the operations, some more often, with arguments up to some bound.
fn favourites(program: &Program, random: &mut Random) -> Vec<Vec<usize>> {
    let menu = &program.menu;
    let largest = |item: usize| menu[item].args.iter().copied().max().unwrap_or(i64::MIN);
    let bound = largest(random.below(menu.len() as u64) as usize);
    let items = Vec::from_iter(0..menu.len());
    let mut lists = Vec::new();
    for of_operation in items.chunk_by(|&one, &other| menu[one].op == menu[other].op) {
        let mut list = Vec::from_iter(of_operation.iter().copied().filter(|&item| largest(item) <= bound));
        if list.is_empty() {
            list = of_operation.to_vec();
        }
        let weight = [1, 1, 2, 3][random.below(4) as usize];
        lists.extend(std::iter::repeat_n(list, weight));
    }
    lists
}
