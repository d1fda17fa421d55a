//! Shares out a stack's unanswered pops among its *leftovers*, the values that no answered pop returns.
//!
//! The *rank* of a leftover is the place of its pop among the unanswered ones, or their number if it stays. A pop that
//! is invoked earlier can do all that a later one can, so a lower rank never does harm. The search keeps a *bound* for
//! each leftover, which its rank must be below. The first bounds hold in every linearization. The earliest pops go to the
//! lowest bounds, which meets all bounds if any sharing does, and the peeling judges the result. If that finds a core,
//! then in every linearization one of its leftovers has a lower rank, and the search tries each. So both answers are exact.

use super::stack;
use super::values::{Item, NEVER, Values};
use crate::base::budget::{Budget, Limit};

/// The items, with the unanswered pops given to them. The error is a core, which has none of those pops.
pub fn settle(values: &Values, budget: &Budget) -> Result<Result<Vec<Item>, Vec<usize>>, Limit> {
    let items = match values.items() {
        Ok(items) => items,
        Err(core) => return Ok(Err(core)),
    };
    if values.unanswered.is_empty() {
        return Ok(stack::core(values, &items, budget)?.map_or(Ok(items), Err));
    }
    let (popped, leftovers): (Vec<_>, Vec<_>) = items.into_iter().partition(|item| item.take.is_some());
    if let Some(core) = stack::core(values, &popped, budget)? {
        return Ok(Err(core));
    }
    Sharing { values, popped, leftovers, budget }.search()
}

struct Sharing<'a> {
    values: &'a Values,
    popped: Vec<Item>,
    leftovers: Vec<Item>,
    budget: &'a Budget,
}

impl Sharing<'_> {
    fn search(&self) -> Result<Result<Vec<Item>, Vec<usize>>, Limit> {
        let first_bounds = self.first_bounds();
        let mut shown = None;
        // Each branch lists the bounds that it has lowered.
        let mut branches = vec![Vec::<(usize, usize)>::new()];
        while let Some(branch) = branches.pop() {
            self.budget.check()?;
            let mut bounds = first_bounds.clone();
            branch.iter().for_each(|&(leftover, bound)| bounds[leftover] = bound);
            let ranks = match self.ranks(&bounds) {
                Ok(ranks) => ranks,
                Err(_) if shown.is_some() => continue,
                Err(late) => {
                    shown =
                        stack::core(self.values, &[&self.popped[..], &[self.leftovers[late]]].concat(), self.budget)?;
                    break;
                }
            };
            let ranked = ranks.iter().enumerate().map(|(leftover, &rank)| self.ranked(leftover, rank));
            let items = Vec::from_iter(self.popped.iter().copied().chain(ranked));
            let Some(mut core) = stack::core(self.values, &items, self.budget)? else { return Ok(Ok(items)) };
            core.sort_unstable();
            for lowered in self.remedies(&core, &ranks)? {
                branches.push([&branch[..], &[lowered]].concat());
            }
            core.retain(|call| self.values.unanswered.binary_search_by_key(call, |pop| pop.call).is_err());
            shown.get_or_insert(core);
        }
        Ok(Err(shown.expect("a leftover that has a deadline cannot stay")))
    }

    /// A leftover must be gone before the values beneath it are popped, and before a later pop finds nothing.
    fn first_bounds(&self) -> Vec<usize> {
        let mut vacancies = self.values.vacancies(&self.popped);
        vacancies.sort_unstable();
        // Each vacancy now ends where the soonest of it and those after it does.
        for at in (1..vacancies.len()).rev() {
            vacancies[at - 1].1 = vacancies[at - 1].1.min(vacancies[at].1);
        }
        let pushes = Vec::from_iter(self.leftovers.iter().map(|item| item.put));
        let pops = &self.values.unanswered;
        let bound = |(item, uncovered): (&Item, usize)| {
            let vacancy = vacancies.get(vacancies.partition_point(|&(first, _)| first < item.put.to));
            match vacancy.map_or(NEVER, |&(_, last)| last + 1).min(uncovered) {
                NEVER => pops.len() + 1,
                deadline => pops.partition_point(|pop| pop.from < deadline),
            }
        };
        self.leftovers.iter().zip(stack::deadlines(&self.popped, &pushes)).map(bound).collect()
    }

    /// The error is a leftover for which no pop is left in time.
    fn ranks(&self, bounds: &[usize]) -> Result<Vec<usize>, usize> {
        let stays = self.values.unanswered.len();
        let mut urgent = Vec::from_iter((0..bounds.len()).filter(|&leftover| bounds[leftover] <= stays));
        urgent.sort_by_key(|&leftover| bounds[leftover]);
        let mut ranks = vec![stays; bounds.len()];
        for (rank, leftover) in urgent.into_iter().enumerate() {
            if rank >= bounds[leftover] {
                return Err(leftover);
            }
            ranks[leftover] = rank;
        }
        Ok(ranks)
    }

    /// Leftovers of the core with new bounds, of which every linearization meets one. Each bound is the lowest rank that
    /// still leaves the core at fault.
    fn remedies(&self, core: &[usize], ranks: &[usize]) -> Result<Vec<(usize, usize)>, Limit> {
        let is_in_core = |item: &Item| core.binary_search(&item.put.call).is_ok();
        let empty = self.values.empty.iter().copied().filter(|pop| core.binary_search(&pop.call).is_ok()).collect();
        let values = Values { empty, ..Values::default() };
        let culprits = Vec::from_iter((0..ranks.len()).filter(|&leftover| is_in_core(&self.leftovers[leftover])));
        let ranked = culprits.iter().map(|&leftover| self.ranked(leftover, ranks[leftover]));
        let mut items = Vec::from_iter(ranked.chain(self.popped.iter().copied().filter(is_in_core)));
        let mut remedies = Vec::new();
        for (place, &leftover) in culprits.iter().enumerate() {
            let mut low = 0;
            let mut at_fault = ranks[leftover];
            while low < at_fault {
                self.budget.check()?;
                let middle = low.midpoint(at_fault);
                items[place] = self.ranked(leftover, middle);
                if stack::has_core(&values, &items) { at_fault = middle } else { low = middle + 1 }
            }
            items[place] = self.ranked(leftover, at_fault);
            remedies.push((leftover, at_fault));
        }
        // The search takes the last first, and that is the one which asks least.
        remedies.sort_by_key(|&(_, bound)| bound);
        Ok(remedies)
    }

    fn ranked(&self, leftover: usize, rank: usize) -> Item {
        Item { take: self.values.unanswered.get(rank).copied(), ..self.leftovers[leftover] }
    }
}
