//! How a linearizer that is free to choose may extend its order.
//!
//! The linearizer need move only when a call returns, and then appends pending calls that end with that one. Whatever
//! else it might have appended, it can still append later, so being lazy loses nothing.

use super::configuration::{CallSlot, Configuration, PlacedCall};
use super::meaning::Rules;
use super::observation::Observation;
use crate::base::budget::Limit;
use crate::base::effort;
use crate::base::numbering::Numbering;
use crate::ir::ProcessId;
use crate::ir::spec::{Answer, Answers, Spec};
use crate::search::breadth_first::BreadthFirst;

/// An extension is one choice of how to go on with an order.
#[derive(Clone)]
pub struct Extension {
    /// These calls join the end of the order.
    pub appended: Vec<PlacedCall>,
    /// The longer order has this configuration.
    pub config: Configuration,
}

/// A free step is all that a linearizer without marks can do about one observation.
pub struct FreeStep {
    /// These extensions explain the observation, the shortest first.
    pub extensions: Vec<Extension>,
    /// The call that returns can get each of these answers in some order, whatever it really returns.
    pub answers: Vec<Answer>,
}

/// This search appends pending calls one by one. A node is a configuration, with the calls whose order is of interest.
type AppendSearch = BreadthFirst<(Configuration, Vec<PlacedCall>), PlacedCall>;

impl Extension {
    /// Makes the extension that appends nothing.
    pub(super) fn empty(config: Configuration) -> Extension {
        Extension { appended: Vec::new(), config }
    }
}

impl Rules<'_> {
    /// Finds the extensions that explain an observation, one for each configuration that they lead to.
    pub fn extend(&mut self, config: Configuration, observation: &Observation) -> Result<FreeStep, Limit> {
        self.extend_by_order(config, observation, |_, _| false)
    }

    /// Finds the extensions that explain an observation. Two count as different if their configurations are, or if the
    /// calls that matter are, or their order.
    pub fn extend_by_order(
        &mut self,
        mut config: Configuration,
        observation: &Observation,
        matters: impl Fn(&Spec, PlacedCall) -> bool,
    ) -> Result<FreeStep, Limit> {
        config.invoke(observation);
        let Some((process, response)) = observation.returns else {
            return Ok(FreeStep { extensions: vec![Extension::empty(config)], answers: Vec::new() });
        };
        let orders = self.orders(config, Some(process), matters)?;
        let mut step = FreeStep { extensions: Vec::new(), answers: Vec::new() };
        let mut seen = Numbering::default();
        for (number, (before, order)) in (0..).zip(orders.nodes()) {
            let slot = before.slot(process);
            let (call, answers) = match slot {
                CallSlot::Pending(call) => (call, self.spec.answers(before.state, call)?),
                CallSlot::Promised(call, promised) => (call, Answers::from([Answer::Gives(promised, before.state)])),
                CallSlot::Idle => unreachable!("a return follows its invocation"),
            };
            for &answer in &answers {
                let Some((mut config, placed)) = before.after(process, call, answer) else { continue };
                if !config.complete(process, response) {
                    continue;
                }
                let is_new = seen.number((config.clone(), order)) as usize == step.extensions.len();
                if is_new {
                    let mut appended = orders.path_to(number);
                    if matches!(slot, CallSlot::Pending(_)) {
                        appended.push(placed);
                    }
                    step.extensions.push(Extension { appended, config });
                }
            }
            step.answers.extend(answers);
        }
        Ok(step)
    }

    /// Lists the configurations that appending pending calls leads to, with the given one first.
    pub fn reachable(&mut self, config: Configuration) -> Result<Vec<Configuration>, Limit> {
        let orders = self.orders(config, None, |_, _| false)?;
        Ok(orders.nodes().iter().map(|(config, _)| config.clone()).collect())
    }

    /// Finds all that can be appended, shortest first, and ahead of the call of `last` if there is one.
    fn orders(
        &mut self,
        config: Configuration,
        last: Option<ProcessId>,
        matters: impl Fn(&Spec, PlacedCall) -> bool,
    ) -> Result<AppendSearch, Limit> {
        // Nothing can go ahead of a call that is in the order already.
        let is_open = last.is_none_or(|last| matches!(config.slot(last), CallSlot::Pending(_)));
        let mut search = AppendSearch::new((config, Vec::new()));
        if !is_open {
            return Ok(search);
        }
        while let Some((number, (shorter, order))) = search.next() {
            self.budget.charge(effort::CONFIGURATION);
            if number % 1024 == 1023 {
                self.budget.check()?;
            }
            for process in self.subject.program.processes().filter(|&process| Some(process) != last) {
                let CallSlot::Pending(call) = shorter.slot(process) else { continue };
                for answer in self.spec.answers(shorter.state, call)? {
                    let Some((longer, placed)) = shorter.after(process, call, answer) else { continue };
                    let order =
                        if matters(&self.spec, placed) { [&order[..], &[placed]].concat() } else { order.clone() };
                    search.reach((longer, order), placed);
                }
            }
        }
        Ok(search)
    }
}
