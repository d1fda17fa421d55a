//! `test`: computes just what a program's claims speak of, judges them all, and searches the runs that they leave out.

use std::sync::Arc;

use super::analyze::carry_out;
use super::verify::verify_declared;
use crate::analyze::{self, Analysis};
use crate::base::budget::Budget;
use crate::base::model::{Objects, Scheduler, ValueKey};
use crate::driver::claims::{self, Facts, Judgement};
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::claim::{Term, object_name};
use crate::front::compile::{Compiled, Rejection};
use crate::ir::Implemented;
use crate::refine::survey::{CompletedSurvey, survey};
use crate::refine::{Decider, Verification, infinite};
use crate::search::explore::{Cause, Problem};

/// The states of a survey that only adds to what the claims have searched.
const EXTRA_STATES: u64 = 250_000;

pub struct Tested<'a> {
    pub analysis: Analysis,
    /// The verdicts on the program's own objects, if a claim speaks of one and the analysis met no problem.
    pub verification: Option<Verification<'a>>,
    /// The objects that are declared `for clients` and that a claim speaks of.
    pub subjects: Vec<Verification<'a>>,
    /// The search for run-time errors and stuck states, if the claims did not make one.
    pub surveyed: Option<Surveyed>,
    /// A judgement for every claim. One whose subject could not be computed is unknown.
    pub judgements: Vec<Judgement>,
}

pub enum Surveyed {
    Clean(CompletedSurvey),
    /// The file fails by it, or is unknown.
    Problem(Problem),
    /// What the survey met beside the claims' own search, and is only worth a remark: a limit, or a stuck state of a
    /// program with an `impl`, which it is for the verdicts on progress to judge.
    Remark(Problem),
}

/// How one file counts in the total.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grade {
    Passed,
    Failed,
    Unknown,
}

pub fn test<'a>(
    compiled: &Compiled<'a>,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<Tested<'a>, Rejection> {
    let mut values: Vec<ValueKey> = Vec::new();
    let mut objects: Vec<String> = Vec::new();
    for leaf in compiled.claims.iter().flat_map(|claim| claim.term.leaves()) {
        match leaf {
            Term::Value(key, _) => values.push(key.clone()),
            Term::Verdict { name, indices, .. } => objects.push(object_name(name, indices)),
            _ => {}
        }
    }
    values.sort();
    values.dedup();
    let plan = analyze::Request::new(values);
    let analysis = supervisor.supervise(budget, || carry_out(compiled, &plan, budget));

    let claimed = |object: &Implemented| claims::claimed(&compiled.claims, &object.name).collect();
    let is_subject = |named: &str| compiled.subjects.iter().any(|subject| subject.name() == named);
    let verification = if objects.iter().all(|named| is_subject(named)) || analysis.problem.is_some() {
        None
    } else {
        let verify = || Decider::new(budget).verify(Arc::new(compiled.clone()), &claimed, None);
        Some(supervisor.supervise(budget, verify)?.diagnosed())
    };

    let mut tested = Tested { analysis, verification, subjects: Vec::new(), surveyed: None, judgements: Vec::new() };
    if tested.outcome_of_searches() == Outcome::Success && needs_survey(compiled, &plan.values) {
        let is_only_search = plan.values.is_empty() && tested.verification.is_none();
        tested.surveyed = Some(supervisor.supervise(budget, || take_survey(compiled, is_only_search, budget)));
    }
    for subject in compiled.subjects.iter().filter(|subject| objects.iter().any(|named| named == subject.name())) {
        if tested.outcome_of_searches() == Outcome::Interrupted {
            break;
        }
        let decider = Decider::new(budget);
        tested.subjects.push(verify_declared(subject, &compiled.defines, None, &claimed, decider, supervisor)?);
    }

    let facts = Facts::new(Some(&tested.analysis), None).with_verdicts(tested.verifications());
    let unknown = |span| Judgement { span, holds: None, evidence: Vec::new(), values: Vec::new() };
    tested.judgements = compiled.claims.iter().map(|claim| facts.judge(claim).unwrap_or(unknown(claim.span))).collect();
    Ok(tested)
}

/// An optimum follows every run of its version, and a claim about progress says what to expect of waiting.
fn needs_survey(compiled: &Compiled, values: &[ValueKey]) -> bool {
    let program = compiled.program(Objects::Implemented);
    let follows_every_run = |key: &ValueKey| {
        key.objects == compiled.version(Objects::Implemented) && matches!(key.scheduler, Scheduler::Optimal(_))
    };
    let mut claimed = program.implemented.iter().flat_map(|object| claims::claimed(&compiled.claims, &object.name));
    program.procs > 0 && !values.iter().any(follows_every_run) && !claimed.any(|it| it.progress().is_some())
}

/// A folder may hold programs that are far too large to search, so the survey always has a limit.
fn take_survey(compiled: &Compiled, is_only_search: bool, budget: &Budget) -> Surveyed {
    let mut share = infinite::bounded(budget);
    if !is_only_search {
        share.max_states = Some(budget.max_states.map_or(EXTRA_STATES, |most| most.min(EXTRA_STATES)));
    }
    let mut problem = match survey(compiled, None, &share) {
        Ok(survey) => return Surveyed::Clean(survey),
        Err(problem) => problem,
    };
    let is_minor = match &problem {
        Problem::Limit(..) => Outcome::of_problem(Some(&problem)) == Outcome::Limit,
        Problem::Run(run) => matches!(run.cause, Cause::Stuck) && compiled.implemented.is_some(),
    };
    if is_minor && !is_only_search {
        return Surveyed::Remark(problem);
    }
    infinite::diagnose(Some(&mut problem), infinite::of_verdicts(compiled, None));
    Surveyed::Problem(problem)
}

impl Tested<'_> {
    /// Unlike the other commands, a test does not succeed while a claim is unknown.
    pub fn outcome(&self) -> Outcome {
        let has_unknown = self.judgements.iter().any(|judgement| judgement.holds.is_none());
        self.outcome_of_searches().max(claims::outcome(&self.judgements)).worsened_if(has_unknown, Outcome::Limit)
    }

    /// The judgements, less the unknown ones if a problem already explains why they are unknown.
    pub fn informative_judgements(&self) -> impl Iterator<Item = &Judgement> {
        let has_problem = self.outcome_of_searches() != Outcome::Success;
        self.judgements.iter().filter(move |judgement| judgement.holds.is_some() || !has_problem)
    }

    fn outcome_of_searches(&self) -> Outcome {
        let of_values = self.analysis.problem.as_ref().map(|(_, problem)| problem);
        let of_verdicts = self.verifications().map(|verification| Outcome::of_problem(verification.problem.as_ref()));
        let of_survey = if let Some(Surveyed::Problem(problem)) = &self.surveyed { Some(problem) } else { None };
        of_verdicts.chain([of_values, of_survey].map(Outcome::of_problem)).max().unwrap_or_default()
    }

    fn verifications(&self) -> impl Iterator<Item = &Verification<'_>> {
        self.verification.iter().chain(&self.subjects)
    }
}

impl Grade {
    pub fn of(outcome: Outcome) -> Grade {
        match outcome {
            Outcome::Success => Grade::Passed,
            Outcome::Failed | Outcome::BadInput => Grade::Failed,
            Outcome::Limit | Outcome::Interrupted => Grade::Unknown,
        }
    }
}
