//! A cheap set of marks that meets some conditions, by branch and bound.
//!
//! The search starts with no marks. A condition that fails yields its *remedies*: open marks of which every larger set
//! that meets it has at least one. The search tries each remedy of one condition, and rules out those that it has
//! tried. It picks the condition with the fewest remedies for the branches that it has ended, which it remembers from
//! one attempt to the next. Remedies that share no mark need a mark each, which bounds the cost from below.

use std::cmp::Ordering;

use super::condition::{Condition, MarkChoice, Truth};
use crate::base::budget::{Budget, Limit};

/// Each attempt may evaluate this many gates.
const WORK_OF_ATTEMPTS: [usize; 5] = [1 << 21, 1 << 22, 1 << 24, 1 << 26, 1 << 28];
/// An attempt that has found a set may evaluate at most this many more gates for a cheaper one.
const WORK_TO_IMPROVE: usize = 1 << 22;

/// A solution is how a search for marks ends.
#[derive(Debug, PartialEq)]
pub enum MarkSolution {
    /// This set meets every condition. It says of each candidate whether it is written.
    Marks(Vec<bool>),
    /// No set of the candidates meets every condition.
    Impossible,
    /// The search used up its work with no set found, and without showing that there is none.
    GaveUp,
}

/// Looks for a cheap set of marks that meets all the conditions, where each candidate has one of the `costs`. The
/// search ends at a set that costs no more than `good_enough`.
pub fn solve(
    conditions: &[&Condition],
    costs: &[u32],
    good_enough: u32,
    budget: &Budget,
) -> Result<MarkSolution, Limit> {
    let mut solver = MarkSolver {
        conditions,
        costs,
        good_enough,
        budget,
        choices: vec![MarkChoice::Open; costs.len()],
        conflicts: vec![1; conditions.len()],
        best: None,
        work_left: 0,
    };
    for work in WORK_OF_ATTEMPTS {
        solver.work_left = work;
        solver.search(0)?;
        if let Some(best) = solver.best {
            return Ok(MarkSolution::Marks(best.marks));
        }
        if solver.work_left > 0 {
            return Ok(MarkSolution::Impossible);
        }
    }
    Ok(MarkSolution::GaveUp)
}

struct MarkSolver<'a> {
    conditions: &'a [&'a Condition],
    costs: &'a [u32],
    good_enough: u32,
    budget: &'a Budget,
    /// The current branch has decided this about each candidate.
    choices: Vec<MarkChoice>,
    /// Each condition has one more conflict than the number of branches that it has ended.
    conflicts: Vec<usize>,
    best: Option<PricedMarks>,
    /// The attempt may evaluate this many more gates.
    work_left: usize,
}

struct PricedMarks {
    marks: Vec<bool>,
    cost: u32,
}

/// An unmet condition is false on the current branch, but not hopeless.
struct UnmetCondition {
    remedies: Vec<usize>,
    conflicts: usize,
}

impl UnmetCondition {
    /// Compares two conditions by their remedies for each conflict.
    fn compare(&self, other: &UnmetCondition) -> Ordering {
        (self.remedies.len() * other.conflicts).cmp(&(other.remedies.len() * self.conflicts))
    }
}

