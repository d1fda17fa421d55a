//! Looks for faults in random runs of large clients, and turns what it finds into a small client's counterexample.
//!
//! Each run is checked by the engine of `history`. The seeds are fixed, and the first fault in their order is the one
//! that counts, so the result is the same on any number of threads.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::question::ObjectQuestion;
use super::shapes;
use crate::base::budget::{Budget, Limit};
use crate::base::effort;
use crate::base::model::{Objects, Verdict};
use crate::base::random::Random;
use crate::base::source::Span;
use crate::front::compile::Compiled;
use crate::front::lower::{Calls, Client};
use crate::history::runs::RunMonitor;
use crate::ir::interpreter::Reached;
use crate::ir::{Failure, Heap, ObjectId, Program};
use crate::search::explore::{Cause, Problem};
use crate::verify::sampling::{self, Execution, RunEnd, RunScript};
use crate::verify::{Decision, Ending, Goal};

/// A round is cut into this many batches, which threads take side by side.
const BATCHES: u64 = 4;
/// Checking one call of a history costs about as much as this many instructions.
const CALL_INSTRUCTIONS: usize = 60;
/// Checking whether a stuck run is fair costs about this many times as much as making the run.
const STUCK_FACTOR: usize = 8;

/// What one round of sampling came to.
#[derive(Default)]
pub struct Round {
    pub runs: usize,
    pub effort: usize,
    pub reached: Reached,
    /// The first faulty run.
    pub found: Option<(RunScript, SampledFault)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SampledFault {
    NotLinearizable,
    Error(Failure),
    /// The run ends with calls that wait in vain, and so refutes these goals of progress.
    Stuck(BTreeSet<Goal>),
}

/// What the runs of one program are checked for.
#[derive(Clone, Copy)]
pub struct Suspicion<'a> {
    /// The goals that no client has refuted yet.
    pub open: &'a BTreeSet<Goal>,
    /// The places of the run-time errors that are known already, and only end a run.
    pub known_errors: &'a [Span],
    pub budget: &'a Budget,
}

/// Checks one run after another of the same program.
struct RunInspector<'a> {
    suspicion: Suspicion<'a>,
    /// There is no monitor if nothing about safety is open, or if calls pass nodes.
    monitor: Option<RunMonitor<'a>>,
    /// The open goals of progress.
    progress: BTreeSet<Goal>,
}

impl<'a> Suspicion<'a> {
    /// Draws runs of an endless client until they have taken about this much effort, or one is faulty.
    pub fn sample(self, program: &'a Program, most_calls: &[usize], seed: u64, effort: usize) -> Result<Round, Limit> {
        let batch = |number| self.batch(program, most_calls, Random::new(&[seed, number]), effort / BATCHES as usize);
        let batches: Vec<Round> = (0..BATCHES).into_par_iter().map(batch).collect::<Result<_, _>>()?;
        let mut round = Round::default();
        for batch in batches {
            round.runs += batch.runs;
            round.reached.extend(&batch.reached);
            round.effort += batch.effort;
            round.found = round.found.or(batch.found);
        }
        Ok(round)
    }

    fn batch(
        self,
        program: &'a Program,
        most_calls: &[usize],
        mut random: Random,
        effort: usize,
    ) -> Result<Round, Limit> {
        let mut inspector = RunInspector::new(program, self);
        let mut round = Round::default();
        while round.effort < effort && round.found.is_none() {
            self.budget.check_clock()?;
            let mut execution = sampling::draw(program, most_calls, &mut random, self.budget);
            let fault = inspector.fault(&mut execution)?;
            round.runs += 1;
            execution.hand_on_visits(&mut round.reached);
            round.effort += execution.effort * effort::SAMPLED_INSTRUCTION;
            round.found = fault.map(|fault| (execution.script, fault));
        }
        Ok(round)
    }

