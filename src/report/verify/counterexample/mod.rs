//! Counterexamples as stories.

mod fork;

use crate::base::diagnostic::list;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::Value;
use crate::ir::spec::Possibility;
use crate::report::text::table::table;
use crate::report::trace::lanes::Detail;
use crate::report::trace::memory::{self, assignments};
use crate::report::trace::story::{Setting, Story, answered, is_nothing};
use crate::search::machine::TraceStep;
use crate::verify::{CallBy, Counterexample, IllegalResponse, MarkFault, Ordered, Unresolved};

/// How many of the last calls of an order are listed.
const ORDER_SHOWN: usize = 12;

pub struct Narrator<'a> {
    pub setting: Setting<'a>,
}

impl Narrator<'_> {
    /// One sentence that says what is wrong.
    pub fn headline(&self, object: &str, property: &Property, counterexample: &Counterexample) -> String {
        let inside = if counterexample.atomic_inside().is_some() { ", with its inner objects atomic" } else { "" };
        let (is_about_marks, property) = (*property == Verdict::Points, super::verdict_table::title(property));
        match counterexample {
            Counterexample::Promises { .. } if is_about_marks => {
                format!("The marks of `{object}` are wrong{inside}: no outcome that a mark could fix suits every run.")
            }
            Counterexample::History { .. } => {
                format!("`{object}` is not {property}: no order of its calls explains this run.")
            }
            Counterexample::Promises { doubt, .. } => {
                let can = match doubt {
                    Some(Unresolved::Order([one, other])) => {
                        format!("still decide whether {} comes before or after {}", self.call(one), self.call(other))
                    }
                    Some(Unresolved::Response([open, returned])) => {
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
                let (story, mut remarks) = (self.faulty_run(&run.steps, order), vec![String::new()]);
                if let Some(aba) = memory::aba(&story.steps, self.setting.program) {
                    remarks.extend([aba, String::new()]);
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

    pub(super) fn steps(&self, steps: &[TraceStep]) -> Story {
        Story::of(steps, self.setting)
    }

    fn faulty_run(&self, steps: &[TraceStep], order: &[Ordered]) -> Story {
        let shown_by = |step: usize| steps[..=step].iter().filter(|step| self.setting.shows(step)).count();
        let states = order.iter().filter_map(|call| Some((shown_by(call.step), assignments(call.state.as_ref()?))));
        Story { ends_in_fault: true, shows_memory: true, states: states.collect(), ..self.steps(steps) }
    }

    pub(super) fn call(&self, call: &CallBy) -> String {
        format!("{}'s {}", self.setting.program.process_name(call.process), self.setting.operation(&call.operation))
    }

    fn ordered(&self, Ordered { call, response, .. }: &Ordered) -> String {
        let text = answered(&self.setting.operation(&call.operation), Some(response));
        format!("{}: {text}", self.setting.program.process_name(call.process))
    }

    /// The last calls of an order under a heading, each with the type's state after it. Nothing if there are none.
    fn order(&self, heading: &str, order: &[Ordered]) -> Vec<String> {
        let row = |(number, call): (usize, &Ordered)| {
            let state = call.state.as_ref().filter(|state| !state.is_empty());
            let leaving = state.map_or(String::new(), |state| format!("leaving {}", assignments(state)));
            vec![format!("{number}. {}", self.ordered(call)), leaving]
        };
        let earlier = order.len().saturating_sub(ORDER_SHOWN);
        let rows = table(&Vec::from_iter((1..).zip(order).skip(earlier).map(row)), "  ");
        let start = [(!order.is_empty()).then_some(heading), (earlier > 0).then_some("  …")];
        start.into_iter().flatten().chain(rows.lines()).map(String::from).collect()
    }

    fn illegal(&self, illegal: &IllegalResponse, wherever: &str) -> String {
        let returns = format!("{} {}", self.call(&illegal.call), returns(&illegal.returned));
        match &illegal.possible[..] {
            [Possibility::Gives(promised)] if illegal.was_promised => {
                format!("{returns}, but was promised {promised}.")
            }
            possible => format!("{returns}, but {wherever} the type {}.", possibilities(possible)),
        }
    }

    fn mark_fault(&self, fault: &MarkFault) -> String {
        match fault {
            MarkFault::Unmarked { call, .. } => format!("{} returns, and no `@lin` has marked it.", self.call(call)),
            MarkFault::Misplaced { call, mark, implied, returned } => {
                let but = returned.as_ref().map_or(String::new(), |returned| format!(" But it {}.", returns(returned)));
                let (place, implied) = (self.setting.sources.place(*mark), possibilities(implied));
                format!("The `@lin` at {place} puts {} next, where the type {implied}.{but}", self.call(call))
            }
        }
    }
}

pub fn returns(value: &Value) -> String {
    if is_nothing(value) { "returns".into() } else { format!("returns {value}") }
}

/// Says what a type could do with a call, as in `gives 1 or 2` or `blocks it`.
pub fn possibilities(possible: &[Possibility]) -> String {
    const MOST: usize = 12;
    let mut values: Vec<String> = possible
        .iter()
        .filter_map(|it| if let Possibility::Gives(value) = it { Some(value.to_string()) } else { None })
        .collect();
    if values.len() > MOST {
        let more = values.split_off(MOST).len();
        values.push(format!("one of {more} more"));
    }
    let others = possible.iter().filter_map(|possibility| match possibility {
        Possibility::Gives(_) => None,
        Possibility::Blocks => Some("blocks it".into()),
        Possibility::Fails(fault) => Some(format!("fails ({fault})")),
    });
    let gives = (!values.is_empty()).then(|| format!("gives {}", list(&values, "or")));
    list(&gives.into_iter().chain(others).collect::<Vec<_>>(), "or")
}
