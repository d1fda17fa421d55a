//! An attack as data: what each process does, and when the adversary has won.
//!
//! This is the necessity theorem of Golab, Higham and Woelfel, run backwards. A refutation is a tree of runs that has
//! no prefix-preserving linearization. At each fork, the process whose call has just returned flips a coin, and the
//! processes go on with the calls of the branch that it names. Each call and each flip waits for the calls that
//! returned before it. The adversary wins if every response is that of the branch. With an implementation that does not
//! flip, it follows the tree and always wins. An adversary that always won with an atomic object would be a
//! prefix-preserving linearization of the tree.

use std::collections::BTreeMap;

use crate::ir::{ObjectId, ProcessId, Program, Value, id};
use crate::search::machine::TraceOperation;
use crate::verify::{Refutation, RefutationEnding};

id!(
    /// A call of a plan. Calls in different branches have different numbers.
    CallId
);
id!(
    /// A coin of a plan, which is flipped at one fork of the refutation.
    Coin
);

/// An attack, before it is written as a program.
#[derive(Clone)]
pub struct Plan {
    /// These are the processes of the attack, with what each does.
    pub processes: Vec<PlanProcess>,
    /// The payoff says when the adversary has won.
    pub payoff: WinCondition,
    /// This holds, for each coin, the value that it shows for each of its branches.
    pub faces: Vec<Vec<Value>>,
    /// A call here is made only if an earlier call of its process gave this response. Off the tree, the call might
    /// break a `requires`, as an unlock does after a failed attempt to lock.
    pub guards: BTreeMap<CallId, Guard>,
}

/// The condition that an earlier call gave a certain response.
#[derive(Clone)]
pub struct Guard {
    /// This is the earlier call.
    pub call: CallId,
    /// This is the response that it must have given.
    pub response: Value,
}

/// One process of an attack.
#[derive(Clone)]
pub struct PlanProcess {
    /// A process of a generated client has no name, and is called after its number.
    pub name: Option<String>,
    /// The process does these things, in order.
    pub actions: Vec<PlanAction>,
}

/// One thing that a process of an attack does.
#[derive(Clone, PartialEq)]
pub enum PlanAction {
    /// The process calls an operation of the object under attack.
    Call(CallId, TraceOperation),
    /// The process flips a coin.
    Flip(Coin),
    /// The process waits until this call has returned.
    Await(CallId),
    /// The process waits for the coin, and goes on with the arm of its face.
    Branch(Coin, Vec<Vec<PlanAction>>),
}

/// The condition under which the adversary wins, from some point of the tree on.
#[derive(Clone, Default, PartialEq)]
pub struct WinCondition {
    /// Each of these calls must give its response.
    pub responses: Vec<(CallId, Value)>,
    /// If the tree forks here, the adversary must also win in the branch that this coin names.
    pub fork: Option<(Coin, Vec<WinCondition>)>,
}

/// How far the processes have got along one run.
#[derive(Clone)]
struct Clock {
    /// This holds, for each process, the call that it has begun and that has not returned.
    pending: Vec<Option<CallId>>,
    /// This holds, for each process, its last call that has returned.
    returned: Vec<Option<CallId>>,
    /// This holds, for each process, `returned` as it was when that process last waited.
    known: Vec<Vec<Option<CallId>>>,
    last_to_return: ProcessId,
    /// This holds, for each process, the guard for its next call: its last call that gave something, and what.
    responses: Vec<Option<Guard>>,
}

struct PlanBuilder {
    object: ObjectId,
    calls: usize,
    faces: Vec<Vec<Value>>,
    guards: BTreeMap<CallId, Guard>,
}

impl Plan {
    /// Builds the attack that follows a refutation. An `impl` reaches no other object of the program, so the calls on
    /// `object` are all that the runs need.
    pub fn new(refutation: &Refutation, program: &Program, object: ObjectId) -> Plan {
        let clock = Clock::new(program.procs);
        let mut planner = PlanBuilder { object, calls: 0, faces: Vec::new(), guards: BTreeMap::new() };
        let (actions, payoff) = planner.follow(refutation, clock);
        let process = |(process, actions)| {
            let name = program.process_name(process).replace(|c: char| !c.is_alphanumeric() && c != '_', "");
            PlanProcess { name: (!program.is_generated).then_some(name), actions }
        };
        Plan {
            processes: program.processes().zip(actions).map(process).collect(),
            payoff,
            faces: planner.faces,
            guards: planner.guards,
        }
    }

    /// Gives the actions of every process, with those inside branches.
    pub fn actions(&self) -> impl Iterator<Item = &PlanAction> {
        self.processes.iter().flat_map(PlanProcess::all_actions)
    }

    /// Visits every list of actions, each after those inside it.
    pub fn edit_lists(&mut self, edit: &mut impl FnMut(&mut Vec<PlanAction>)) {
        for process in &mut self.processes {
            edit_lists(&mut process.actions, edit);
        }
    }
}

/// Visits a list of actions and every list inside it, each after those inside it.
pub fn edit_lists(actions: &mut Vec<PlanAction>, edit: &mut impl FnMut(&mut Vec<PlanAction>)) {
    for action in actions.iter_mut() {
        if let PlanAction::Branch(_, arms) = action {
            for arm in arms {
                edit_lists(arm, edit);
            }
        }
    }
    edit(actions);
}