    /// Shrinks a faulty run, and decides what it refutes under the least client that has it. Gives `None` if the
    /// checkers of `verify` see no fault in it.
    pub fn confirm<'c>(
        self,
        question: ObjectQuestion<'c, '_>,
        sampled: &Compiled,
        script: RunScript,
        fault: &SampledFault,
    ) -> Result<Option<(Arc<Compiled<'c>>, Decision)>, Limit> {
        // A fault that is in hand is worth a moment, even after the time is up.
        let budget = &self.budget.with_grace();
        let suspicion = Suspicion { budget, ..self };
        let program = sampled.program(Objects::Implemented);
        let mut inspector = RunInspector::new(program, suspicion);
        let is_faulty = |execution: &mut Execution| inspector.has(execution, fault);
        let script = sampling::shrink(program, script, is_faulty, budget);

        let budget = &self.budget.with_grace();
        let suspicion = Suspicion { budget, ..self };
        let large = sampled.client.as_ref().expect("only generated clients are sampled");
        for client in clients_of(&script, large, question) {
            let Ok(endless) = question.compile(&Client { calls: Calls::Any, ..client.clone() }) else { continue };
            let program = endless.program(Objects::Implemented);
            let mut execution = Execution::of_script(program, &script, budget);
            if !RunInspector::new(program, suspicion).has(&mut execution, fault) {
                continue;
            }
            let calls = Calls::per_process(execution.script.calls_of_each(client.procs));
            let Ok(compiled) = question.compile(&Client { calls, ..client }) else { continue };
            let decision = suspicion.decide(compiled.program(Objects::Implemented), execution, fault)?;
            return Ok(Some((compiled, decision)));
        }
        Ok(None)
    }

    /// What a run shows. A client's picks have the same numbers however many calls it may make.
    fn decide(self, program: &Program, execution: Execution, fault: &SampledFault) -> Result<Decision, Limit> {
        if let (SampledFault::Error(_), Some(RunEnd::Error(failure))) = (fault, execution.end) {
            let problem = Problem::run(program, Cause::Error(failure), execution.schedule, self.budget).of_one_run();
            return Ok(Decision { ending: Ending::Problem { problem, atomic_inside: None }, ..Decision::default() });
        }
        let mut goals = self.open.clone();
        // The marks of a layered object are judged on another program.
        goals.retain(|goal| goal.property != Verdict::Points || !program.object(goal.object).layered);
        let findings = sampling::refute(program, &execution.schedule, &goals, self.budget)?;
        Ok(Decision { findings, ending: Ending::Stopped, ..Decision::default() })
    }
}

/// The clients that may have a run, the least first. The last is the one that it was drawn from, which surely has it.
fn clients_of(script: &RunScript, large: &Client, question: ObjectQuestion) -> Vec<Client> {
    let mut least = large.clone();
    if question.bounds.values.is_none() {
        let largest = script.calls.iter().flat_map(|call| &call.call.args).copied().max().unwrap_or(0);
        least.values.retain(|&value| value <= largest.max(1));
    }
    let mut clients = vec![least.clone(), large.clone()];
    if question.bounds.fixed_procs().is_none() {
        let used = script.calls.iter().map(|call| call.process.index() + 1).max().unwrap_or(0);
        clients.insert(0, Client { procs: used.max(2), ..least });
    }
    clients.dedup();
    clients
}

impl<'a> RunInspector<'a> {
    fn new(program: &'a Program, suspicion: Suspicion<'a>) -> RunInspector<'a> {
        let spec = program.object(ObjectId(0)).spec;
        let (progress, safety): (BTreeSet<_>, _) = suspicion.open.iter().cloned().partition(Goal::is_about_progress);
        let is_monitored = !safety.is_empty() && !program.class(spec).passes_nodes();
        let monitor =
            is_monitored.then(|| RunMonitor::new(program, vec![shapes::shape(program, spec)], suspicion.budget));
        RunInspector { suspicion, monitor, progress }
    }

    /// The gravest fault of a run. The work of finding it is added to the run's effort.
    fn fault(&mut self, execution: &mut Execution) -> Result<Option<SampledFault>, Limit> {
        match &execution.end {
            Some(RunEnd::Error(failure)) if !self.suspicion.known_errors.contains(&failure.span) => {
                return Ok(Some(SampledFault::Error(failure.clone())));
            }
            // A step that slc cannot take ends one run, and says nothing of the others.
            Some(RunEnd::Limit(limit)) if !matches!(limit, Limit::Capacity(_)) => return Err(limit.clone()),
            _ => {}
        }
        if execution.end.is_some() {
            execution.take_back_last_step();
        }
        if let Some(monitor) = &mut self.monitor {
            execution.effort += CALL_INSTRUCTIONS * execution.history.len();
            if monitor.check(&mut execution.history, &Heap::default())?.is_some() {
                return Ok(Some(SampledFault::NotLinearizable));
            }
        }
        if execution.end.is_some() || self.progress.is_empty() || execution.callers().next().is_none() {
            return Ok(None);
        }
        execution.effort *= STUCK_FACTOR;
        let refuted =
            sampling::refute(execution.program(), &execution.schedule, &self.progress, self.suspicion.budget)?;
        Ok((!refuted.is_empty()).then(|| SampledFault::Stuck(refuted.into_keys().collect())))
    }

    /// Whether a run has the same fault as another.
    fn has(&mut self, execution: &mut Execution, fault: &SampledFault) -> bool {
        match (self.fault(execution), fault) {
            (Ok(Some(SampledFault::Error(own))), SampledFault::Error(other)) => own.span == other.span,
            (Ok(Some(SampledFault::Stuck(own))), SampledFault::Stuck(other)) => own.is_superset(other),
            (Ok(Some(own)), other) => own == *other,
            (Ok(None) | Err(_), _) => false,
        }
    }
}
