//! Checks plans by compiling and analyzing them, and keeps the simplest that has a gap.

use std::collections::{BTreeSet, VecDeque};
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::outcome::Attack;
use super::plan::{Plan, PlanAction};
use super::shrink;
use super::source::{PlanWriter, QUERY};
use super::story::AttackStory;
use crate::analyze::{self, Analysis, QUICK_EFFORT};
use crate::base::budget::{Budget, Limit};
use crate::base::model::{Adversary, Objects, Scheduler, ValueKey, Verdict};
use crate::base::number::Number;
use crate::base::source::{File, Origin};
use crate::front::compile::{Checked, Compiled};
use crate::front::excerpt::Excerpt;
use crate::ir::Implemented;
use crate::refine::decider::Decider;
use crate::search::explore::Problem;
use crate::verify::{Counterexample, Finding, UnresolvedChoice};

/// If the whole attack has no gap or cannot finish, this many simpler ones are tried in its place.
const MOST_STAND_INS: usize = 400;
/// A simpler attack may take this many states, or four times as many as the one that it replaces.
const LEAST_STATES: usize = 200_000;

/// A plan whose gap is confirmed.
pub struct Confirmed {
    plan: Plan,
    text: String,
    atomic: Number,
    implemented: Number,
    unresolved: Option<UnresolvedChoice>,
    states: usize,
}

/// The reason that a plan is no attack.
pub enum Flaw {
    /// The plan shows no gap, or was tried before.
    NoGap,
    /// The plan is no valid program, for this reason.
    Invalid(String),
    /// A limit was reached while the plan was checked.
    Limit(Limit),
}

/// Checks the plans for an attack on one object, and remembers which it has tried.
pub struct PlanChecker<'a> {
    excerpt: Excerpt,
    /// This is the object as its calls name it.
    object: String,
    path: &'a Path,
    budget: &'a Budget,
    tried: FxHashSet<String>,
}

