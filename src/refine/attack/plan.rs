//! An attack as data: what each process does, and when the adversary has won.
//!
//! This is the necessity theorem of Golab, Higham and Woelfel, run backwards. A refutation is a tree of runs that has no
//! prefix-preserving linearization. At each fork, the process whose call has just returned flips a coin, and the
//! processes go on with the calls of the branch that it names. Each call and each flip waits for the calls that
//! returned before it. The adversary wins if every response is that of the branch. With an implementation that does not
//! flip, it follows the tree and always wins. An adversary that always won with an atomic object would be a
//! prefix-preserving linearization of the tree.

use std::collections::BTreeMap;

use crate::ir::{ObjectId, ProcessId, Program, Value, id};
use crate::search::machine::Operation;
use crate::verify::{Refutation, RefutationEnding};

id!(CallId);
id!(Coin);

#[derive(Clone)]
pub struct Plan {
    pub processes: Vec<Process>,
    pub payoff: Payoff,
    /// For each coin, a value for each of its branches.
    pub faces: Vec<Vec<Value>>,
    /// A call here is made only if an earlier call of its process gave this response. Off the tree, the call might
    /// break a `requires`, as an unlock does after a failed attempt to lock.
    pub guards: BTreeMap<CallId, (CallId, Value)>,
}

#[derive(Clone)]
pub struct Process {
    /// A process of a generated client has no name, and is called after its number.
    pub name: Option<String>,
    pub actions: Vec<Action>,
}

#[derive(Clone, PartialEq)]
pub enum Action {
    Call(CallId, Operation),
    Flip(Coin),
    /// The process waits until this call has returned.
    Await(CallId),
    /// The process waits for the coin, and goes on with the arm of its face.
    Branch(Coin, Vec<Vec<Action>>),
}

/// The adversary wins if these calls give these responses, and it wins in the branch that the coin names.
#[derive(Clone, Default, PartialEq)]
pub struct Payoff {
    pub responses: Vec<(CallId, Value)>,
    pub fork: Option<(Coin, Vec<Payoff>)>,
}

/// How far the processes have got along one run.
#[derive(Clone)]
struct Clock {
    pending: Vec<Option<CallId>>,
    returned: Vec<Option<CallId>>,
    /// For each process, `returned` as it was when that process last waited.
    known: Vec<Vec<Option<CallId>>>,
    last_to_return: ProcessId,
    /// For each process, its last call that gave something, and what.
    responses: Vec<Option<(CallId, Value)>>,
}

struct Planner {
    object: ObjectId,
    calls: usize,
    faces: Vec<Vec<Value>>,
    guards: BTreeMap<CallId, (CallId, Value)>,
}

impl Plan {
    /// An `impl` reaches no other object of the program, so the calls on `object` are all that the runs need.
    pub fn new(refutation: &Refutation, program: &Program, object: ObjectId) -> Plan {
        let none = vec![None; program.procs];
        let (known, responses) = (vec![none.clone(); program.procs], vec![None; program.procs]);
        let clock = Clock { pending: none.clone(), returned: none, known, last_to_return: ProcessId(0), responses };
        let mut planner = Planner { object, calls: 0, faces: Vec::new(), guards: BTreeMap::new() };
        let (actions, payoff) = planner.follow(refutation, clock);
        let process = |(process, actions)| {
            let name = program.process_name(process).replace(|c: char| !c.is_alphanumeric() && c != '_', "");
            Process { name: (!program.is_generated).then_some(name), actions }
        };
        Plan {
            processes: program.processes().zip(actions).map(process).collect(),
            payoff,
            faces: planner.faces,
            guards: planner.guards,
        }
    }

    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.processes.iter().flat_map(Process::all_actions)
    }

    /// Visits every list of actions, each after those inside it.
    pub fn edit_lists(&mut self, edit: &mut impl FnMut(&mut Vec<Action>)) {
        for process in &mut self.processes {
            edit_lists(&mut process.actions, edit);
        }
    }
}

pub fn edit_lists(actions: &mut Vec<Action>, edit: &mut impl FnMut(&mut Vec<Action>)) {
    for action in actions.iter_mut() {
        if let Action::Branch(_, arms) = action {
            arms.iter_mut().for_each(|arm| edit_lists(arm, edit));
        }
    }
    edit(actions);
}

