//! Makes the counterexample of a run that is not linearizable.

use super::kinds::{Counterexample, IllegalResponse, Ordered};
use super::run::Run;
use crate::base::budget::Limit;
use crate::base::numbering::Numbering;
use crate::search::explore::edges::EdgeId;
use crate::verify::check::subject::Subject;
use crate::verify::safety::rules::{Marking, Rules, Slot};

/// The subject's graph is a tree of runs, and `path` is its violation.
pub fn explain(subject: Subject, path: &[EdgeId]) -> Result<Counterexample, Limit> {
    let (mut rules, run) = (Rules::new(subject, Marking::Ignored), Run::along(subject, path)?);
    // Each configuration, with the first order found that leads to it.
    let mut orders = vec![(rules.configs[0].clone(), Vec::new())];
    for (position, &edge) in path.iter().enumerate() {
        let observation = rules.observation(edge);
        let (mut seen, mut longer, mut answers) = (Numbering::default(), Vec::new(), Vec::new());
        for (config, order) in &orders {
            let (extensions, more) = rules.extensions(config.clone(), &observation)?;
            answers.extend(more);
            for extension in extensions {
                if seen.number(extension.config.clone()) as usize == longer.len() {
                    let appended = extension.appended.iter().map(|&placed| (position, placed));
                    longer.push((extension.config, order.iter().cloned().chain(appended).collect()));
                }
            }
        }
        if longer.is_empty() {
            let ((mut config, order), (call, returned)) = (orders.swap_remove(0), run.last_return());
            config.invoke(&observation);
            let (Slot::Pending(id) | Slot::Promised(id, _)) = config.slots[call.process.index()] else { break };
            let illegal =
                IllegalResponse { call, returned, possible: rules.spec.describe(id, answers), was_promised: false };
            return Ok(Counterexample::History { order: Ordered::list(&order, &run, &mut rules.spec), run, illegal });
        }
        orders = longer;
    }
    unreachable!("a violation ends in a return that no order explains")
}
