//! Verifies an object under ever larger generated clients, until one shows a fault or the budget ends.

use super::verdicts::decide;
use crate::base::budget::{Budget, Limit};
use crate::base::model::Objects;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::Client;
use crate::ir::{Kind, Program, Ty};
use crate::search::explore::Problem;
use crate::verify::{SAFETY, Verification};

/// The states that all clients after the first share, unless a limit is given. Unlike a time, it lets results repeat.
const GROWTH_STATES: u64 = 2_000_000;
const MOST_PROCS: usize = 4;
const MOST_CALLS: usize = 12;

/// The dimensions of the generated clients that the user has fixed. The others grow.
#[derive(Clone, Debug, Default)]
pub struct ClientBounds {
    pub procs: Option<usize>,
    pub calls: Option<usize>,
    pub values: Option<Vec<i64>>,
}

/// Which clients were tried.
pub struct Growth {
    /// The client that showed a fault or had a problem, or else the last one finished.
    pub client: Client,
    /// Whether any operation takes an integer, so that a client's values matter.
    pub uses_values: bool,
    /// The largest clients that were finished with no fault of safety.
    pub finished: Vec<Client>,
    /// The client at which the budget ended.
    pub abandoned: Option<Client>,
}

/// The program and the verdicts of `growth.client`.
pub struct Grown<'a> {
    pub compiled: Compiled<'a>,
    pub verification: Verification,
    pub growth: Growth,
}

/// Verifies the subject of `checked`, which must have one, under each client within `bounds` in turn.
pub fn grow<'a>(
    checked: &'a Checked,
    constants: &[(String, i64)],
    bounds: &ClientBounds,
    budget: &Budget,
) -> Result<Grown<'a>, Rejection> {
    let mut states_left = budget.max_states.or(budget.timeout.is_none().then_some(GROWTH_STATES));
    let mut best: Option<Grown> = None;
    let mut finished: Vec<Client> = Vec::new();
    for client in bounds.in_order() {
        if best.as_ref().is_some_and(|best| !best.growth.uses_values && best.growth.client.values != client.values) {
            continue;
        }
        let compiled = checked.compile_with(constants, Some(client.clone()))?;
        let mut share = budget.clone();
        share.max_states = if best.is_some() { states_left } else { budget.max_states };
        let mut verification = decide(&compiled, &|_, _| true, &share)?;
        let is_faulty = verification.objects.iter().any(|object| SAFETY.iter().any(|&verdict| object.fails(verdict)));
        if let Some(best) = &mut best {
            share_coverage(&mut best.verification, &mut verification);
            if !is_faulty && is_out_of_budget(&verification) {
                best.growth.abandoned = Some(client);
                break;
            }
        }
        let is_last = is_faulty || verification.problem.is_some();
        if !is_last {
            finished.retain(|smaller| !includes(&client, smaller));
            finished.push(client.clone());
        }
        states_left = states_left.map(|left| left.saturating_sub(verification.states as u64));
        // A failure of progress under one client stands, even if a later one of another shape does not show it.
        let forgets_failure = best.as_ref().is_some_and(|best| failures(&best.verification) > failures(&verification));
        if is_last || !forgets_failure {
            let uses_values = takes_integers(compiled.program(Objects::Implemented));
            let growth = Growth { client, uses_values, finished: Vec::new(), abandoned: None };
            best = Some(Grown { compiled, verification, growth });
        }
        if is_last {
            break;
        }
    }
    let mut best = best.expect("there is always a first client");
    best.growth.finished = finished;
    Ok(best)
}

impl ClientBounds {
    pub fn smallest(&self) -> Client {
        self.in_order().swap_remove(0)
    }

    /// Lists the clients, smallest first. A further process costs more than a further call, and a further value least.
    fn in_order(&self) -> Vec<Client> {
        let value_sets = self.values.clone().map_or(vec![vec![0, 1], vec![0, 1, 2]], |values| vec![values]);
        let mut clients = Vec::new();
        for procs in self.procs.map_or(2..=MOST_PROCS, |procs| procs..=procs) {
            for calls in self.calls.map_or(1..=MOST_CALLS, |calls| calls..=calls) {
                clients.extend(value_sets.iter().map(|values| Client { procs, calls, values: values.clone() }));
            }
        }
        clients.sort_by_key(|client| (client.procs * (client.calls + 1), client.procs, client.values.len()));
        clients
    }
}

/// Makes an operation count as called if any client calls it.
fn share_coverage(earlier: &mut Verification, later: &mut Verification) {
    let Some(later) = later.objects.first_mut() else { return };
    for earlier in &mut earlier.objects {
        later.coverage.called.extend(&earlier.coverage.called);
        earlier.coverage.called.clone_from(&later.coverage.called);
    }
}

fn is_out_of_budget(verification: &Verification) -> bool {
    matches!(&verification.problem, Some(Problem::Limit(limit, _)) if *limit != Limit::Interrupted)
}

fn failures(verification: &Verification) -> usize {
    let findings = verification.objects.iter().flat_map(|object| object.verdicts.values());
    findings.filter(|finding| finding.truth() == Some(false)).count()
}

fn includes(client: &Client, other: &Client) -> bool {
    client.procs >= other.procs && client.calls >= other.calls && client.values.len() >= other.values.len()
}

fn takes_integers(program: &Program) -> bool {
    let object = &program.implemented[0];
    let params = object.ops.iter().flat_map(|offered| &program.class(object.spec).ops[offered.op as usize].params);
    params.flat_map(Ty::kinds).any(|kind| kind == Kind::Int)
}