impl Process {
    /// Its actions in the order of the text, with those inside branches.
    pub fn all_actions(&self) -> Vec<&Action> {
        self.actions.iter().flat_map(Action::descendants).collect()
    }
}

impl Action {
    pub fn call(&self) -> Option<CallId> {
        if let Action::Call(call, _) = self { Some(*call) } else { None }
    }

    fn descendants(&self) -> Vec<&Action> {
        let arms = if let Action::Branch(_, arms) = self { &arms[..] } else { &[] };
        std::iter::once(self).chain(arms.iter().flatten().flat_map(Action::descendants)).collect()
    }
}

impl Payoff {
    /// This payoff and those of all the branches below it.
    pub fn descendants(&self) -> Vec<&Payoff> {
        let branches = self.fork.iter().flat_map(|(_, branches)| branches);
        std::iter::once(self).chain(branches.flat_map(Payoff::descendants)).collect()
    }

    /// Visits the same, each after those below it.
    pub fn edit(&mut self, edit: &mut impl FnMut(&mut Payoff)) {
        self.fork.iter_mut().flat_map(|(_, branches)| branches).for_each(|branch| branch.edit(edit));
        edit(self);
    }

    pub fn response(&self, call: CallId) -> Option<&Value> {
        self.responses.iter().find(|(other, _)| *other == call).map(|(_, value)| value)
    }
}

impl Planner {
    /// The actions of each process from where the refutation starts, and the payoff for them.
    fn follow(&mut self, refutation: &Refutation, mut clock: Clock) -> (Vec<Vec<Action>>, Payoff) {
        let (mut actions, mut payoff) = (vec![Vec::new(); clock.pending.len()], Payoff::default());
        for step in &refutation.run.steps[refutation.start..] {
            let process = step.process.index();
            if let Some(invoked) = step.invoked.as_ref().filter(|it| it.call.object == self.object) {
                let call = CallId::new(self.calls);
                self.calls += 1;
                clock.pending[process] = Some(call);
                self.guards.extend(clock.responses[process].clone().map(|guard| (call, guard)));
                actions[process].extend(clock.catch_up(process));
                actions[process].push(Action::Call(call, invoked.operation.clone()));
            }
            if let Some(returned) = step.returned.as_ref().filter(|it| it.call.object == self.object) {
                let call = clock.pending[process].take().expect("a return follows its invocation");
                (clock.returned[process], clock.last_to_return) = (Some(call), step.process);
                if returned.value != Value::Tuple(Vec::new()) {
                    payoff.responses.push((call, returned.value.clone()));
                    clock.responses[process] = payoff.responses.last().cloned();
                }
            }
        }
        if let RefutationEnding::Fork(branches) = &refutation.ending {
            let (coin, flipper) = (Coin::new(self.faces.len()), clock.last_to_return.index());
            self.faces.push((0..branches.len() as i64).map(Value::Int).collect());
            // The flipper may have begun its next call, which is the same in every branch. The flip comes before that.
            let next_call = clock.pending[flipper].and_then(|_| actions[flipper].pop());
            actions[flipper].extend(clock.catch_up(flipper).into_iter().chain([Action::Flip(coin)]).chain(next_call));
            let (mut arms, payoffs): (Vec<_>, _) = branches.iter().map(|it| self.follow(it, clock.clone())).unzip();
            for (process, own) in actions.iter_mut().enumerate() {
                own.push(Action::Branch(coin, arms.iter_mut().map(|arm| std::mem::take(&mut arm[process])).collect()));
            }
            payoff.fork = Some((coin, payoffs));
        }
        (actions, payoff)
    }
}

impl Clock {
    /// The waits that put a process after every call that has returned.
    fn catch_up(&mut self, process: usize) -> Vec<Action> {
        let known = std::mem::replace(&mut self.known[process], self.returned.clone());
        let news = self.returned.iter().zip(known).filter(|(now, before)| *now != before);
        news.filter_map(|(&now, _)| now.map(Action::Await)).collect()
    }
}
