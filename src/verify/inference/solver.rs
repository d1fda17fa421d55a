//! A cheap set of marks that meets some conditions, by branch and bound.
//!
//! The search starts with no marks. A condition that fails yields its *remedies*: open marks of which every larger set
//! that meets it has at least one. The search tries each remedy of one condition, and rules out those that it has
//! tried. It picks the condition with the fewest remedies for the branches that it has ended, which it remembers from
//! one attempt to the next. Remedies that share no mark need a mark each, which bounds the cost from below.

use super::condition::{Condition, Gate};
use crate::base::budget::{Budget, Limit};

/// The gates that each attempt may evaluate, and those that it may after it has found a set.
const WORK_OF_ATTEMPTS: [usize; 5] = [1 << 21, 1 << 22, 1 << 24, 1 << 26, 1 << 28];
const WORK_TO_IMPROVE: usize = 1 << 22;

#[derive(Debug, PartialEq)]
pub enum MarkSolution {
    /// For each candidate, whether it is written.
    Marks(Vec<bool>),
    Impossible,
    GaveUp,
}

/// The search ends at a set that costs no more than `good_enough`.
pub fn solve(
    conditions: &[&Condition],
    costs: &[u32],
    good_enough: u32,
    budget: &Budget,
) -> Result<MarkSolution, Limit> {
    let (chosen, conflicts) = (vec![None; costs.len()], vec![1; conditions.len()]);
    let mut solver = Solver { conditions, costs, good_enough, budget, chosen, conflicts, best: None, work_left: 0 };
    for work in WORK_OF_ATTEMPTS {
        solver.work_left = work;
        solver.search(0)?;
        match solver.best.take() {
            Some((_, marks)) => return Ok(MarkSolution::Marks(marks)),
            None if solver.work_left > 0 => return Ok(MarkSolution::Impossible),
            None => {}
        }
    }
    Ok(MarkSolution::GaveUp)
}

struct Solver<'a> {
    conditions: &'a [&'a Condition],
    costs: &'a [u32],
    good_enough: u32,
    budget: &'a Budget,
    /// A mark that is `None` is still open.
    chosen: Vec<Option<bool>>,
    /// For each condition, one more than the number of branches that it has ended.
    conflicts: Vec<usize>,
    best: Option<(u32, Vec<bool>)>,
    work_left: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    /// It is false even if each open mark may be there in some places and not in others.
    Hopeless,
    False,
    /// It is true with no open mark written.
    True,
}

impl Solver<'_> {
    fn search(&mut self, cost: u32) -> Result<(), Limit> {
        self.budget.check_clock()?;
        let mut needs = Vec::new();
        for (condition, conflicts) in self.conditions.iter().zip(&mut self.conflicts) {
            self.work_left = self.work_left.saturating_sub(condition.gates.len());
            let truths = condition.truths(&self.chosen);
            match truths[truths.len() - 1] {
                Truth::Hopeless => {
                    *conflicts += 1;
                    return Ok(());
                }
                Truth::False => needs.push((condition.remedies(&truths, &self.chosen), *conflicts)),
                Truth::True => {}
            }
        }
        needs.sort_by_key(|(remedies, _)| remedies.len());
        let least = cost + self.lower_bound(needs.iter().map(|(remedies, _)| remedies));
        let can_improve = |solver: &Self| solver.best.as_ref().is_none_or(|(best, _)| least < *best);
        let hardest = needs.into_iter().min_by(|one, other| (one.0.len() * other.1).cmp(&(other.0.len() * one.1)));
        let Some((mut remedies, _)) = hardest else {
            if can_improve(self) {
                let (cost, marks) = self.polished(self.chosen.iter().map(|&chosen| chosen == Some(true)).collect());
                self.best = Some((cost, marks));
                self.work_left = if cost <= self.good_enough { 0 } else { self.work_left.min(WORK_TO_IMPROVE) };
            }
            return Ok(());
        };
        remedies.sort_by_key(|&mark| (self.costs[mark], mark));
        for &mark in &remedies {
            if self.work_left > 0 && can_improve(self) {
                self.chosen[mark] = Some(true);
                self.search(cost + self.costs[mark])?;
                self.chosen[mark] = Some(false);
            }
        }
        remedies.into_iter().for_each(|mark| self.chosen[mark] = None);
        Ok(())
    }

    /// Drops marks that are not needed, and trades one or two for a cheaper one, since the search may not finish.
    fn polished(&self, mut marks: Vec<bool>) -> (u32, Vec<bool>) {
        'improving: loop {
            let written = Vec::from_iter((0..marks.len()).filter(|&mark| marks[mark]));
            let pairs = written.iter().flat_map(|&one| written.iter().map(move |&other| [one, other]));
            for dropped in pairs.filter(|[one, other]| one <= other) {
                let mut fewer = marks.clone();
                let saved: u32 =
                    dropped.iter().map(|&it| u32::from(std::mem::take(&mut fewer[it])) * self.costs[it]).sum();
                let chosen = Vec::from_iter(fewer.iter().map(|&is_written| is_written.then_some(true)));
                let unmet = self.conditions.iter().find(|condition| !condition.holds(&fewer));
                let Some(remedies) = unmet.map(|condition| condition.remedies(&condition.truths(&chosen), &chosen))
                else {
                    marks = fewer;
                    continue 'improving;
                };
                for added in remedies.into_iter().filter(|&added| self.costs[added] < saved) {
                    fewer[added] = true;
                    if self.conditions.iter().all(|condition| condition.holds(&fewer)) {
                        marks = fewer;
                        continue 'improving;
                    }
                    fewer[added] = false;
                }
            }
            return (written.iter().map(|&mark| self.costs[mark]).sum(), marks);
        }
    }

    fn lower_bound<'n>(&self, needs: impl Iterator<Item = &'n Vec<usize>>) -> u32 {
        let (mut is_counted, mut bound) = (vec![false; self.costs.len()], 0);
        for remedies in needs {
            if remedies.iter().all(|&mark| !is_counted[mark]) {
                remedies.iter().for_each(|&mark| is_counted[mark] = true);
                bound += remedies.iter().map(|&mark| self.costs[mark]).min().unwrap_or(0);
            }
        }
        bound
    }
}

