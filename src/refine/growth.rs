//! Verifies an object under generated clients of one size after another, and samples those that are too large.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::capacity::{self, Capacity};
use super::decider::Decider;
use super::gathered::Gathered;
use super::question::ObjectQuestion;
use super::rounds::{SampleRound, SetupRound};
use super::sampling::{SampledFault, Suspicion};
use super::schedule::{Allowance, Importance, ScheduledTurn, SizeSchedule, Spending, Trial, TrialEnd};
use super::sizes::{ObjectTraits, Size};
use super::verification::Verification;
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::list;
use crate::base::effort::{LOWERED_INSTRUCTION, MILLISECOND, USUAL_STATE};
use crate::base::model::Objects;
use crate::base::random::Random;
use crate::base::source::Span;
use crate::front::compile::{Compiled, Rejection};
use crate::front::lower::{Calls, Client};
use crate::search::explore::{Cause, Problem};
use crate::search::machine::{Interleaving, Setup};
use crate::verify::sampling::{RunScript, draw_setup};
use crate::verify::{Decision, Ending, Goal, SearchBounds};

/// The default effort takes five to ten seconds. An object whose steps are far slower than their effort says, or a
/// slow machine, ends after this long instead.
const MOST_DEFAULT_TIME: Duration = Duration::from_secs(40);
/// The search for a shortest counterexample in the client of a sampled one may take this much effort.
const SHORTENING_EFFORT: usize = 1000 * MILLISECOND;
/// Lowering a program costs as if it had this many instructions more.
const LEAST_INSTRUCTIONS: usize = 200;

/// Takes the turns that the schedule gives, until none is left or nothing more is worth knowing.
pub fn grow<'c: 'd, 'd>(
    question: ObjectQuestion<'c, '_>,
    decider: &mut Decider<'d>,
) -> Result<Verification<'c>, Rejection> {
    let mut grower = ClientGrower::new(question, decider)?;
    while grower.is_worth_going_on()
        && let Some(turn) = grower.schedule.next(grower.traits())
    {
        match turn {
            ScheduledTurn::Search(trial) => {
                let (covered, end, spent) = grower.search(&trial)?;
                grower.schedule.record(&trial, covered, end, spent);
            }
            ScheduledTurn::SearchAfterSetup(round) => {
                let spent = grower.search_after_setup(&round)?;
                grower.schedule.record_setup(spent);
            }
            ScheduledTurn::Sample(round) => grower.sample(&round)?,
        }
    }
    grower.conclude()
}

struct ClientGrower<'c, 'q, 'd> {
    question: ObjectQuestion<'c, 'q>,
    decider: &'q mut Decider<'d>,
    schedule: SizeSchedule<'q>,
    gathered: Gathered<'c, 'q>,
    /// The limits that the user has set.
    given: Budget,
    /// The limits on the turns that have a share of the effort, once there has been one.
    shared: Option<Budget>,
    /// The places of the run-time errors that may only mean that the object is full, and that no longer end a search.
    known_errors: Vec<Span>,
    /// The programs that samples are drawn from, and `None` for a client that the object does not allow.
    sampled: Vec<(Client, Option<Arc<Compiled<'c>>>)>,
    /// How many states the last search of the required size had.
    required_states: usize,
    /// Whether a limit or a run-time error has ended the work.
    has_ended: bool,
}

