//! Counterexamples to progress as stories.

use super::narrator::Narrator;
use crate::base::diagnostic::count;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::report::trace::story::{Link, Story, action_text};
use crate::verify::{FlipStrategy, Leaver, Left, Starvation};

/// The flips of a strategy that are shown.
const MOST_FLIPS: usize = 12;

impl Narrator<'_> {
    pub(super) fn how_it_starves(&self, starvation: &Starvation) -> String {
        let whatever = if starvation.strategy.is_some() { ", whatever the flips give" } else { "" };
        format!("{} need never return{whatever}", self.call(&starvation.starved))
    }

    pub(super) fn starvation(&self, property: &Property, starvation: &Starvation) -> Story {
        let Starvation { run, start, strategy, leavers, .. } = starvation;
        let how = match property.progress() {
            Some(Verdict::LockFree) => ", and no call returns in them",
            Some(Verdict::ObstructionFree) => ", with no other process moving",
            Some(Verdict::Terminating) => ", and every process with a call under way moves in them",
            Some(Verdict::StarvationFree) => ", and every process that has not finished moves in them",
            Some(Verdict::DeadlockFree) => ": every process that has not finished moves, and no call returns",
            _ => "",
        };
        let mut story = Story { shows_memory: true, ..self.steps(&run.steps[..*start]) };
        story.remarks.extend(leavers.first().map(|_| String::new()));
        story.remarks.extend(leavers.iter().map(|leaver| self.leaver(starvation, leaver)));
        story.branches.push(match strategy {
            None => {
                Story { caption: Some(format!("these steps repeat for ever{how}")), ..self.steps(&run.steps[*start..]) }
            }
            Some(strategy) => {
                let caption = Some(format!("with probability 1, all these steps repeat for ever{how}"));
                let mut endless = Story { caption, ..Story::default() };
                self.go_on(&mut endless, strategy, 0, "");
                endless
            }
        });
        story
    }

    fn leaver(&self, Starvation { run, starved, .. }: &Starvation, &Leaver { process, step, left }: &Leaver) -> String {
        let (name, shown) = (self.setting.program.process_name(process), self.steps(&run.steps[step..=step]));
        let step = shown.steps.first().unwrap_or(&run.steps[step]);
        match (left, &step.invoked) {
            (Left::Holding, Some(invoked)) => {
                let call = &invoked.operation;
                let object = if call.object.is_empty() { "the object".into() } else { format!("`{}`", call.object) };
                format!("{name} has finished while holding {object}: it never undid its {call}.")
            }
            _ => {
                let (waiter, change) = (self.call(starved), action_text(&step.action));
                format!("{name} has finished, and {waiter} waits on what it left: {change}.")
            }
        }
    }

    /// Adds a flip's outcomes to a story. A flip is shown after the first outcome that leads to it.
    fn go_on(&self, story: &mut Story, strategy: &FlipStrategy, flip: usize, label: &str) {
        let arrivals = |flip| {
            let shown = strategy.flips.iter().take(MOST_FLIPS).flatten();
            shown.filter(move |outcome| outcome.next == flip)
        };
        if flip == 0 || arrivals(flip).count() > 1 {
            story.link = Some(Link::Point(flip + 1));
        }
        for (position, outcome) in (1..).zip(&strategy.flips[flip]) {
            let (label, first, next) = (format!("{label}{position}."), &outcome.steps[0], outcome.next);
            let flipper = self.setting.program.process_name(first.process);
            let caption = Some(format!("{label} {flipper}: {}", action_text(&first.action)));
            let mut branch = Story { caption, ..self.steps(&outcome.steps) };
            if next >= MOST_FLIPS {
                branch.remarks.push(format!("… and so on: the strategy has {}", count(strategy.flip_count, "point")));
            } else if next > 0 && arrivals(next).next().is_some_and(|first| std::ptr::eq(first, outcome)) {
                self.go_on(&mut branch, strategy, next, &label);
            } else {
                branch.link = Some(Link::BackTo(next + 1));
            }
            story.branches.push(branch);
        }
    }
}
