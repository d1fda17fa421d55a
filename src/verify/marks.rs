//! Whether the `@lin` marks are right: they are a linearizer that has no choice.

use rustc_hash::FxHashMap;

use super::counterexample::{Counterexample, MarkFault, Ordered, Run};
use super::product::shortest_rejected;
use super::rules::{Config, Effect, EffectId, Rules, Slot};
use super::{Finding, Subject};
use crate::base::budget::Limit;
use crate::base::source::Span;
use crate::ir::ProcessId;
use crate::ir::spec::{Answer, CallId, Spec};

pub fn judge(subject: Subject, atomic_inside: Option<usize>) -> Result<Finding, Limit> {
    let mut rules = Rules::new(subject, true);
    let mut remembered = FxHashMap::default();
    let path = shortest_rejected(subject, "checking marks", |config, edge| {
        let effect = rules.effect_of(edge);
        if effect == EffectId(0) {
            return Ok(Some(config));
        }
        if let Some(&after) = remembered.get(&(config, effect)) {
            return Ok(Some(after));
        }
        let mut after = rules.configs[config].clone();
        let is_right = follow(&mut after, &rules.effects[effect.0], &mut rules.spec, &mut Vec::new())?;
        after.relocate(&rules.effects[effect.0], &mut rules.spec);
        Ok(is_right.then(|| *remembered.entry((config, effect)).or_insert(rules.configs.number(after))))
    })?;
    Ok(Finding::of(path.map(|path| subject.along(&[path], |run| explain(run, atomic_inside))).transpose()?))
}

/// A mark that took a call, and what the type did with it.
struct Taken {
    process: ProcessId,
    call: CallId,
    mark: Span,
    answer: Answer,
}

/// Tells whether the marks are still right after a step.
fn follow(config: &mut Config, effect: &Effect, spec: &mut Spec, taken: &mut Vec<Taken>) -> Result<bool, Limit> {
    if let Some((process, call)) = effect.invokes {
        config.slots[process.index()] = Slot::Pending(call);
    }
    for &(process, mark) in &effect.marks {
        let Slot::Pending(call) = config.slots[process.index()] else { continue };
        let answer = spec.answer(config.state, call)?;
        taken.push(Taken { process, call, mark, answer });
        let Answer::Gives(response, state) = answer else { return Ok(false) };
        (config.state, config.slots[process.index()]) = (state, Slot::Promised(call, response));
    }
    Ok(effect.returns.is_none_or(|(process, returned)| {
        matches!(std::mem::replace(&mut config.slots[process.index()], Slot::Idle), Slot::Promised(_, promised) if promised == returned)
    }))
}

/// The subject's graph is one run.
fn explain(subject: Subject, atomic_inside: Option<usize>) -> Result<Counterexample, Limit> {
    let (path, mut rules) = (&Vec::from_iter(0..subject.graph.edges.edge_count()), Rules::new(subject, true));
    let run = Run::along(subject, path)?;
    let mut config = rules.configs[0].clone();
    let (mut order, mut refused) = (Vec::new(), None);
    // For each process, the mark that took its latest call, and the length of the order before it.
    let mut latest: Vec<Option<(Taken, usize)>> = subject.program.processes().map(|_| None).collect();
    for (position, &edge) in path.iter().enumerate() {
        let (effect, mut taken) = (&rules.effects[rules.effect_of(edge).0], Vec::new());
        if effect.invokes.is_some() {
            latest[run.steps[position].process.index()] = None;
        }
        follow(&mut config, effect, &mut rules.spec, &mut taken)?;
        for taken in taken {
            let (process, before) = (taken.process, order.len());
            match taken.answer {
                Answer::Gives(response, _) => order.push(Ordered {
                    call: run.call_at(position, process),
                    response: rules.spec.value(taken.call, response),
                }),
                _ => refused = Some(process),
            }
            latest[process.index()] = Some((taken, before));
        }
    }
    let last = path.len() - 1;
    let process = refused.unwrap_or(run.steps[last].process);
    let call = run.call_at(last, process);
    let fault = match latest[process.index()].take() {
        Some((taken, before)) => {
            order.truncate(before);
            let implied = rules.spec.describe(taken.call, [taken.answer]).remove(0);
            MarkFault::Misplaced {
                call,
                mark: taken.mark,
                implied,
                returned: refused.is_none().then(|| run.last_return().1),
            }
        }
        None => MarkFault::Unmarked { call, returned: run.last_return().1 },
    };
    Ok(Counterexample::Mark { run, order, fault, atomic_inside })
}