impl<'a> PlanChecker<'a> {
    /// Takes from `compiled` the declarations that `plan` and all simpler ones need. The attack is to be saved as
    /// `path`.
    pub fn new(
        compiled: &Compiled,
        object: &Implemented,
        plan: &Plan,
        path: &'a Path,
        budget: &'a Budget,
    ) -> PlanChecker<'a> {
        // Arguments and responses can name structs and enums.
        let calls =
            plan.actions().filter_map(|it| if let PlanAction::Call(_, call) = it { Some(&call.args) } else { None });
        let responses = plan.payoff.descendants().into_iter().flat_map(|payoff| &payoff.responses);
        let values = calls.flatten().chain(responses.map(|(_, value)| value)).map(|value| format!("{value} "));
        let excerpt = Excerpt::new(compiled, object.span, &String::from_iter(values), path);
        let indices = object.name.find('[').map_or("", |at| &object.name[at..]);
        PlanChecker { object: format!("{}{indices}", excerpt.name), excerpt, path, budget, tried: FxHashSet::default() }
    }

    fn writer<'p>(&'p self, plan: &'p Plan) -> PlanWriter<'p> {
        PlanWriter::new(plan, &self.object, &self.excerpt.words)
    }

    /// Confirms the plan itself, or else the nearest simpler one that has a gap. If none has, the flaw is that of the
    /// plan itself.
    pub fn first_with_gap(&mut self, plan: Plan) -> Result<Confirmed, Flaw> {
        let flaw = match self.confirm(&plan, None) {
            Ok(confirmed) => return Ok(confirmed),
            Err(flaw) => flaw,
        };
        let mut waiting = VecDeque::from([plan]);
        while let Some(plan) = waiting.pop_front()
            && self.tried.len() < MOST_STAND_INS
        {
            for simpler in shrink::simpler(&plan) {
                self.budget.check_clock().map_err(Flaw::Limit)?;
                let known = self.tried.len();
                match self.confirm(&simpler, Some(LEAST_STATES)) {
                    Ok(confirmed) => return Ok(confirmed),
                    Err(_) if self.tried.len() > known => waiting.push_back(simpler),
                    Err(_) => {}
                }
            }
        }
        Err(flaw)
    }

    /// Goes round the edits until none of them gives a shorter text with a gap, or the time is up.
    pub fn shrunk(&mut self, mut best: Confirmed) -> Confirmed {
        let mut start = 0;
        while let Some((at, shorter)) = self.next_shorter(&best, start) {
            start = at;
            best = shorter;
        }
        best
    }

    /// Tries each edit of `best` once, from the one at `start` on and round again. Gives the first that is shorter and
    /// has a gap, with its position.
    fn next_shorter(&mut self, best: &Confirmed, start: usize) -> Option<(usize, Confirmed)> {
        let simpler = shrink::simpler(&best.plan);
        let most_states = LEAST_STATES.max(4 * best.states);
        for turn in start..start + simpler.len() {
            if self.budget.check_clock().is_err() {
                break;
            }
            let at = turn % simpler.len();
            let text = self.writer(&simpler[at]).text();
            let is_shorter = text.is_some_and(|text| length(&text) < length(&best.text));
            if is_shorter && let Ok(confirmed) = self.confirm(&simpler[at], Some(most_states)) {
                return Some((at, confirmed));
            }
        }
        None
    }

    /// Compiles and analyzes a plan that has not been tried before, and checks that it has a gap.
    fn confirm(&mut self, plan: &Plan, most_states: Option<usize>) -> Result<Confirmed, Flaw> {
        let text = self.writer(plan).text().ok_or(Flaw::NoGap)?;
        let is_new = self.tried.insert(text.clone());
        if !is_new {
            return Err(Flaw::NoGap);
        }
        let checked = self.checked(&text)?;
        let compiled = checked.compile(&[]).map_err(|rejection| Flaw::Invalid(rejection.errors[0].title.clone()))?;
        let mut budget = self.budget.clone();
        budget.max_states = most_states.map(|states| states as u64).or(budget.max_states);

        let value = |objects| match values(&compiled, &[objects], &[Adversary::Strong], &budget) {
            Analysis { problem: Some((_, problem)), .. } => Err(Flaw::from(problem)),
            Analysis { rows, .. } => Ok((rows[0].value.lower.clone(), rows[0].states)),
        };
        let (atomic, _) = value(Objects::Atomic)?;
        // Most edits let the adversary always win, which the cheaper of the two searches shows.
        if atomic == Number::from(1) {
            return Err(Flaw::NoGap);
        }
        let (implemented, states) = value(Objects::Implemented)?;
        if implemented <= atomic {
            return Err(Flaw::NoGap);
        }
        let unresolved = self.unresolved(Arc::new(compiled), &budget)?;
        Ok(Confirmed { plan: plan.clone(), text, atomic, implemented, unresolved, states })
    }

    fn checked(&self, text: &str) -> Result<Checked, Flaw> {
        let source = format!("{}{text}", self.excerpt.text);
        let file = File::new(self.path.display().to_string(), Origin::Disk(self.path.into()), source);
        Checked::new(file).map_err(|rejection| Flaw::Invalid(rejection.errors[0].title.clone()))
    }

    /// Checks that the object is linearizable in the attack but not strongly, and gives what is left unresolved. An
    /// edit can misuse the object, so that it is not even linearizable, and a gap would then prove nothing.
    fn unresolved(&self, compiled: Arc<Compiled>, budget: &Budget) -> Result<Option<UnresolvedChoice>, Flaw> {
        let wanted = |_: &Implemented| vec![Verdict::Linearizable.into(), Verdict::StronglyLinearizable.into()];
        let verification = Decider::new(budget).verify(compiled, &wanted, None);
        let verification = verification.map_err(|_| Flaw::NoGap)?;
        if let Some(problem) = verification.problem {
            return Err(problem.into());
        }
        let object = verification.objects.iter().find(|object| object.name == self.object).ok_or(Flaw::NoGap)?;
        match object.verdicts.get(&Verdict::StronglyLinearizable.into()) {
            Some(Finding::Fails(counterexample))
                if let Counterexample::Promises { unresolved, .. } = &**counterexample
                    && !object.fails(Verdict::Linearizable) =>
            {
                Ok(unresolved.clone())
            }
            _ => Err(Flaw::NoGap),
        }
    }

    /// Finds the weakest adversary that gains by a confirmed plan, and writes the whole attack with its comment and
    /// claim.
    pub fn finished(&self, object: String, confirmed: Confirmed) -> Attack {
        let Confirmed { plan, text, atomic, implemented, unresolved, .. } = confirmed;
        let weaker = [Adversary::Oblivious, Adversary::Weak];
        let analysis = self.checked(&text).ok().and_then(|checked| {
            Some(values(&checked.compile(&[]).ok()?, Objects::ALL, &weaker, &self.budget.renewed()))
        });
        let gains = |adversary| {
            let rows = analysis.iter().flat_map(|analysis| &analysis.rows);
            match Vec::from_iter(rows.filter(|row| row.key.scheduler == Scheduler::Optimal(adversary)))[..] {
                [atomic, implemented] => atomic.value.is_below(&implemented.value),
                _ => None,
            }
        };
        let weakest = weaker.into_iter().find(|&it| gains(it) == Some(true)).unwrap_or(Adversary::Strong);
        let undefined = BTreeSet::from_iter(analysis.iter().flat_map(|it| &it.omitted).map(|(key, _)| &key.scheduler));
        let is_unsettled = |&it: &Adversary| gains(it).is_none() && !undefined.contains(&Scheduler::Optimal(it));
        let unsettled = weaker.into_iter().take_while(|&it| it != weakest).filter(is_unsettled).collect();

        let writer = &self.writer(&plan);
        let subject = &self.excerpt.object;
        let story = AttackStory {
            plan: &plan,
            writer,
            subject,
            unresolved: unresolved.as_ref(),
            atomic: &atomic,
            implemented: &implemented,
        };
        let claim = format!("expect {QUERY}.atomic.strong < {QUERY}.implemented.strong;");
        let source = format!("{}{}{text}{claim}\n", story.comment(), self.excerpt.text);
        Attack { object, source, atomic, implemented, weakest, unsettled }
    }
}

impl From<Problem> for Flaw {
    fn from(problem: Problem) -> Flaw {
        match problem {
            Problem::Limit(limit, _) => Flaw::Limit(limit),
            Problem::Run(_) => Flaw::Invalid("some schedule makes its calls fail or wait for ever".into()),
        }
    }
}

/// Analyzes the attack's query in each of these versions, under each of these adversaries.
fn values(compiled: &Compiled, versions: &[Objects], adversaries: &[Adversary], budget: &Budget) -> Analysis {
    let key = |objects, adversary| ValueKey { query: QUERY.into(), objects, scheduler: Scheduler::Optimal(adversary) };
    let keys = versions.iter().flat_map(|&objects| adversaries.iter().map(move |&it| key(objects, it))).collect();
    analyze::analyze(compiled, &analyze::Request { effort: QUICK_EFFORT, ..analyze::Request::new(keys) }, budget)
}

/// Measures a text for shrinking. A statement counts for more than its words, so a plain payoff is worth a longer
/// value.
fn length(text: &str) -> usize {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).count();
    let statements = text.matches(';').count();
    words + 4 * statements
}
