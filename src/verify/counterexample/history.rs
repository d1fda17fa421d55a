//! Makes the counterexample of a run that is not linearizable.

use super::kinds::{Counterexample, IllegalResponse, Ordered};
use super::run::Run;
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::rules::{CallSlot, ConfigId, Configuration, Marking, PlacedCall, Rules};

/// An explanation is a configuration that the run so far allows, with the first order found that leads to it.
struct PrefixExplanation {
    config: Configuration,
    /// Each call of the order has the step at which it was placed.
    order: Vec<(usize, PlacedCall)>,
}

/// Makes the counterexample of a path that is not linearizable. The subject's graph must be a tree of runs.
pub fn explain(subject: Subject, path: &[EdgeId]) -> Result<Counterexample, Limit> {
    let mut rules = Rules::new(subject, Marking::Ignored);
    let run = Run::along(subject, path)?;
    let mut explanations = vec![PrefixExplanation { config: rules.config(ConfigId::INITIAL), order: Vec::new() }];
    for (position, &edge) in path.iter().enumerate() {
        let observation = rules.observation_of(edge);
        let mut seen = Numbering::default();
        let mut longer = Vec::new();
        let mut answers = Vec::new();
        for shorter in &explanations {
            let step = rules.extend(shorter.config.clone(), &observation)?;
            answers.extend(step.answers);
            for extension in step.extensions {
                let is_new = seen.number(extension.config.clone()) as usize == longer.len();
                if is_new {
                    let mut order = shorter.order.clone();
                    order.extend(extension.appended.iter().map(|&placed| (position, placed)));
                    longer.push(PrefixExplanation { config: extension.config, order });
                }
            }
        }
        if longer.is_empty() {
            let PrefixExplanation { mut config, order } = explanations.swap_remove(0);
            let (call, returned) = run.last_return();
            config.invoke(&observation);
            let (CallSlot::Pending(id) | CallSlot::Promised(id, _)) = config.slot(call.process) else { break };
            let possible = rules.spec.describe(id, answers);
            let illegal = IllegalResponse { call, returned, possible, was_promised: false };
            let order = Ordered::list(&order, &run, &mut rules.spec);
            return Ok(Counterexample::History { run, order, illegal });
        }
        explanations = longer;
    }
    unreachable!("a violation ends in a return that no order explains")
}
