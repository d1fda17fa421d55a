//! Counterexamples as stories.

mod fork;
mod narrator;
mod starvation;

pub use narrator::Narrator;

use super::verdict_table;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::report::trace::lanes::Detail;
use crate::report::trace::memory;
use crate::report::trace::story::Story;
use crate::verify::{Counterexample, UnresolvedChoice};

impl Narrator<'_> {
    /// One sentence that says what is wrong.
    pub fn headline(&self, object: &str, property: &Property, counterexample: &Counterexample) -> String {
        let inside = if counterexample.atomic_inside().is_some() { ", with its inner objects atomic" } else { "" };
        let (is_about_marks, property) = (*property == Verdict::Points, verdict_table::title(property));
        match counterexample {
            Counterexample::Promises { .. } if is_about_marks => {
                format!("The marks of `{object}` are wrong{inside}: no outcome that a mark could fix suits every run.")
            }
            Counterexample::History { .. } => {
                format!("`{object}` is not {property}: no order of its calls explains this run.")
            }
            Counterexample::Promises { unresolved, .. } => {
                let can = match unresolved {
                    Some(UnresolvedChoice::Order([one, other])) => {
                        format!("still decide whether {} comes before or after {}", self.call(one), self.call(other))
                    }
                    Some(UnresolvedChoice::Response([open, returned])) => {
                        format!(
                            "still decide what {} returns, though {} has returned",
                            self.call(open),
                            self.call(returned)
                        )
                    }
                    None => "break whatever order has been promised".into(),
                };
                format!("`{object}` is not {property}: after this prefix, the adversary can {can}.")
            }
            Counterexample::Mark { .. } => format!("The marks of `{object}` are wrong{inside}."),
            Counterexample::Starvation(starvation) => {
                format!("`{object}` is not {property}: {}.", self.how_it_starves(starvation))
            }
        }
    }

    pub fn story(&self, property: &Property, counterexample: &Counterexample) -> (Story, Detail) {
        match counterexample {
            Counterexample::History { run, order, illegal } => {
                let mut story = self.faulty_run(&run.steps, order);
                let mut remarks = vec![String::new()];
                if let Some(aba) = memory::aba(&story.steps, self.setting.program) {
                    remarks.extend([aba.remark, String::new()]);
                    story.key_steps = aba.changes;
                }
                remarks.extend(self.order("Up to that last return, the calls can be ordered:", order));
                remarks.push(format!("✗ {}", self.illegal(illegal, "wherever it is placed")));
                (Story { remarks, ..story }, Detail::FoldedCalls)
            }
            Counterexample::Promises { refutation, .. } => {
                (Story { shows_memory: true, ..fork::story(self, property, refutation) }, Detail::FoldedCalls)
            }
            Counterexample::Mark { run, order, fault, .. } => {
                let mut remarks = vec![String::new()];
                remarks.extend(self.order("The marks put these calls first:", order));
                remarks.push(format!("✗ {}", self.mark_fault(fault)));
                (Story { remarks, ..self.faulty_run(&run.steps, order) }, Detail::EveryStep)
            }
            Counterexample::Starvation(starvation) => (self.starvation(property, starvation), Detail::FoldedCalls),
        }
    }
}
