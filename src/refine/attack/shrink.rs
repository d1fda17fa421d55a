//! The plans that are one edit simpler than a given one. An edit need not keep the gap: an analysis checks each.

use std::collections::BTreeSet;

use super::plan::{CallId, Coin, Plan, PlanAction, WinCondition, edit_lists};
use crate::ir::Value;

/// Gives every plan that is one edit away from `plan`. The boldest edits come first.
pub fn simpler(plan: &Plan) -> Vec<Plan> {
    let mut edits = Edits { plan, edited: Vec::new() };
    edits.drop_guards();
    edits.drop_faces();
    edits.drop_processes();
    edits.drop_actions();
    edits.merge_arms();
    edits.drop_responses();
    edits.hand_over();
    edits.rename_faces();
    edits.edited
}

/// Removes what can have no effect.
pub fn tidied(mut plan: Plan) -> Plan {
    let calls = BTreeSet::from_iter(plan.actions().filter_map(PlanAction::call));
    plan.payoff.edit(&mut |payoff| {
        payoff.responses.retain(|(call, _)| calls.contains(call));
        let is_idle = |branches: &[WinCondition]| branches.iter().all(|branch| *branch == branches[0]);
        if let Some((_, mut branches)) = payoff.fork.take_if(|(_, branches)| is_idle(branches)) {
            let only = branches.swap_remove(0);
            payoff.responses.extend(only.responses);
            payoff.fork = only.fork;
        }
    });
    for process in &mut plan.processes {
        let own = BTreeSet::from_iter(process.all_actions().into_iter().filter_map(PlanAction::call));
        plan.guards.retain(|call, guard| calls.contains(call) && own.contains(call) == own.contains(&guard.call));
        edit_lists(&mut process.actions, &mut |actions| {
            let simplified = |action| match action {
                PlanAction::Await(call) if own.contains(&call) || !calls.contains(&call) => Vec::new(),
                PlanAction::Branch(_, mut arms) if arms.len() == 1 || arms.iter().all(Vec::is_empty) => {
                    arms.swap_remove(0)
                }
                action => vec![action],
            };
            *actions = std::mem::take(actions).into_iter().flat_map(simplified).collect();
        });
    }
    let paid = plan.payoff.descendants().into_iter().filter_map(|payoff| Some(payoff.fork.as_ref()?.0));
    let followed = plan.actions().filter_map(PlanAction::followed);
    let used = BTreeSet::from_iter(paid.chain(followed));
    plan.edit_lists(&mut |actions| actions.retain(|it| !matches!(it, PlanAction::Flip(coin) if !used.contains(coin))));
    plan
}

struct Edits<'a> {
    plan: &'a Plan,
    edited: Vec<Plan>,
}

/// Calls that an edit has removed, each with the call that stands in for it.
type Merged = Vec<(CallId, CallId)>;

