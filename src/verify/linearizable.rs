//! Linearizability: follow every configuration at once. The set of them must never be empty.

use rustc_hash::FxHashMap;

use super::Subject;
use super::counterexample::{Counterexample, Impasse, Ordered, Run};
use super::product::shortest_rejected;
use super::rules::{ConfigId, EffectId, Rules};
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::history::{self, Call};

pub fn counterexample(subject: Subject) -> Result<Option<Counterexample>, Limit> {
    let mut rules = Rules::new(subject, false);
    let mut sets = Numbering::default();
    sets.number(vec![ConfigId(0)]);
    let mut remembered = FxHashMap::default();
    let path = shortest_rejected(subject, "checking linearizability", |set, edge| {
        let effect = rules.effect_of(edge);
        if effect == EffectId(0) {
            return Ok(Some(set));
        }
        if let Some(&after) = remembered.get(&(set, effect)) {
            return Ok(Some(after));
        }
        let mut configs = Vec::new();
        for &config in &sets[set] {
            configs.extend(rules.options(config, edge)?);
        }
        configs.sort();
        configs.dedup();
        Ok((!configs.is_empty()).then(|| *remembered.entry((set, effect)).or_insert(sets.number(configs))))
    })?;
    path.map(|path| subject.along(&[path], explain)).transpose()
}

/// The subject's graph is one run. Checks its history again on its own, which also finds the order to show.
fn explain(subject: Subject) -> Result<Counterexample, Limit> {
    let (path, mut rules) = (&Vec::from_iter(0..subject.graph.edges.edge_count()), Rules::new(subject, false));
    let run = Run::along(subject, path)?;
    let (mut calls, mut names) = (Vec::<Call>::new(), Vec::new());
    let mut open = vec![0; subject.program.procs];
    for (position, (&edge, step)) in path.iter().zip(&run.steps).enumerate() {
        let effect = &rules.effects[rules.effect_of(edge).0];
        if let Some((_, id)) = effect.invokes {
            open[step.process.index()] = calls.len();
            calls.push(Call { id, invoked: 2 * position, returned: None });
            names.push(run.call_at(position, step.process));
        }
        if let Some((_, response)) = effect.returns {
            calls[open[step.process.index()]].returned = Some((2 * position + 1, response));
        }
    }
    let spec = &mut rules.spec;
    let violation = history::linearize(&calls, spec, subject.budget)?.expect("the two checks of one history agree");
    let order = violation
        .order
        .iter()
        .map(|&(call, response)| Ordered { call: names[call].clone(), response: spec.value(calls[call].id, response) });
    let ((call, returned), possible) = (run.last_return(), spec.describe(calls[violation.stuck].id, violation.answers));
    Ok(Counterexample::History {
        order: order.collect(),
        impasse: Impasse { call, returned, possible, was_promised: false },
        run,
    })
}