impl PlanProcess {
    /// Gives the process's actions in the order of the text, with those inside branches.
    pub fn all_actions(&self) -> Vec<&PlanAction> {
        self.actions.iter().flat_map(PlanAction::descendants).collect()
    }
}

impl PlanAction {
    /// Gives the call that this action makes, if it is a call.
    pub fn call(&self) -> Option<CallId> {
        if let PlanAction::Call(call, _) = self { Some(*call) } else { None }
    }

    /// Gives the coin that this action flips, if it is a flip.
    pub fn flipped(&self) -> Option<Coin> {
        if let PlanAction::Flip(coin) = self { Some(*coin) } else { None }
    }

    /// Gives the coin that this action follows, if it is a branch.
    pub fn followed(&self) -> Option<Coin> {
        if let PlanAction::Branch(coin, _) = self { Some(*coin) } else { None }
    }

    /// Gives the call that this action waits for, if it is a wait.
    pub fn awaited(&self) -> Option<CallId> {
        if let PlanAction::Await(call) = self { Some(*call) } else { None }
    }

    fn descendants(&self) -> Vec<&PlanAction> {
        let arms = if let PlanAction::Branch(_, arms) = self { &arms[..] } else { &[] };
        std::iter::once(self).chain(arms.iter().flatten().flat_map(PlanAction::descendants)).collect()
    }
}

impl WinCondition {
    /// Gives this payoff and those of all the branches below it.
    pub fn descendants(&self) -> Vec<&WinCondition> {
        let branches = self.fork.iter().flat_map(|(_, branches)| branches);
        std::iter::once(self).chain(branches.flat_map(WinCondition::descendants)).collect()
    }

    /// Visits this payoff and those of all the branches below it, each after those below it.
    pub fn edit(&mut self, edit: &mut impl FnMut(&mut WinCondition)) {
        if let Some((_, branches)) = &mut self.fork {
            for branch in branches {
                branch.edit(edit);
            }
        }
        edit(self);
    }

    /// Gives the response that this payoff asks of a call, leaving its branches aside.
    pub fn response(&self, call: CallId) -> Option<&Value> {
        self.responses.iter().find(|(other, _)| *other == call).map(|(_, value)| value)
    }
}

impl PlanBuilder {
    /// Gives the actions of each process from where the refutation starts, and the payoff for them.
    fn follow(&mut self, refutation: &Refutation, mut clock: Clock) -> (Vec<Vec<PlanAction>>, WinCondition) {
        let mut actions = vec![Vec::new(); clock.pending.len()];
        let mut payoff = WinCondition::default();
        for step in &refutation.run.steps[refutation.start..] {
            let process = step.process.index();
            if let Some(invoked) = step.invoked.as_ref().filter(|it| it.call.object == self.object) {
                let call = CallId::new(self.calls);
                self.calls += 1;
                clock.pending[process] = Some(call);
                if let Some(guard) = &clock.responses[process] {
                    self.guards.insert(call, guard.clone());
                }
                actions[process].extend(clock.catch_up(process));
                actions[process].push(PlanAction::Call(call, invoked.operation.clone()));
            }
            if let Some(returned) = step.returned.as_ref().filter(|it| it.call.object == self.object) {
                let call = clock.pending[process].take().expect("a return follows its invocation");
                clock.returned[process] = Some(call);
                clock.last_to_return = step.process;
                if returned.value != Value::Tuple(Vec::new()) {
                    payoff.responses.push((call, returned.value.clone()));
                    clock.responses[process] = Some(Guard { call, response: returned.value.clone() });
                }
            }
        }
        if let RefutationEnding::Fork(branches) = &refutation.ending {
            let coin = Coin::new(self.faces.len());
            let flipper = clock.last_to_return.index();
            self.faces.push((0..branches.len() as i64).map(Value::Int).collect());
            // The flipper may have begun its next call, which is the same in every branch. The flip comes before that.
            let next_call = clock.pending[flipper].and_then(|_| actions[flipper].pop());
            actions[flipper].extend(clock.catch_up(flipper));
            actions[flipper].push(PlanAction::Flip(coin));
            actions[flipper].extend(next_call);
            let (mut arms, payoffs): (Vec<_>, _) = branches.iter().map(|it| self.follow(it, clock.clone())).unzip();
            for (process, own) in actions.iter_mut().enumerate() {
                let own_arms = arms.iter_mut().map(|arm| std::mem::take(&mut arm[process])).collect();
                own.push(PlanAction::Branch(coin, own_arms));
            }
            payoff.fork = Some((coin, payoffs));
        }
        (actions, payoff)
    }
}

impl Clock {
    fn new(procs: usize) -> Clock {
        Clock {
            pending: vec![None; procs],
            returned: vec![None; procs],
            known: vec![vec![None; procs]; procs],
            last_to_return: ProcessId(0),
            responses: vec![None; procs],
        }
    }

    /// Gives the waits that put a process after every call that has returned.
    fn catch_up(&mut self, process: usize) -> Vec<PlanAction> {
        let known = std::mem::replace(&mut self.known[process], self.returned.clone());
        let news = self.returned.iter().zip(known).filter(|(now, before)| *now != before);
        news.filter_map(|(&now, _)| now.map(PlanAction::Await)).collect()
    }
}
