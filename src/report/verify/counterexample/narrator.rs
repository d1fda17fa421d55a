//! The words for calls, orders and faults that every kind of counterexample needs.

use crate::ir::Variables;
use crate::ir::spec::Possibility;
use crate::report::text::table::table;
use crate::report::trace::memory::assignments;
use crate::report::trace::responses::{possibilities, returns};
use crate::report::trace::story::{Setting, Story, answered};
use crate::search::machine::TraceStep;
use crate::verify::{CallBy, IllegalResponse, MarkFault, Ordered};

/// How many of the last calls of an order are listed.
pub(super) const ORDER_SHOWN: usize = 12;

/// Puts the counterexamples of one program into words.
pub struct Narrator<'a> {
    pub setting: Setting<'a>,
}

impl Narrator<'_> {
    /// Tells the steps of a run as a story without remarks.
    pub fn steps(&self, steps: &[TraceStep]) -> Story {
        Story::of(steps, self.setting)
    }

    pub(super) fn faulty_run(&self, steps: &[TraceStep], order: &[Ordered]) -> Story {
        let shown_by = |step: usize| steps[..=step].iter().filter(|step| self.setting.shows(step)).count();
        let states = order.iter().filter_map(|call| Some((shown_by(call.step), self.state(call.state.as_ref()?))));
        Story { ends_in_fault: true, shows_memory: true, states: states.collect(), ..self.steps(steps) }
    }

    /// The variables of a type, as in `size = 2, items = [1, 2]`.
    pub(super) fn state(&self, variables: &Variables) -> String {
        assignments(&self.setting.spelled(variables))
    }

    /// Names a call with its process, as in `p's x.read()`.
    pub fn call(&self, call: &CallBy) -> String {
        format!("{}'s {}", self.setting.program.process_name(call.process), self.setting.operation(&call.operation))
    }

    pub(super) fn ordered(&self, Ordered { call, response, .. }: &Ordered) -> String {
        let text = answered(&self.setting.operation(&call.operation), Some(&self.setting.spelled(response)));
        format!("{}: {text}", self.setting.program.process_name(call.process))
    }

    /// The last calls of an order under a heading, each with the type's state after it. Nothing if there are none.
    pub(super) fn order(&self, heading: &str, order: &[Ordered]) -> Vec<String> {
        let row = |(number, call): (usize, &Ordered)| {
            let state = call.state.as_ref().filter(|state| !state.is_empty());
            let leaving = state.map_or(String::new(), |state| format!("leaving {}", self.state(state)));
            vec![format!("{number}. {}", self.ordered(call)), leaving]
        };
        let earlier = order.len().saturating_sub(ORDER_SHOWN);
        let rows = table(&Vec::from_iter((1..).zip(order).skip(earlier).map(row)), "  ");
        let start = [(!order.is_empty()).then_some(heading), (earlier > 0).then_some("  …")];
        start.into_iter().flatten().chain(rows.lines()).map(String::from).collect()
    }

    pub(super) fn illegal(&self, illegal: &IllegalResponse, wherever: &str) -> String {
        let returns = format!("{} {}", self.call(&illegal.call), returns(&self.setting.spelled(&illegal.returned)));
        match &self.setting.spelled(&illegal.possible)[..] {
            [Possibility::Gives(promised)] if illegal.was_promised => {
                format!("{returns}, but was promised {promised}.")
            }
            possible => format!("{returns}, but {wherever} the type {}.", possibilities(possible)),
        }
    }

    pub(super) fn mark_fault(&self, fault: &MarkFault) -> String {
        match fault {
            MarkFault::Unmarked { call, .. } => format!("{} returns, and no `@lin` has marked it.", self.call(call)),
            MarkFault::Misplaced { call, mark, implied, returned } => {
                let returned = self.setting.spelled(returned);
                let but = returned.as_ref().map_or(String::new(), |returned| format!(" But it {}.", returns(returned)));
                let place = self.setting.sources.place(*mark);
                let implied = possibilities(&self.setting.spelled(implied));
                format!("The `@lin` at {place} puts {} next, where the type {implied}.{but}", self.call(call))
            }
        }
    }
}
