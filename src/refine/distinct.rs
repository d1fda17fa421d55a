//! Gives the calls of a faulty run distinct values, wherever the fault allows it.
//!
//! A search meets the run with the least values first, in which a reader cannot tell one `push(0)` from another. So the
//! same schedule is replayed with other arguments. A change is kept only if every step stays at its place in the source
//! and the ordinary checkers still find the fault, so what is shown is a real run of the client that the report names.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arguments::Arguments;
use super::verification::Verification;
use crate::base::budget::Budget;
use crate::base::model::Objects;
use crate::front::compile::Compiled;
use crate::front::lower::Client;
use crate::ir::{Kind, ObjectId, Program, Ty};
use crate::search::explore::{Cause, FailedRun, Problem};
use crate::search::machine::{Schedule, Trace, TraceStep};
use crate::verify::{self, Counterexample, Finding, Goal, Run};

/// A client gets further values only until it has this many.
const MOST_VALUES: usize = 16;
/// A client gets further values only while an operation has no more argument lists than this, since each is lowered.
const MOST_ARGUMENT_LISTS: usize = 128;
/// An argument that is changed alone tries this many values.
const VALUES_TRIED: usize = 3;
/// The changes to one counterexample are tried until they have replayed this many steps.
const MOST_STEPS: usize = 20_000;

#[derive(Clone, Copy)]
pub struct DistinctValues<'b> {
    /// Whether a client may get further values, since the user has not fixed them.
    pub may_add: bool,
    pub budget: &'b Budget,
}

/// Something that a run of a program shows, with that program.
type Shown<'c, T> = (Arc<Compiled<'c>>, T);

impl DistinctValues<'_> {
    /// Changes every counterexample of a verification under generated clients, and the run of its run-time error.
    pub fn apply(self, verification: &mut Verification) {
        let Some(growth) = &mut verification.growth else { return };
        for object in &mut verification.objects {
            for (property, finding) in &mut object.verdicts {
                let goal = Goal::new(object.id, property.clone());
                if let Finding::Fails(counterexample) = finding
                    && let Some(refuting) = growth.refuting.get_mut(property)
                    && let Some((compiled, changed)) = self.counterexample(refuting, &goal, counterexample)
                {
                    *refuting = compiled;
                    **counterexample = changed;
                }
            }
        }
        if let Some(Problem::Run(run)) = &mut verification.problem
            && let Some((compiled, changed)) = self.failed_run(&verification.compiled, verification.problem_inside, run)
        {
            verification.compiled = compiled;
            **run = changed;
        }
    }

    /// Gives `None` if no value can be changed for the better.
    fn counterexample<'c>(
        self,
        compiled: &Arc<Compiled<'c>>,
        goal: &Goal,
        original: &Counterexample,
    ) -> Option<Shown<'c, Counterexample>> {
        // The one run of a strategy is only an example of what the flips may give.
        if matches!(original, Counterexample::Starvation(starvation) if starvation.strategy.is_some()) {
            return None;
        }
        let budget = &self.budget.with_grace();
        let runs = original.runs();
        let recheck =
            |program: &Program, schedules| verify::recheck(program, goal, original, schedules, budget).ok()?;
        ValueChanger::new(compiled, original.atomic_inside(), &runs, budget)?.improve(self.may_add, recheck)
    }

    fn failed_run<'c>(
        self,
        compiled: &Arc<Compiled<'c>>,
        atomic_inside: Option<usize>,
        original: &FailedRun,
    ) -> Option<Shown<'c, FailedRun>> {
        let budget = &self.budget.with_grace();
        let (_, error) = original.trace.failure.as_ref()?;
        let run = Run { schedule: original.schedule.clone(), steps: original.trace.steps.clone() };
        let recheck = |program: &Program, mut schedules: Vec<Schedule>| {
            let schedule = schedules.pop()?;
            let trace = Trace::replay(program, &schedule, budget).ok()?;
            let (_, failure) = trace.failure.clone().filter(|(_, failure)| failure.span == error.span)?;
            Some(FailedRun { cause: Cause::Error(failure), schedule, trace, is_shortest: original.is_shortest })
        };
        ValueChanger::new(compiled, atomic_inside, &[&run], budget)?.improve(self.may_add, recheck)
    }
}

/// Tries other values in the runs that show one fault.
struct ValueChanger<'a, 'c> {
    compiled: &'a Arc<Compiled<'c>>,
    client: &'a Client,
    /// The `shared` declaration whose inner objects are atomic in the runs.
    atomic_inside: Option<usize>,
    runs: &'a [&'a Run],
    arguments: Arguments<'a>,
    /// The program for each list of values that has been tried, unless it cannot be lowered.
    lowered: FxHashMap<Vec<i64>, Option<Arc<Compiled<'c>>>>,
    replayed_steps: usize,
    budget: &'a Budget,
}

