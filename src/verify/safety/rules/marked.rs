//! How marks extend an order: each appends the pending call that it names, and only the type has any choice.

use super::configuration::{CallSlot, Configuration, PlacedCall};
use super::extension::Extension;
use super::meaning::Rules;
use super::observation::Observation;
use crate::base::budget::Limit;
use crate::ir::ProcessId;
use crate::ir::spec::{Answer, CallId, ResponseId};

/// A marked step is all that the marks of one observation can lead to.
pub struct MarkedStep {
    /// These extensions explain the observation. Only a type that chooses has more than one.
    pub extensions: Vec<Extension>,
    /// Each outcome of the marks that does not explain the observation has a refusal.
    pub refusals: Vec<MarkRefusal>,
}

/// A refusal names a call to which the marks give no response, or not the one that it returns.
pub struct MarkRefusal {
    /// This process made the call.
    pub process: ProcessId,
    /// The type did this with the call at its mark, if it had a mark.
    pub answer: Option<(CallId, Answer)>,
    /// The marks of the step had appended these calls by then.
    pub after: Vec<PlacedCall>,
}

impl Rules<'_> {
    /// Appends the calls that the marks of an observation name, with every outcome that the type has for them.
    pub fn follow_marks(&mut self, mut config: Configuration, observation: &Observation) -> Result<MarkedStep, Limit> {
        config.invoke(observation);
        let mut step = MarkedStep { extensions: vec![Extension::empty(config)], refusals: Vec::new() };
        for &(process, _) in &observation.marks {
            // All the extensions have placed the same calls, so the first speaks for them.
            if let Some(first) = step.extensions.first()
                && let CallSlot::Pending(call) = first.config.slot(process)
            {
                self.append_call(&mut step, process, call)?;
            }
        }
        if let Some((process, returned)) = observation.returns {
            step.complete(process, returned);
        }
        Ok(step)
    }

    fn append_call(&mut self, step: &mut MarkedStep, process: ProcessId, call: CallId) -> Result<(), Limit> {
        for shorter in std::mem::take(&mut step.extensions) {
            for answer in self.spec.answers(shorter.config.state, call)? {
                if let Some((config, placed)) = shorter.config.after(process, call, answer) {
                    let appended = [&shorter.appended[..], &[placed]].concat();
                    step.extensions.push(Extension { appended, config });
                } else {
                    let after = shorter.appended.clone();
                    step.refusals.push(MarkRefusal { process, answer: Some((call, answer)), after });
                }
            }
        }
        Ok(())
    }
}

impl MarkedStep {
    /// Ends a process's call in every extension, and refuses those that did not promise it this response.
    fn complete(&mut self, process: ProcessId, returned: ResponseId) {
        self.extensions.retain_mut(|extension| {
            let config = &mut extension.config;
            let answer = match config.slot(process) {
                CallSlot::Promised(call, response) => Some((call, Answer::Gives(response, config.state))),
                CallSlot::Idle | CallSlot::Pending(_) => None,
            };
            let is_kept = config.complete(process, returned);
            if !is_kept {
                self.refusals.push(MarkRefusal { process, answer, after: extension.appended.clone() });
            }
            is_kept
        });
    }
}