impl Edits<'_> {
    fn add(&mut self, edit: impl FnOnce(&mut Plan)) {
        let mut plan = self.plan.clone();
        edit(&mut plan);
        self.edited.push(tidied(plan));
    }

    /// Adds the plan in which the list that holds `action` is edited. `edit` is given the action's position there.
    fn add_at(&mut self, action: &PlanAction, edit: impl Fn(&mut Vec<PlanAction>, usize) -> Merged) {
        self.add(|plan| {
            let mut merged = Merged::new();
            plan.edit_lists(&mut |actions| {
                if let Some(at) = actions.iter().position(|other| other == action) {
                    merged.extend(edit(actions, at));
                }
            });
            merge(plan, &merged);
        });
    }

    fn coins(&self) -> Vec<Coin> {
        self.plan.actions().filter_map(PlanAction::flipped).collect()
    }

    fn drop_guards(&mut self) {
        self.add(|plan| plan.guards.clear());
        for call in self.plan.guards.keys() {
            self.add(|plan| plan.guards.retain(|guarded, _| guarded != call));
        }
    }

    fn drop_faces(&mut self) {
        for coin in self.coins() {
            for face in 0..self.plan.faces[coin.index()].len() {
                self.add(|plan| drop_face(plan, coin, face));
            }
        }
    }

    fn drop_processes(&mut self) {
        for (index, process) in self.plan.processes.iter().enumerate().rev() {
            if !process.all_actions().iter().any(|action| matches!(action, PlanAction::Flip(_))) {
                self.add(|plan| {
                    plan.processes.remove(index);
                });
            }
        }
    }

    fn drop_actions(&mut self) {
        self.add(|plan| plan.edit_lists(&mut |actions| actions.retain(|it| !matches!(it, PlanAction::Await(_)))));
        for action in self.plan.actions() {
            if let PlanAction::Call(call, _) = action {
                // Whoever waited for this call waits for the one before it.
                self.add(|plan| {
                    let mut earlier = None;
                    plan.edit_lists(&mut |actions| {
                        if let Some(at) = actions.iter().position(|other| other == action) {
                            actions.remove(at);
                            earlier = actions[..at].iter().rev().find_map(PlanAction::call);
                        }
                    });
                    redirect_waits(plan, &Vec::from_iter(earlier.map(|earlier| (*call, earlier))));
                });
            }
        }
        // Several processes can wait for one call, so waits are told apart by their number.
        for dropped in 0..self.plan.actions().filter(|action| matches!(action, PlanAction::Await(_))).count() {
            let mut numbers = 0..;
            let mut stays =
                |action: &PlanAction| !matches!(action, PlanAction::Await(_)) || numbers.next() != Some(dropped);
            self.add(|plan| plan.edit_lists(&mut |actions| actions.retain(&mut stays)));
        }
    }

    /// Makes calls whatever the coin shows: all those of one arm, or its first, or its last.
    fn merge_arms(&mut self) {
        for action in self.plan.actions() {
            let PlanAction::Branch(coin, arms) = action else { continue };
            for arm in arms.iter().filter(|arm| !arm.is_empty()) {
                self.add_at(action, |actions, at| {
                    actions.splice(at..=at, arm.clone());
                    arms.iter().flat_map(|other| paired(other, arm)).collect()
                });
                for end in [ArmEnd::First, ArmEnd::Last] {
                    self.add_at(action, |actions, at| {
                        let hoisted = &arm[end.position(arm)];
                        let mut rests = arms.clone();
                        let mut merged = Merged::new();
                        for rest in &mut rests {
                            let position = end.position(rest);
                            if rest.get(position).is_some_and(|it| is_alike(it, hoisted)) {
                                let removed = rest.remove(position);
                                merged.extend(removed.call().zip(hoisted.call()));
                            }
                        }
                        actions[at] = PlanAction::Branch(*coin, rests);
                        match end {
                            ArmEnd::First => actions.insert(at, hoisted.clone()),
                            ArmEnd::Last => actions.insert(at + 1, hoisted.clone()),
                        }
                        merged
                    });
                }
            }
        }
    }

    fn drop_responses(&mut self) {
        let count = self.plan.payoff.descendants().iter().map(|payoff| payoff.responses.len()).sum();
        for dropped in 0..count {
            let mut numbers = 0..;
            self.add(|plan| plan.payoff.edit(&mut |it| it.responses.retain(|_| numbers.next() != Some(dropped))));
        }
    }

    /// Gives the last actions of one process to another, which then need not be waited for.
    fn hand_over(&mut self) {
        let processes = &self.plan.processes;
        for (giver, process) in processes.iter().enumerate() {
            for taker in (0..processes.len()).filter(|&taker| taker != giver) {
                for from in 0..process.actions.len() {
                    self.add(|plan| {
                        let given = plan.processes[giver].actions.split_off(from);
                        plan.processes[taker].actions.extend(given);
                        if from == 0 {
                            plan.processes.remove(giver);
                        }
                    });
                }
            }
        }
    }

    /// Lets a coin show the argument that it decides, or the response that the adversary must produce.
    fn rename_faces(&mut self) {
        let mut options: Vec<(Coin, Option<Vec<Value>>)> = Vec::new();
        for (coin, branches) in self.plan.payoff.descendants().into_iter().filter_map(|payoff| payoff.fork.as_ref()) {
            let responses = |call| branches.iter().map(|branch| branch.response(call).cloned()).collect();
            options.extend(branches[0].responses.iter().map(|&(call, _)| (*coin, responses(call))));
        }
        for action in self.plan.actions() {
            let PlanAction::Branch(coin, arms) = action else { continue };
            let argument = |arm: &Vec<PlanAction>| match &arm[..] {
                [PlanAction::Call(_, operation)] => operation.args.last().cloned(),
                _ => None,
            };
            options.push((*coin, arms.iter().map(argument).collect()));
        }
        for coin in self.coins() {
            let count = self.plan.faces[coin.index()].len() as i64;
            options.push((coin, Some((0..count).map(Value::Int).collect())));
        }
        for (coin, faces) in options {
            if let Some(faces) = faces
                && BTreeSet::from_iter(&faces).len() == faces.len()
            {
                self.add(|plan| plan.faces[coin.index()] = faces);
            }
        }
    }
}