impl Condition {
    pub fn holds(&self, marks: &[bool]) -> bool {
        self.truths(&Vec::from_iter(marks.iter().copied().map(Some))).last() == Some(&Truth::True)
    }

    pub fn mentions(&self, candidate: usize) -> bool {
        self.gates.iter().any(|gate| matches!(*gate, Gate::If { mark, .. } if mark == candidate))
    }

    fn truths(&self, chosen: &[Option<bool>]) -> Vec<Truth> {
        let mut truths: Vec<Truth> = Vec::with_capacity(self.gates.len());
        for &gate in &self.gates {
            let of = |gate: u32| truths[gate as usize];
            truths.push(match gate {
                Gate::Constant(true) => Truth::True,
                Gate::Constant(false) => Truth::Hopeless,
                Gate::If { mark, then, otherwise } => match chosen[mark] {
                    Some(true) => of(then),
                    Some(false) => of(otherwise),
                    None => of(otherwise).max(of(then).min(Truth::False)),
                },
                Gate::Either(one, other) => of(one).max(of(other)),
                Gate::Both(one, other) => of(one).min(of(other)),
            });
        }
        truths
    }

    /// The walk enters only gates that are false and must become true.
    fn remedies(&self, truths: &[Truth], chosen: &[Option<bool>]) -> Vec<usize> {
        let (mut remedies, mut is_entered) = (Vec::new(), vec![false; truths.len()]);
        let mut waiting = vec![truths.len() as u32 - 1];
        let of = |gate: u32| truths[gate as usize];
        while let Some(gate) = waiting.pop() {
            if of(gate) != Truth::False || std::mem::replace(&mut is_entered[gate as usize], true) {
                continue;
            }
            match self.gates[gate as usize] {
                Gate::Constant(_) => {}
                Gate::If { mark, then, .. } if chosen[mark] == Some(true) => waiting.push(then),
                Gate::If { mark, then, otherwise } => {
                    remedies.extend((chosen[mark].is_none() && of(then) != Truth::Hopeless).then_some(mark));
                    waiting.push(otherwise);
                }
                Gate::Either(one, other) => waiting.extend([one, other]),
                Gate::Both(one, other) => waiting.push(if of(one) == Truth::False { one } else { other }),
            }
        }
        remedies.sort_unstable();
        remedies.dedup();
        remedies
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::objects::Dice;
    use crate::verify::inference::condition::Circuit;

    const MARKS: usize = 7;

    fn random_condition(dice: &mut Dice) -> Condition {
        let (mut circuit, mut gates) = (Circuit::new(), vec![0, 1]);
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
