//! A refutation as a story that forks.
//!
//! A refutation has a branch for each order that could have been promised, but one run often breaks several orders.
//! The story has a branch for each continuation, and says which orders it breaks.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::narrator::{Narrator, ORDER_SHOWN};
use crate::base::diagnostic::{count, list};
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::report::trace::story::Story;
use crate::search::machine::TraceStep;
use crate::verify::{Ordered, Refutation, RefutationEnding};

/// The letters of the orders that are spelled out for one continuation. Any further orders are only counted.
const LETTERS: [char; 6] = ['a', 'b', 'c', 'd', 'e', 'f'];

pub fn story(narrator: &Narrator, property: &Property, refutation: &Refutation) -> Story {
    let teller = ForkTeller { narrator, wording: Wording::of(property) };
    teller.continuation(&Continuation::of(teller.case(0, refutation)), "")
}

/// How a story speaks of what the linearizer promises.
struct Wording {
    /// What there are several of at a fork.
    orders: String,
    /// What comes before the calls of one of them.
    supposing: &'static str,
    /// Where a call goes that is not in the order yet.
    wherever: &'static str,
}

impl Wording {
    fn of(property: &Property) -> Wording {
        match property {
            Property::StrongFor(operations) => {
                let names: Vec<String> = operations.names().map(|name| format!("`{name}`")).collect();
                Wording {
                    orders: format!("orders of the calls of {}", list(&names, "and")),
                    supposing: "if their order begins",
                    wherever: "with that order",
                }
            }
            Property::Plain(Verdict::DecisivelyLinearizable) => Wording {
                orders: "orders".into(),
                supposing: "if the order includes",
                wherever: "wherever it fits into that order",
            },
            Property::Plain(Verdict::Points) => {
                Wording { orders: "outcomes".into(), supposing: "if the marks give", wherever: "after that order" }
            }
            _ => Wording { orders: "orders".into(), supposing: "if the order begins", wherever: "after that order" },
        }
    }
}

/// One order that could have been promised, with what the adversary does about it.
struct ForkCase<'a> {
    /// Its position among the orders of its fork.
    position: usize,
    refutation: &'a Refutation,
    /// The steps that are shown, up to its ending.
    steps: Vec<TraceStep>,
}

impl ForkCase<'_> {
    fn forks(&self) -> bool {
        matches!(self.refutation.ending, RefutationEnding::Fork(_))
    }
}

/// The cases that the adversary answers with the same steps. Some may be broken before the last of them. If one case
/// forks there, others may go on beyond it.
struct Continuation<'a> {
    steps: Vec<TraceStep>,
    cases: Vec<ForkCase<'a>>,
}