impl<'a, 'c> ValueChanger<'a, 'c> {
    /// Gives `None` if the client is not generated.
    fn new(
        compiled: &'a Arc<Compiled<'c>>,
        atomic_inside: Option<usize>,
        runs: &'a [&'a Run],
        budget: &'a Budget,
    ) -> Option<Self> {
        let client = compiled.client.as_ref()?;
        Some(ValueChanger {
            compiled,
            client,
            atomic_inside,
            runs,
            arguments: Arguments::of(compiled.program(Objects::Implemented), runs),
            lowered: FxHashMap::from_iter([(client.values.clone(), Some(compiled.clone()))]),
            replayed_steps: 0,
            budget,
        })
    }

    /// Changes all the repeated values at once, or else one after another. `recheck` tells what some schedules show.
    fn improve<T>(
        mut self,
        may_add: bool,
        recheck: impl Fn(&Program, Vec<Schedule>) -> Option<T>,
    ) -> Option<Shown<'c, T>> {
        let mut integers = self.arguments.integers();
        let repeats: Vec<usize> = (0..integers.len()).filter(|&at| integers[..at].contains(&integers[at])).collect();
        if repeats.is_empty() {
            return None;
        }
        let mut spare = self.values(may_add);
        spare.retain(|value| !integers.contains(value));
        if repeats.len() <= spare.len() {
            let mut ascending = [&integers[..], &spare[..repeats.len()]].concat();
            ascending.sort_unstable();
            ascending.dedup();
            if let Some(shown) = self.attempt(&ascending, &recheck) {
                return Some(shown);
            }
        }
        let mut best = None;
        // The later uses of a value may have to stay alike, as those of a loop do, and then it is the first that changes.
        let firsts = (0..integers.len()).filter(|at| !repeats.contains(at));
        for at in repeats.iter().copied().chain(firsts) {
            if integers.iter().filter(|&&other| other == integers[at]).count() == 1 {
                continue;
            }
            for choice in 0..spare.len().min(VALUES_TRIED) {
                let mut changed = integers.clone();
                changed[at] = spare[choice];
                if let Some(shown) = self.attempt(&changed, &recheck) {
                    best = Some(shown);
                    integers = changed;
                    spare.remove(choice);
                    break;
                }
            }
        }
        best
    }

    /// The values to choose from, best first. The last is 0, which most memory holds at the start.
    fn values(&self, may_add: bool) -> Vec<i64> {
        let mut values = self.client.values.clone();
        let program = self.compiled.program(Objects::Implemented);
        let ops = &program.class(program.object(ObjectId(0)).spec).ops;
        let integers = |params: &[Ty]| params.iter().flat_map(Ty::kinds).filter(|&kind| kind == Kind::Int).count();
        let arity = ops.iter().map(|op| integers(&op.params)).max().unwrap_or(0) as u32;
        let is_affordable = |count: usize| count <= MOST_VALUES && count.saturating_pow(arity) <= MOST_ARGUMENT_LISTS;
        while may_add && is_affordable(values.len() + 1) {
            values.push(values.iter().max().map_or(0, |largest| largest + 1));
        }
        values.sort_by_key(|&value| (value == 0, value));
        values.dedup();
        values
    }

    /// What the runs show when their calls pass these integers, if they take the same steps.
    fn attempt<T>(
        &mut self,
        integers: &[i64],
        recheck: impl Fn(&Program, Vec<Schedule>) -> Option<T>,
    ) -> Option<Shown<'c, T>> {
        if self.replayed_steps > MOST_STEPS {
            return None;
        }
        self.replayed_steps += self.runs.iter().map(|run| run.steps.len()).sum::<usize>();
        self.budget.check_clock().ok()?;
        let compiled = self.compiled_for(integers)?;
        let layered = self.atomic_inside.map(|at| compiled.with_atomic_inside(at)).transpose().ok()?;
        let program = layered.as_ref().unwrap_or(compiled.program(Objects::Implemented));
        let schedules = self.arguments.schedules_with(integers, program)?;
        for (run, schedule) in self.runs.iter().zip(&schedules) {
            let trace = Trace::replay(program, schedule, self.budget).ok()?;
            if !trace.steps.iter().zip(&run.steps).all(|(step, original)| is_alike(step, original)) {
                return None;
            }
        }
        let shown = recheck(program, schedules)?;
        Some((compiled, shown))
    }

    /// The program whose client has these integers among its values too.
    fn compiled_for(&mut self, integers: &[i64]) -> Option<Arc<Compiled<'c>>> {
        let mut added: Vec<i64> = integers.iter().copied().filter(|it| !self.client.values.contains(it)).collect();
        added.sort_unstable();
        added.dedup();
        let values = [&self.client.values[..], &added].concat();
        let lower = |values: &Vec<i64>| {
            let client = Client { values: values.clone(), ..self.client.clone() };
            self.compiled.checked.compile_with(&self.compiled.defines, Some(client)).ok().map(Arc::new)
        };
        self.lowered.entry(values).or_insert_with_key(lower).clone()
    }
}

/// Whether two steps differ only in their values.
fn is_alike(one: &TraceStep, other: &TraceStep) -> bool {
    one.span == other.span
        && one.inside == other.inside
        && one.returned.is_some() == other.returned.is_some()
        && one.failure.is_some() == other.failure.is_some()
}
