//! `verify --attack`: from a refutation of strong linearizability to a small program that loses by it.
//!
//! `plan` builds an attack from the refutation, and `shrink` proposes simpler ones. Nothing is trusted: each is written
//! out by `source`, compiled and analyzed, and is kept only if the gap is there and the object is linearizable in it.

mod plan;
mod shrink;
mod source;
mod story;

use std::collections::{BTreeSet, VecDeque};
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::plan::{Action, Plan};
use self::source::{QUERY, Writer};
pub use self::story::OPENING;
use self::story::Story;
use super::decider::Decider;
use super::verification::Findings;
use super::verification::Verification;
use crate::analyze::{self, Analysis, QUICK_EFFORT};
use crate::base::budget::{Budget, Limit};
use crate::base::model::{Adversary, Objects, Scheduler, ValueKey, Verdict};
use crate::base::number::Number;
use crate::base::source::{File, Origin};
use crate::front::compile::{Checked, Compiled};
use crate::front::excerpt::Excerpt;
use crate::ir::Implemented;
use crate::search::explore::Problem;
use crate::verify::{self, Counterexample, Finding, Refutation, Unresolved};

/// If the whole attack has no gap or cannot finish, this many simpler ones are tried in its place.
const MOST_STAND_INS: usize = 400;
/// A simpler attack may take this many states, or four times as many as the one that it replaces.
const LEAST_STATES: usize = 200_000;

pub struct Attack {
    /// The name of the object in the program that was verified.
    pub object: String,
    /// The program, not yet formatted.
    pub source: String,
    /// What a strong adversary can force.
    pub atomic: Number,
    pub implemented: Number,
    pub weakest: Adversary,
    /// The weaker adversaries of which the analysis could not tell whether they gain.
    pub unsettled: Vec<Adversary>,
}

/// Why there is no attack.
pub enum NoAttack {
    NoObject,
    /// Each of these has the name of an object.
    StronglyLinearizable(Vec<String>),
    NotLinearizable(String),
    Undecided(String),
    /// The construction has no gap, which is to be expected only if the implementation `flips`.
    NoGap {
        object: String,
        flips: bool,
    },
    /// The construction is no valid program, for this reason.
    Unwritable {
        object: String,
        why: String,
    },
    Limit(Limit),
}

/// Attacks the first object that it can. The program is to be saved as `path`.
pub fn attack(parts: &[&Verification], path: &Path, budget: &Budget) -> Result<Attack, NoAttack> {
    let (mut strong, mut failure) = (Vec::new(), None);
    for (part, object) in parts.iter().flat_map(|part| part.objects.iter().map(move |it| (part, it))) {
        let name = part.compiled.checked.subject().unwrap_or(&object.name).to_owned();
        match object.verdicts.get(&Verdict::StronglyLinearizable.into()) {
            Some(Finding::Holds) => strong.push(name),
            Some(Finding::Fails(counterexample))
                if let Counterexample::Promises { refutation, .. } = &**counterexample
                    && !object.fails(Verdict::Linearizable) =>
            {
                match attack_object(part, object, refutation, path, budget) {
                    Ok(attack) => return Ok(attack),
                    Err(why) => failure = Some(why),
                }
            }
            Some(_) => failure = failure.or(Some(NoAttack::NotLinearizable(name))),
            None => failure = failure.or(Some(NoAttack::Undecided(name))),
        }
    }
    Err(failure.unwrap_or(if strong.is_empty() { NoAttack::NoObject } else { NoAttack::StronglyLinearizable(strong) }))
}

fn attack_object(
    part: &Verification,
    findings: &Findings,
    refutation: &Refutation,
    path: &Path,
    budget: &Budget,
) -> Result<Attack, NoAttack> {
    let flaw = match follow(part.refuting(&Verdict::StronglyLinearizable.into()), findings, refutation, path, budget) {
        Ok(attack) => return Ok(attack),
        Err(flaw) => flaw,
    };
    // The shortest refutation can fork at a flip of the object's own, where a longer one does not.
    let program = part.compiled.program(Objects::Implemented);
    if program.object(findings.id).flips {
        let steered = verify::inference::refutation_without_flips(program, findings.id, budget);
        if let Some(refutation) = steered.map_err(NoAttack::Limit)? {
            return follow(&part.compiled, findings, &refutation, path, budget);
        }
    }
    Err(flaw)
}

fn follow(
    compiled: &Compiled,
    findings: &Findings,
    refutation: &Refutation,
    path: &Path,
    budget: &Budget,
) -> Result<Attack, NoAttack> {
    let program = compiled.program(Objects::Implemented);
    let object = &program.object(findings.id);
    let plan = shrink::tidied(Plan::new(refutation, program, findings.id));
    let name = compiled.checked.subject().unwrap_or(&object.name).to_owned();
    let mut judge = Judge::new(compiled, object, &plan, path, budget);
    let first = judge.first_with_gap(plan).map_err(|flaw| match flaw {
        Flaw::Limit(limit) => NoAttack::Limit(limit),
        Flaw::Invalid(why) => NoAttack::Unwritable { object: name.clone(), why },
        Flaw::NoGap => NoAttack::NoGap { object: name.clone(), flips: object.flips },
    })?;
    let best = judge.shrunk(first);
    Ok(judge.finished(name, best))
}

/// A plan whose gap is confirmed.
struct Confirmed {
    plan: Plan,
    text: String,
    atomic: Number,
    implemented: Number,
    doubt: Option<Unresolved>,
    states: usize,
}

enum Flaw {
    NoGap,
    Invalid(String),
    Limit(Limit),
}