impl<'c: 'd, 'q, 'd> ClientGrower<'c, 'q, 'd> {
    fn new(question: ObjectQuestion<'c, 'q>, decider: &'q mut Decider<'d>) -> Result<Self, Rejection> {
        let given = decider.budget.clone();
        let allowance = match given.max_states {
            Some(states) => Allowance::States(states as usize),
            // The processes of a cluster must try the same sizes, whatever time each has.
            None if given.timeout.is_some() && decider.cluster.is_none() => Allowance::Open,
            None => Allowance::Default,
        };
        Ok(ClientGrower {
            question,
            schedule: SizeSchedule::new(question.bounds, question.nodes, allowance, given.reduces),
            gathered: Gathered::new(question)?,
            decider,
            given,
            shared: None,
            known_errors: Vec::new(),
            sampled: Vec::new(),
            required_states: 0,
            has_ended: false,
        })
    }

    fn traits(&self) -> ObjectTraits {
        let mut traits = self.gathered.traits(self.decider.tokens_stand_for_all());
        // The processes of a cluster must take the same turns, and each knows only the lines that its own states reach.
        traits.has_unreached_lines &= self.decider.cluster.is_none();
        traits
    }

    /// Once an object is not linearizable, only a number of calls that the user has fixed is still worth finishing.
    fn is_worth_going_on(&self) -> bool {
        let gathered = &self.gathered;
        let is_owed = self.question.bounds.calls.is_some() && !gathered.is_required_finished;
        !self.has_ended
            && !gathered.is_answered(self.decider.stops_at_first)
            && (is_owed || !gathered.is_not_linearizable())
    }

    /// The limits on a turn that has a share of the effort. The schedule answers for the user's limit on states.
    fn shared_budget(&mut self) -> Budget {
        let shared = self.shared.get_or_insert_with(|| {
            let mut shared = self.given.clone();
            if shared.timeout.is_none() && shared.max_states.is_none() && self.decider.cluster.is_none() {
                shared = shared.renewed();
                shared.timeout = Some(MOST_DEFAULT_TIME);
            }
            shared.max_states = None;
            shared
        });
        shared.clone()
    }

    /// Gives the size that the search turned out to cover, how it ended, and what it took.
    fn search(&mut self, trial: &Trial) -> Result<(Size, TrialEnd, Spending), Rejection> {
        let size = &trial.size;
        let compiled = match self.question.compile(&size.client) {
            // An object need not exist for every number of processes.
            Err(_) if trial.importance == Importance::Extra => {
                return Ok((size.clone(), TrialEnd::Dropped, Spending::default()));
            }
            compiled => compiled?,
        };
        let goals = self.gathered.open.clone();
        self.decider.budget = if trial.effort.is_some() { self.shared_budget() } else { self.given.clone() };
        self.decider.budget.set_topic(topic(size, &goals));
        // A search that could still give a "yes" must meet every error.
        let proves = size.is_whole() && self.gathered.failed.is_none();
        self.decider.known_errors = if proves { Vec::new() } else { self.known_errors.clone() };
        let Trial { states, effort, depth, .. } = *trial;
        let bounds = SearchBounds {
            nodes: size.nodes,
            interleaving: size.interleaving,
            states,
            effort,
            depth,
            ..Default::default()
        };
        let (mut decision, spent) = self.decide(&compiled, &goals, bounds)?;
        if trial.importance == Importance::Required {
            self.required_states = decision.work;
        }
        self.gathered.take_refutations(&compiled, &mut decision);
        let mut covered = size.clone();
        let end = match decision.ending {
            Ending::Complete => {
                covered = self.gathered.add_finished(trial, decision);
                TrialEnd::Finished
            }
            // A search that stops far short of its share has met something that a larger one would not get past.
            Ending::Stopped if effort.is_some_and(|share| spent.effort < share / 8) => TrialEnd::Dropped,
            Ending::Stopped => TrialEnd::PutAside,
            Ending::Problem { problem: Problem::Limit(limit, _), .. } if trial.importance == Importance::Extra => {
                let abandoned = if size.is_whole() { size.clone() } else { self.schedule.next_size(self.traits()) };
                self.reach_limit(limit, abandoned)?;
                TrialEnd::Dropped
            }
            Ending::Problem { problem: Problem::Limit(..), .. } => {
                self.has_ended = true;
                self.gathered.failed.get_or_insert((compiled, decision.ending));
                TrialEnd::Dropped
            }
            Ending::Problem { .. } => {
                self.meet_error(size, size.is_whole(), trial.importance, compiled, decision.ending)
            }
        };
        Ok((covered, end, spent))
    }

    fn search_after_setup(&mut self, round: &SetupRound) -> Result<Spending, Rejection> {
        let Some(endless) = self.program_to_sample(&round.client) else { return Ok(Spending::default()) };
        let program = endless.program(Objects::Implemented);
        let mut random = Random::new(&[round.seed]);
        let items = draw_setup(program, round.length, round.fills, &mut random, &self.shared_budget());
        if items.is_empty() {
            return Ok(Spending::default());
        }
        let mut calls = round.calls_after.clone();
        let interleaving = Interleaving::After(Setup::new(&items, calls[0]));
        calls[0] += items.len();
        let client = Client { calls: Calls::per_process(calls), ..round.client.clone() };
        let size = Size { client, nodes: None, interleaving };
        let trial =
            Trial { size, importance: Importance::Extra, states: None, effort: Some(round.effort), depth: None };
        let (_, _, spent) = self.search(&trial)?;
        Ok(spent)
    }

    /// Decides some goals, and tells what that took.
    fn decide(
        &mut self,
        compiled: &Arc<Compiled<'c>>,
        goals: &BTreeSet<Goal>,
        bounds: SearchBounds,
    ) -> Result<(Decision, Spending), Rejection> {
        let before = self.given.charged();
        let decision = self.decider.decide(compiled, goals, bounds)?;
        self.gathered.reached.extend(&decision.reached);
        let program = compiled.program(Objects::Implemented);
        let instructions: usize = program.families.iter().map(|family| family.code.instrs().count()).sum();
        let lowering = (LEAST_INSTRUCTIONS + instructions) * (program.procs + 3) * LOWERED_INSTRUCTION;
        let searching = match self.decider.cluster {
            None => self.given.charged() - before,
            // The processes of a cluster must agree on the effort, and each has done only its own share of the checks.
            Some(_) => decision.work * USUAL_STATE,
        };
        let spent = Spending { states: decision.work, effort: lowering + searching };
        Ok((decision, spent))
    }

    fn sample(&mut self, round: &SampleRound) -> Result<(), Rejection> {
        let Some(compiled) = self.program_to_sample(&round.client) else {
            self.schedule.record_round(Spending::default());
            return Ok(());
        };
        let budget = &self.shared_budget();
        budget.set_topic(format!("{} processes: ", round.client.procs));
        budget.report("sampling", self.gathered.sampled.runs as u64, "run");
        let suspicion = Suspicion { open: &self.gathered.open, known_errors: &self.known_errors, budget };
        let program = compiled.program(Objects::Implemented);
        let result = match suspicion.sample(program, &round.most_calls, round.seed, round.effort) {
            Ok(result) => result,
            Err(limit) => return self.leave_at(limit),
        };
        self.schedule.record_round(Spending { states: result.effort / USUAL_STATE, effort: result.effort });
        self.gathered.reached.extend(&result.reached);
        let sampled = &mut self.gathered.sampled;
        sampled.runs += result.runs;
        sampled.procs = sampled.procs.max(round.client.procs);
        sampled.calls = round.most_calls.iter().copied().fold(sampled.calls, usize::max);
        sampled.values = sampled.values.max(round.client.values.len());
        match result.found {
            Some((script, fault)) => self.report_sampled(&compiled, script, &fault),
            None => Ok(()),
        }
    }

    fn program_to_sample(&mut self, client: &Client) -> Option<Arc<Compiled<'c>>> {
        if let Some((_, known)) = self.sampled.iter().find(|(other, _)| other == client) {
            return known.clone();
        }
        let compiled = self.question.compile(client).ok();
        let compiled = compiled.filter(|compiled| !compiled.program(Objects::Implemented).menu.is_empty());
        self.sampled.push((client.clone(), compiled.clone()));
        compiled
    }

    /// Reports a faulty run under the least client that has it, with a shortest run of that client if one is near.
    fn report_sampled(&mut self, sampled: &Compiled, script: RunScript, fault: &SampledFault) -> Result<(), Rejection> {
        let budget = self.shared_budget();
        let suspicion = Suspicion { open: &self.gathered.open, known_errors: &self.known_errors, budget: &budget };
        let (compiled, mut decision) = match suspicion.confirm(self.question, sampled, script, fault) {
            Ok(Some(confirmed)) => confirmed,
            Ok(None) => return Ok(()),
            Err(limit) => return self.leave_at(limit),
        };
        let client = compiled.client.clone().expect("only generated clients are sampled");
        if matches!(decision.problem(), Some(Problem::Run(_))) {
            let size = Size { client, nodes: None, interleaving: Interleaving::Any };
            let is_searched_whole = false;
            self.meet_error(&size, is_searched_whole, Importance::Extra, compiled, decision.ending);
            return Ok(());
        }
        if !decision.findings.is_empty() {
            self.decider.budget = budget;
            self.decider.known_errors.clone_from(&self.known_errors);
            let bounds = SearchBounds { effort: Some(SHORTENING_EFFORT), ..SearchBounds::default() };
            let (searched, spent) = self.decide(&compiled, &decision.findings.keys().cloned().collect(), bounds)?;
            self.schedule.record_round(spent);
            decision.findings.extend(searched.findings.into_iter().filter(|(_, it)| it.counterexample().is_some()));
        }
        self.gathered.take_refutations(&compiled, &mut decision);
        Ok(())
    }

    /// Reports a run-time error, or only warns of it, and tells whether its size is worth another turn without it.
    fn meet_error(
        &mut self,
        size: &Size,
        is_searched_whole: bool,
        importance: Importance,
        compiled: Arc<Compiled<'c>>,
        ending: Ending,
    ) -> TrialEnd {
        let Ending::Problem { problem: Problem::Run(run), atomic_inside } = &ending else { return TrialEnd::Dropped };
        let Cause::Error(failure) = &run.cause else { unreachable!("a search for verdicts is never stuck") };
        let capacity = match atomic_inside {
            None => capacity::likelihood(compiled.program(Objects::Implemented), failure, run, &self.given),
            Some(_) => Capacity::Unlikely,
        };
        if capacity == Capacity::Unlikely {
            self.has_ended = true;
            self.gathered.failed = Some((compiled, ending));
            return TrialEnd::Dropped;
        }
        self.known_errors.push(failure.span);
        let is_excused = size.is_endless() || (capacity == Capacity::Likely && !is_searched_whole);
        if is_excused && importance == Importance::Extra {
            self.gathered.capacity_error.get_or_insert((size.clone(), failure.fault.to_string()));
            return TrialEnd::Dropped;
        }
        // A number of calls that the user has fixed has its answer, and is not searched again.
        self.has_ended = self.question.bounds.calls.is_some();
        self.gathered.failed.get_or_insert((compiled, ending));
        TrialEnd::PutAside
    }

    /// Ends the work at a limit that was reached outside any search, of which the rest of a cluster must be told.
    fn leave_at(&mut self, limit: Limit) -> Result<(), Rejection> {
        let limit = self.decider.cluster.map_or(limit.clone(), |cluster| cluster.leave(limit));
        let next = self.schedule.next_size(self.traits());
        self.reach_limit(limit, next)
    }

    /// Ends the work at a limit. That is a problem only if it is Ctrl-C, or comes before the required size is finished.
    fn reach_limit(&mut self, limit: Limit, size: Size) -> Result<(), Rejection> {
        self.has_ended = true;
        self.gathered.is_overdue = matches!(limit, Limit::Time(_)) && self.given.timeout.is_none();
        if self.gathered.is_required_finished && limit != Limit::Interrupted {
            self.gathered.abandoned = Some(size);
            return Ok(());
        }
        self.fail_at(limit)
    }

    /// Reports a limit as the problem of the required size, unless there is a run-time error to report.
    fn fail_at(&mut self, limit: Limit) -> Result<(), Rejection> {
        let compiled = self.question.compile(&self.schedule.required(self.traits()).client)?;
        if limit == Limit::Interrupted {
            self.gathered.failed = None;
        } else {
            self.given.report("searching", self.required_states as u64, "state");
        }
        let ending = Ending::Problem { problem: Problem::limit(limit, &self.given), atomic_inside: None };
        self.gathered.failed.get_or_insert((compiled, ending));
        Ok(())
    }

    fn conclude(mut self) -> Result<Verification<'c>, Rejection> {
        if self.gathered.is_required_finished {
            self.gathered.abandoned = self.gathered.abandoned.take().or(self.schedule.unaffordable.take());
        } else if self.is_worth_going_on() {
            self.fail_at(Limit::States(self.given.max_states.unwrap_or(self.required_states as u64)))?;
        }
        let required = self.schedule.required(self.traits());
        self.gathered.conclude(required)
    }
}

/// What the line of progress says of a trial.
fn topic(size: &Size, open: &BTreeSet<Goal>) -> String {
    let open: Vec<String> = open.iter().map(|goal| goal.property.to_string()).collect();
    let open = if open.len() > 2 { format!("{} and {} more", open[0], open.len() - 1) } else { list(&open, "and") };
    format!("{} × {}, {open}: ", size.client.procs, size.client.calls)
}