impl<'a> Continuation<'a> {
    fn of(case: ForkCase<'a>) -> Continuation<'a> {
        Continuation { steps: case.steps.clone(), cases: vec![case] }
    }

    /// Both the continuations and their cases keep the order of the fork.
    fn group(cases: Vec<ForkCase<'a>>) -> Vec<Continuation<'a>> {
        // A continuation reaches to its first fork, or else to its last fault.
        let (mut forking, mut ending): (Vec<_>, Vec<_>) = cases.into_iter().partition(ForkCase::forks);
        forking.sort_by_key(|case| case.steps.len());
        ending.sort_by_key(|case| Reverse(case.steps.len()));
        let mut continuations: Vec<Continuation> = Vec::new();
        for case in forking.into_iter().chain(ending) {
            match continuations.iter_mut().find(|continuation| continuation.covers(&case)) {
                Some(continuation) => continuation.cases.push(case),
                None => continuations.push(Continuation::of(case)),
            }
        }
        for continuation in &mut continuations {
            continuation.cases.sort_by_key(|case| case.position);
        }
        continuations.sort_by_key(|continuation| continuation.cases[0].position);
        continuations
    }

    fn covers(&self, case: &ForkCase) -> bool {
        match case.refutation.ending {
            // An order that a return has broken stays broken, however the run goes on.
            RefutationEnding::Broken(_) if self.steps.starts_with(&case.steps) => true,
            _ if self.cases.iter().any(ForkCase::forks) => case.steps.starts_with(&self.steps),
            _ => case.steps == self.steps,
        }
    }

    fn is_outlasted_by(&self, case: &ForkCase) -> bool {
        case.steps.len() > self.steps.len()
    }
}

struct ForkTeller<'a> {
    narrator: &'a Narrator<'a>,
    wording: Wording,
}

impl ForkTeller<'_> {
    fn case<'r>(&self, position: usize, refutation: &'r Refutation) -> ForkCase<'r> {
        ForkCase { position, refutation, steps: self.narrator.steps(&refutation.run.steps[refutation.start..]).steps }
    }

    /// `label` numbers the branch, as in `2.1`, and is empty for the common prefix.
    fn continuation(&self, continuation: &Continuation, label: &str) -> Story {
        let is_fault = |case: &ForkCase| {
            matches!(case.refutation.ending, RefutationEnding::Broken(_) | RefutationEnding::Mismarked(_))
        };
        let mut story = Story {
            steps: continuation.steps.clone(),
            ends_in_fault: continuation.cases.iter().all(is_fault),
            remarks: self.endings(continuation, label),
            ..Story::default()
        };
        let state = self.promised_state(continuation.cases[0].refutation);
        if continuation.cases.iter().all(|case| self.promised_state(case.refutation) == state) {
            story.states.extend(state.map(|state| (0, state)));
        }
        if continuation.cases.iter().any(ForkCase::forks) {
            self.fork(&mut story, self.later_cases(continuation), label);
        }
        story
    }

    /// The cases that are open after the steps of a continuation. Two forks can lead to the same order.
    fn later_cases<'r>(&self, continuation: &Continuation<'r>) -> Vec<ForkCase<'r>> {
        let mut later: Vec<ForkCase> = Vec::new();
        for case in &continuation.cases {
            if continuation.is_outlasted_by(case) {
                let steps = case.steps[continuation.steps.len()..].to_vec();
                later.push(ForkCase { position: later.len(), refutation: case.refutation, steps });
            } else if let RefutationEnding::Fork(branches) = &case.refutation.ending {
                let earlier = later.len();
                for branch in branches {
                    let is_same = |known: &ForkCase| {
                        known.refutation.promised == branch.promised && known.refutation.state == branch.state
                    };
                    if !later[..earlier].iter().any(is_same) {
                        later.push(self.case(later.len(), branch));
                    }
                }
            }
        }
        later
    }

    /// Says how the cases end that end here. Those that end alike share a sentence.
    fn endings(&self, continuation: &Continuation, label: &str) -> Vec<String> {
        let mut endings: IndexMap<(usize, String), Vec<usize>> = IndexMap::new();
        for (at, case) in continuation.cases.iter().enumerate() {
            let sentence = match &case.refutation.ending {
                _ if continuation.is_outlasted_by(case) => continue,
                RefutationEnding::Broken(illegal) => {
                    format!("✗ {}", self.narrator.illegal(illegal, self.wording.wherever))
                }
                RefutationEnding::Mismarked(fault) => format!("✗ {}", self.narrator.mark_fault(fault)),
                RefutationEnding::Elided => "… and so on: the rest is too long to show.".into(),
                RefutationEnding::Fork(_) => continue,
            };
            endings.entry((returns_in(&case.steps), sentence)).or_default().push(at);
        }
        endings.sort_by_cached_key(|&(returns, _), _| returns);
        let all_returns = returns_in(&continuation.steps);
        let remark = |((returns, sentence), cases): ((usize, String), Vec<usize>)| {
            if cases.len() == continuation.cases.len() {
                return sentence;
            }
            let (sign, rest) = sentence.split_once(' ').expect("a sign begins the sentence");
            let early = (returns < all_returns).then(|| format!(", at return {returns} of {all_returns}"));
            format!("{sign} In {}{}: {rest}", case_names(label, &cases), early.unwrap_or_default())
        };
        endings.into_iter().map(remark).collect()
    }

    /// Adds the branches that break the orders. If one breaks several, the orders are listed before the branches.
    fn fork(&self, story: &mut Story, cases: Vec<ForkCase>, label: &str) {
        let orders = Vec::from_iter(cases.iter().map(|case| case.refutation));
        let continuations = Continuation::group(cases);
        // If the same steps follow whatever was promised, and break nothing, the story forks only after them.
        if let [only] = &continuations[..]
            && story.remarks.is_empty()
            && self.endings(only, label).is_empty()
        {
            story.steps.extend_from_slice(&only.steps);
            return self.fork(story, self.later_cases(only), label);
        }
        let is_grouped = continuations.len() < orders.len();
        let opening = if story.remarks.is_empty() { "By now" } else { "Otherwise, by now" };
        let ways = is_grouped.then(|| format!(", with {} in all", count(continuations.len(), "continuation")));
        story.remarks.push(String::new());
        story.remarks.push(format!(
            "{opening} one of {} {} must have been promised. The adversary can break each{}.",
            orders.len(),
            self.wording.orders,
            ways.unwrap_or_default()
        ));
        let agreed = agreed_calls(&orders);
        for (number, continuation) in (1..).zip(&continuations) {
            let label = if label.is_empty() { number.to_string() } else { format!("{label}.{number}") };
            let cases = &continuation.cases;
            let caption = if is_grouped {
                for (letter, case) in LETTERS.iter().zip(cases) {
                    story.remarks.push(format!("  {label}{letter}. {}", self.supposition(case.refutation, agreed)));
                }
                format!("{label}. in {}", case_names(&label, &Vec::from_iter(0..cases.len())))
            } else {
                format!("{label}. {}", self.supposition(cases[0].refutation, agreed))
            };
            story.branches.push(Story { caption: Some(caption), ..self.continuation(continuation, &label) });
        }
    }

    fn promised_state(&self, Refutation { state, promised, .. }: &Refutation) -> Option<String> {
        let state = state.as_ref().or_else(|| promised.last()?.state.as_ref())?;
        (!state.is_empty()).then(|| self.narrator.state(state))
    }

    /// Of a long order, it leaves out early calls among the `agreed` ones.
    fn supposition(&self, order: &Refutation, agreed: usize) -> String {
        let earlier = order.promised.len().saturating_sub(ORDER_SHOWN / 2).min(agreed);
        let shown = order.promised[earlier..].iter().map(|call| self.narrator.ordered(call));
        let calls = Vec::from_iter((earlier > 0).then(|| "…".into()).into_iter().chain(shown));
        let leaving = self.promised_state(order).map_or(String::new(), |state| format!(",  leaving {state}"));
        format!("{}   {}{leaving}", self.wording.supposing, calls.join(";  "))
    }
}

/// Names cases by their positions in the branch `label`, as in `cases 2a and 2c`.
fn case_names(label: &str, positions: &[usize]) -> String {
    let letters = positions.iter().filter_map(|&at| LETTERS.get(at));
    let mut names = Vec::from_iter(letters.map(|letter| format!("{label}{letter}")));
    let unlisted = positions.len() - names.len();
    if names.is_empty() {
        return count(unlisted, "unlisted case");
    }
    names.extend((unlisted > 0).then(|| format!("{unlisted} more")));
    format!("{} {}", if positions.len() == 1 { "case" } else { "cases" }, list(&names, "and"))
}

fn returns_in(steps: &[TraceStep]) -> usize {
    steps.iter().filter(|step| step.returned.is_some()).count()
}

/// How many calls all the orders that could be promised begin with.
fn agreed_calls(orders: &[&Refutation]) -> usize {
    let is_agreed = |&(at, call): &(usize, &Ordered)| orders.iter().all(|it| it.promised.get(at) == Some(call));
    orders[0].promised.iter().enumerate().take_while(is_agreed).count()
}