impl MarkSolver<'_> {
    /// Searches the sets that agree with the current choices, whose written marks have this cost.
    fn search(&mut self, cost: u32) -> Result<(), Limit> {
        self.budget.check_clock()?;
        let Some(mut unmet) = self.unmet_conditions() else { return Ok(()) };
        unmet.sort_by_key(|condition| condition.remedies.len());
        let least_cost = cost + self.lower_bound(&unmet);
        let Some(hardest) = unmet.into_iter().min_by(UnmetCondition::compare) else {
            if self.would_improve(least_cost) {
                self.keep_as_best();
            }
            return Ok(());
        };
        let mut remedies = hardest.remedies;
        remedies.sort_by_key(|&mark| (self.costs[mark], mark));
        for &mark in &remedies {
            if self.work_left > 0 && self.would_improve(least_cost) {
                self.choices[mark] = MarkChoice::Written;
                self.search(cost + self.costs[mark])?;
                self.choices[mark] = MarkChoice::Omitted;
            }
        }
        for mark in remedies {
            self.choices[mark] = MarkChoice::Open;
        }
        Ok(())
    }

    /// Lists the conditions that the current choices do not meet, or gives `None` if one of them is hopeless.
    fn unmet_conditions(&mut self) -> Option<Vec<UnmetCondition>> {
        let mut unmet = Vec::new();
        for (condition, conflicts) in self.conditions.iter().zip(&mut self.conflicts) {
            self.work_left = self.work_left.saturating_sub(condition.size());
            let truths = condition.truths(&self.choices);
            match truths[truths.len() - 1] {
                Truth::Hopeless => {
                    *conflicts += 1;
                    return None;
                }
                Truth::False => {
                    let remedies = condition.remedies(&truths, &self.choices);
                    unmet.push(UnmetCondition { remedies, conflicts: *conflicts });
                }
                Truth::True => {}
            }
        }
        Some(unmet)
    }

    fn would_improve(&self, cost: u32) -> bool {
        self.best.as_ref().is_none_or(|best| cost < best.cost)
    }

    /// Keeps the marks that are written, which meet every condition. They are polished first, since the search may not
    /// finish.
    fn keep_as_best(&mut self) {
        let mut marks: Vec<bool> = self.choices.iter().map(|&choice| choice == MarkChoice::Written).collect();
        while let Some(cheaper) = self.cheaper_neighbour(&marks) {
            marks = cheaper;
        }
        let cost = written(&marks).iter().map(|&mark| self.costs[mark]).sum();
        self.best = Some(PricedMarks { marks, cost });
        self.work_left = if cost <= self.good_enough { 0 } else { self.work_left.min(WORK_TO_IMPROVE) };
    }

    /// Finds a set that still meets every condition with one or two marks dropped, or traded for a cheaper one.
    fn cheaper_neighbour(&self, marks: &[bool]) -> Option<Vec<bool>> {
        let written = written(marks);
        for (place, &one) in written.iter().enumerate() {
            for &other in &written[place..] {
                let mut fewer = marks.to_vec();
                fewer[one] = false;
                fewer[other] = false;
                let saved = if one == other { self.costs[one] } else { self.costs[one] + self.costs[other] };
                if let Some(repaired) = self.repaired(fewer, saved) {
                    return Some(repaired);
                }
            }
        }
        None
    }

    /// Makes a set meet every condition by adding at most one mark, which must cost less than `saved`.
    fn repaired(&self, mut marks: Vec<bool>, saved: u32) -> Option<Vec<bool>> {
        let Some(unmet) = self.conditions.iter().find(|condition| !condition.holds(&marks)) else { return Some(marks) };
        let choice = |&is_written: &bool| if is_written { MarkChoice::Written } else { MarkChoice::Open };
        let choices: Vec<_> = marks.iter().map(choice).collect();
        for added in unmet.remedies(&unmet.truths(&choices), &choices) {
            if self.costs[added] >= saved {
                continue;
            }
            marks[added] = true;
            if self.conditions.iter().all(|condition| condition.holds(&marks)) {
                return Some(marks);
            }
            marks[added] = false;
        }
        None
    }

    /// Adds up the cheapest remedy of each of some conditions that share no remedy.
    fn lower_bound(&self, unmet: &[UnmetCondition]) -> u32 {
        let mut is_counted = vec![false; self.costs.len()];
        let mut bound = 0;
        for UnmetCondition { remedies, .. } in unmet {
            if remedies.iter().any(|&mark| is_counted[mark]) {
                continue;
            }
            for &mark in remedies {
                is_counted[mark] = true;
            }
            bound += remedies.iter().map(|&mark| self.costs[mark]).min().unwrap_or(0);
        }
        bound
    }
}

/// Lists the candidates that are written in a set.
fn written(marks: &[bool]) -> Vec<usize> {
    (0..marks.len()).filter(|&mark| marks[mark]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::objects::Dice;
    use crate::verify::inference::condition::{Circuit, Gate, GateId};

    const MARKS: usize = 7;

    fn random_condition(dice: &mut Dice) -> Condition {
        let mut circuit = Circuit::new();
        let mut gates = vec![GateId::FALSE, GateId::TRUE];
        for _ in 0..10 {
            let [one, other] = [(); 2].map(|()| gates[dice.below(gates.len())]);
            let test = Gate::If { mark: dice.below(MARKS), then: one, otherwise: other };
            gates.push(
                circuit.gate([test, test, test, Gate::Either(one, other), Gate::Both(one, other)][dice.below(5)]),
            );
        }
        circuit.into_condition(gates.into_iter().max().unwrap())
    }

    #[test]
    fn the_search_finds_the_cheapest_of_all_sets() {
        let mut impossible = 0;
        for seed in 0..2000 {
            let dice = &mut Dice::new(seed);
            let conditions = [(); 4].map(|()| random_condition(dice));
            let costs = [(); MARKS].map(|()| 1 + dice.below(9) as u32);
            let is_right = |marks: &Vec<bool>| conditions.iter().all(|condition| condition.holds(marks));
            let cost = |marks: Vec<bool>| (0..MARKS).filter(|&it| marks[it]).map(|it| costs[it]).sum::<u32>();
            let sets = (0..1 << MARKS).map(|bits| Vec::from_iter((0..MARKS).map(|mark| bits >> mark & 1 == 1)));
            let found = match solve(&conditions.each_ref(), &costs, 0, &Budget::default()).unwrap() {
                MarkSolution::Marks(marks) => Some(cost(Some(marks).filter(is_right).unwrap())),
                other => {
                    assert_eq!(other, MarkSolution::Impossible);
                    impossible += 1;
                    None
                }
            };
            assert_eq!(found, sets.filter(is_right).map(cost).min(), "seed {seed}");
        }
        assert!((100..1900).contains(&impossible), "{impossible}");
    }
}