/// The end of an arm from which an action is hoisted out of its branch.
#[derive(Clone, Copy)]
enum ArmEnd {
    First,
    Last,
}

impl ArmEnd {
    fn position(self, arm: &[PlanAction]) -> usize {
        match self {
            ArmEnd::First => 0,
            ArmEnd::Last => arm.len().saturating_sub(1),
        }
    }
}

/// Removes one face of a coin, with its arms and its payoff. Faces that are 0, 1, 2 and so on stay so.
fn drop_face(plan: &mut Plan, coin: Coin, face: usize) {
    let faces = &mut plan.faces[coin.index()];
    let are_numbers = faces.iter().zip(0..).all(|(face, number)| *face == Value::Int(number));
    faces.remove(if are_numbers { faces.len() - 1 } else { face });
    plan.payoff.edit(&mut |payoff| {
        if let Some((_, branches)) = payoff.fork.as_mut().filter(|(other, _)| *other == coin) {
            branches.remove(face);
        }
    });
    plan.edit_lists(&mut |actions| {
        for action in actions {
            if let PlanAction::Branch(other, arms) = action
                && *other == coin
            {
                arms.remove(face);
            }
        }
    });
}

fn is_alike(one: &PlanAction, other: &PlanAction) -> bool {
    match (one, other) {
        (PlanAction::Call(_, one), PlanAction::Call(_, other)) => one == other,
        _ => one == other,
    }
}

/// Pairs each call of `removed` with the next like it in `kept`.
fn paired(removed: &[PlanAction], mut kept: &[PlanAction]) -> Merged {
    let mut merged = Merged::new();
    for action in removed {
        if let Some(at) = kept.iter().position(|other| is_alike(action, other)) {
            merged.extend(action.call().zip(kept[at].call()));
            kept = &kept[at + 1..];
        }
    }
    merged
}

fn merge(plan: &mut Plan, merged: &Merged) {
    redirect_waits(plan, merged);
    for guard in plan.guards.values_mut() {
        redirect(&mut guard.call, merged);
    }
    plan.payoff.edit(&mut |payoff| {
        for (call, _) in &mut payoff.responses {
            redirect(call, merged);
        }
    });
}

fn redirect_waits(plan: &mut Plan, merged: &Merged) {
    plan.edit_lists(&mut |actions| {
        for action in actions {
            if let PlanAction::Await(call) = action {
                redirect(call, merged);
            }
        }
    });
}

fn redirect(call: &mut CallId, merged: &Merged) {
    if let Some(&(_, kept)) = merged.iter().find(|(removed, _)| removed == call) {
        *call = kept;
    }
}
