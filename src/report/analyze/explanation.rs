//! Strategies as stories.

use dashu_ratio::RBig;

use crate::analyze::explain::{Explanation, Tree, TreeEnding};
use crate::analyze::{Case, Row};
use crate::base::model::Scheduler;
use crate::base::number::Number;
use crate::ir::ProcessId;
use crate::report::text::numbers::exact;
use crate::report::trace::story::{Link, Setting, Story, action_text};

/// What the strategy is of, and what it was confirmed to reach.
pub fn headline(row: &Row, explanation: &Explanation, setting: Setting) -> String {
    let (query, objects) = (&row.key.query, row.key.objects);
    let who = match &row.key.scheduler {
        Scheduler::Optimal(adversary) => format!("the {adversary} adversary"),
        Scheduler::Script(name) => format!("`{name}`"),
    };
    let start = format!("With {objects} objects, {who}");
    match explanation {
        Explanation::Strategy { turns, value, .. } => {
            let caveat = if row.value.exact() == Some(value) { "" } else { ", the best that was found" };
            let schedule = turns
                .as_ref()
                .map_or(String::new(), |turns| format!("\nIts schedule is {}.", turns_text(turns, setting)));
            format!("{start} reaches {query} = {}{caveat}.{schedule}", exact(value))
        }
        Explanation::Cases(_) => {
            format!("{start} knows the number in [0, 1) behind each flip, and picks a run for {query} accordingly.")
        }
        Explanation::Unbounded { .. } => format!("{start} can make {query} as large as it likes."),
    }
}

pub fn story(explanation: &Explanation, setting: Setting) -> Story {
    match explanation {
        Explanation::Strategy { tree, .. } => {
            let mut revisited = Vec::new();
            note_revisits(tree, &mut revisited);
            tree_story(tree, "", &revisited, setting)
        }
        Explanation::Cases(cases) => {
            let branch = |(number, (case, steps)): (usize, &(Case, Vec<_>))| Story {
                caption: Some(format!("{number}. {}", numbers_text(case))),
                remarks: vec![leaf_text(case.payoff, &case.probability)],
                ..Story::of(steps, setting)
            };
            let mut branches: Vec<Story> = (1..).zip(cases).map(branch).collect();
            let rest = cases.iter().fold(RBig::ONE, |rest, (case, _)| rest - &case.probability);
            branches.extend((rest > RBig::ZERO).then(|| Story {
                caption: Some(format!("and further cases, with probability {}", fraction(&rest))),
                ..Story::default()
            }));
            Story { branches, ..Story::default() }
        }
        Explanation::Unbounded { steps, start, is_cycle } => {
            let caption = if *is_cycle {
                "it repeats these steps as often as it likes"
            } else {
                "whatever the flips, it can come back to this step as often as it likes"
            };
            Story {
                branches: vec![Story { caption: Some(caption.into()), ..Story::of(&steps[*start..], setting) }],
                ..Story::of(&steps[..*start], setting)
            }
        }
    }
}

/// `p ×2, w ×5, p, and then round-robin`.
fn turns_text(turns: &[ProcessId], setting: Setting) -> String {
    let run = |run: &[ProcessId]| match (setting.program.process_name(run[0]), run.len()) {
        (name, 1) => format!("{name}, "),
        (name, times) => format!("{name} ×{times}, "),
    };
    let fixed: String = turns.chunk_by(PartialEq::eq).map(run).collect();
    if turns.is_empty() { "round-robin".into() } else { format!("{fixed}and then round-robin if any are left") }
}

fn numbers_text(case: &Case) -> String {
    let bounded = (1..).zip(&case.numbers).filter(|(_, (low, high))| high - low < RBig::ONE);
    let intervals: Vec<String> =
        bounded.map(|(position, (low, high))| format!("number {position} is in [{low}, {high})")).collect();
    if intervals.is_empty() { "whatever the numbers are".into() } else { format!("if {}", intervals.join(", ")) }
}

fn fraction(fraction: &RBig) -> String {
    exact(&Number::Finite(fraction.clone()))
}

fn leaf_text(payoff: i64, probability: &RBig) -> String {
    format!("⇒ payoff {payoff}, with probability {}", fraction(probability))
}

fn note_revisits(tree: &Tree, revisited: &mut Vec<usize>) {
    match &tree.ending {
        TreeEnding::Again { number } if !revisited.contains(number) => revisited.push(*number),
        TreeEnding::Flip { branches, .. } => {
            for branch in branches {
                note_revisits(branch, revisited);
            }
        }
        _ => {}
    }
}

fn tree_story(tree: &Tree, label: &str, revisited: &[usize], setting: Setting) -> Story {
    let mut story = Story::of(&tree.steps, setting);
    match &tree.ending {
        TreeEnding::Leaf { probability, payoff } => story.remarks.push(leaf_text(*payoff, probability)),
        TreeEnding::Again { number } => story.link = Some(Link::BackTo(*number)),
        TreeEnding::Elided { probability } => {
            story.remarks.push(format!("… and so on, with probability {}", fraction(probability)))
        }
        TreeEnding::Flip { number, branches } => {
            story.link = revisited.contains(number).then_some(Link::Point(*number));
            for (position, branch) in (1..).zip(branches) {
                let label = format!("{label}{position}.");
                let outcome = branch.steps.first().map_or(String::new(), |step| action_text(&step.action));
                let caption = format!("{label} {outcome}, with odds {}", branch.odds);
                story.branches.push(Story { caption: Some(caption), ..tree_story(branch, &label, revisited, setting) });
            }
        }
    }
    story
}