struct Judge<'a> {
    excerpt: Excerpt,
    /// The object as its calls name it.
    object: String,
    path: &'a Path,
    budget: &'a Budget,
    tried: FxHashSet<String>,
}

impl<'a> Judge<'a> {
    fn new(compiled: &Compiled, object: &Implemented, plan: &Plan, path: &'a Path, budget: &'a Budget) -> Judge<'a> {
        // Arguments and responses can name structs and enums.
        let calls =
            plan.actions().filter_map(|it| if let Action::Call(_, call) = it { Some(&call.args) } else { None });
        let responses = plan.payoff.descendants().into_iter().flat_map(|payoff| &payoff.responses);
        let values = calls.flatten().chain(responses.map(|(_, value)| value)).map(|value| format!("{value} "));
        let excerpt = Excerpt::new(compiled, object.span, &String::from_iter(values), path);
        let indices = object.name.find('[').map_or("", |at| &object.name[at..]);
        Judge { object: format!("{}{indices}", excerpt.name), excerpt, path, budget, tried: FxHashSet::default() }
    }

    fn writer<'p>(&'p self, plan: &'p Plan) -> Writer<'p> {
        Writer::new(plan, &self.object, &self.excerpt.words)
    }

    /// The plan itself, or else the nearest simpler one that has a gap. The flaw is that of the plan itself.
    fn first_with_gap(&mut self, plan: Plan) -> Result<Confirmed, Flaw> {
        let flaw = match self.confirm(&plan, None) {
            Ok(confirmed) => return Ok(confirmed),
            Err(flaw) => flaw,
        };
        let mut waiting = VecDeque::from([plan]);
        while let Some(plan) = waiting.pop_front().filter(|_| self.tried.len() < MOST_STAND_INS) {
            for simpler in shrink::simpler(&plan) {
                self.budget.check_clock().map_err(Flaw::Limit)?;
                let known = self.tried.len();
                match self.confirm(&simpler, Some(LEAST_STATES)) {
                    Ok(confirmed) => return Ok(confirmed),
                    Err(_) => waiting.extend((self.tried.len() > known).then_some(simpler)),
                }
            }
        }
        Err(flaw)
    }

    /// Goes round the edits until none of them gives a shorter text with a gap, or the time is up.
    fn shrunk(&mut self, mut best: Confirmed) -> Confirmed {
        let mut start = 0;
        loop {
            let (simpler, states) = (shrink::simpler(&best.plan), LEAST_STATES.max(4 * best.states));
            let in_turn = (start..start + simpler.len()).map(|turn| turn % simpler.len());
            let found = in_turn.take_while(|_| self.budget.check_clock().is_ok()).find_map(|at| {
                self.writer(&simpler[at]).text().filter(|text| length(text) < length(&best.text))?;
                Some((at, self.confirm(&simpler[at], Some(states)).ok()?))
            });
            let Some(found) = found else { return best };
            (start, best) = found;
        }
    }

    fn confirm(&mut self, plan: &Plan, most_states: Option<usize>) -> Result<Confirmed, Flaw> {
        let text = self.writer(plan).text().filter(|text| self.tried.insert(text.clone())).ok_or(Flaw::NoGap)?;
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
        let doubt = self.doubt(Arc::new(compiled), &budget)?;
        Ok(Confirmed { plan: plan.clone(), text, atomic, implemented, doubt, states })
    }

    fn checked(&self, text: &str) -> Result<Checked, Flaw> {
        let source = format!("{}{text}", self.excerpt.text);
        let file = File::new(self.path.display().to_string(), Origin::Disk(self.path.into()), source);
        Checked::new(file).map_err(|rejection| Flaw::Invalid(rejection.errors[0].title.clone()))
    }

    /// An edit can misuse the object, so that it is not even linearizable. A gap would then prove nothing.
    fn doubt(&self, compiled: Arc<Compiled>, budget: &Budget) -> Result<Option<Unresolved>, Flaw> {
        let wanted = |_: &Implemented| vec![Verdict::Linearizable.into(), Verdict::StronglyLinearizable.into()];
        let verification = Decider::new(budget).verify(compiled, &wanted, None);
        let verification = verification.map_err(|_| Flaw::NoGap)?;
        verification.problem.map_or(Ok(()), Err)?;
        let object = verification.objects.iter().find(|object| object.name == self.object).ok_or(Flaw::NoGap)?;
        match object.verdicts.get(&Verdict::StronglyLinearizable.into()) {
            Some(Finding::Fails(counterexample))
                if let Counterexample::Promises { doubt, .. } = &**counterexample
                    && !object.fails(Verdict::Linearizable) =>
            {
                Ok(doubt.clone())
            }
            _ => Err(Flaw::NoGap),
        }
    }

    fn finished(&self, object: String, Confirmed { plan, text, atomic, implemented, doubt, .. }: Confirmed) -> Attack {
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

        let (writer, subject) = (&self.writer(&plan), &self.excerpt.object);
        let story =
            Story { plan: &plan, writer, subject, doubt: doubt.as_ref(), atomic: &atomic, implemented: &implemented };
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

fn values(compiled: &Compiled, versions: &[Objects], adversaries: &[Adversary], budget: &Budget) -> Analysis {
    let key = |objects, adversary| ValueKey { query: QUERY.into(), objects, scheduler: Scheduler::Optimal(adversary) };
    let keys = versions.iter().flat_map(|&objects| adversaries.iter().map(move |&it| key(objects, it))).collect();
    analyze::analyze(compiled, &analyze::Request { effort: QUICK_EFFORT, ..analyze::Request::new(keys) }, budget)
}

/// What shrinking makes small. A line counts for more than its words, so that a plain payoff is worth a longer value.
fn length(text: &str) -> usize {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).count() + 4 * text.matches(';').count()
}
