//! Linearizability and the properties that strengthen it, straight from their definitions, over a tree of histories.

use crate::base::budget::Budget;
use crate::base::model::Verdict;
use crate::base::property::Property;
use crate::ir::interpreter::{Event, Interpreter, Words};
use crate::ir::{Heap, ObjectId, ProcessId, Program};
use crate::search::machine::{Move, World};

#[derive(Clone)]
struct Call {
    process: ProcessId,
    object: ObjectId,
    op: u32,
    args: Words,
    /// The calls that had returned when this one began.
    after: Vec<usize>,
    response: Option<Words>,
}

/// Each call, with its response and the state that it leaves.
type Linearization = Vec<(usize, Words, Vec<i64>)>;

pub struct Judge<'a> {
    pub program: &'a Program,
    /// The objects whose calls make up the history.
    pub objects: &'a [ObjectId],
    /// If given, only the histories along these schedules count.
    pub schedules: Option<&'a [&'a [Move]]>,
    pub nodes_left: usize,
}

impl Judge<'_> {
    /// Whether every history has a linearization, and whether they can be picked to preserve prefixes.
    /// `None` if the tree is too large.
    pub fn verdicts(self) -> Option<(bool, bool)> {
        self.verdicts_on(&Verdict::StronglyLinearizable.into())
    }

    /// As `verdicts`, where the linearizations must agree as another property says.
    pub fn verdicts_on(mut self, property: &Property) -> Option<(bool, bool)> {
        let budget = Budget::default();
        let (world, mut linearizable) = (World::new(self.program, &budget).unwrap(), true);
        let good = self.good(property, world, &[], &mut Vec::new(), &mut linearizable)?;
        Some((linearizable, !good.is_empty()))
    }

    /// The linearizations of one history. Each call is given by its place among those that the history begins.
    pub fn orders(&self, schedule: &[Move]) -> Vec<Vec<usize>> {
        let budget = Budget::default();
        let mut world = World::new(self.program, &budget).unwrap();
        let step = |calls: Vec<Call>, &next: &Move| self.extended(&calls, next.process, world.step(next).events);
        let orders = self.all_linearizations(&schedule.iter().fold(Vec::new(), step));
        orders.iter().map(|order| order.iter().map(|&(call, ..)| call).collect()).collect()
    }

    /// Whether the property lets a longer history have `later` where a shorter one has `earlier`.
    fn agrees(&self, property: &Property, calls: &[Call], earlier: &Linearization, later: &Linearization) -> bool {
        if *property == Verdict::StronglyLinearizable {
            return later.starts_with(earlier);
        }
        let [earlier, later] = [earlier, later].map(|order| Vec::from_iter(order.iter().map(|it| (it.0, &it.1))));
        match property {
            Property::Plain(Verdict::DecisivelyLinearizable) => {
                later.iter().filter(|call| earlier.contains(call)).eq(&earlier)
            }
            Property::StrongFor(operations) => {
                let is_chosen = |&(call, _): &(usize, &Words)| {
                    let spec = self.program.implemented[calls[call].object.index()].spec;
                    operations.contains(&self.program.class(spec).ops[calls[call].op as usize].name)
                };
                let [earlier, later] =
                    [earlier, later].map(|order| order.into_iter().filter(is_chosen).collect::<Vec<_>>());
                later.starts_with(&earlier)
            }
            _ => panic!("{property} says nothing of two linearizations"),
        }
    }

    /// The linearizations of a history with which some choice for each of its extensions agrees.
    fn good(
        &mut self,
        property: &Property,
        mut world: World,
        calls: &[Call],
        schedule: &mut Vec<Move>,
        linearizable: &mut bool,
    ) -> Option<Vec<Linearization>> {
        self.nodes_left = self.nodes_left.checked_sub(1).filter(|_| self.schedules.is_some() || schedule.len() < 60)?;
        let mut good = self.all_linearizations(calls);
        *linearizable &= !good.is_empty();
        for process in self.program.processes() {
            for outcome in world.outcomes(process) {
                schedule.push(Move { process, outcome });
                if self.schedules.is_none_or(|all| all.iter().any(|whole| whole.starts_with(schedule))) {
                    let mut after = world.clone();
                    let calls = self.extended(calls, process, after.step(Move { process, outcome }).events);
                    let later = self.good(property, after, &calls, schedule, linearizable)?;
                    good.retain(|order| later.iter().any(|longer| self.agrees(property, &calls, order, longer)));
                }
                schedule.pop();
            }
        }
        Some(good)
    }

    fn extended(&self, calls: &[Call], process: ProcessId, events: Vec<Event>) -> Vec<Call> {
        let mut calls = calls.to_vec();
        for event in events {
            match event {
                Event::Invoke { call, args, .. } if self.objects.contains(&call.object) => {
                    let after = (0..calls.len()).filter(|&earlier| calls[earlier].response.is_some()).collect();
                    calls.push(Call { process, object: call.object, op: call.op, args, after, response: None });
                }
                Event::Return { call, response, .. } if self.objects.contains(&call.object) => {
                    calls.iter_mut().rfind(|call| call.process == process).unwrap().response = Some(response);
                }
                _ => {}
            }
        }
        calls
    }

    fn all_linearizations(&self, calls: &[Call]) -> Vec<Linearization> {
        let states: Vec<Vec<i64>> = self.program.implemented.iter().map(|object| object.initial.clone()).collect();
        let mut found = Vec::new();
        self.linearizations(calls, &states, &mut Vec::new(), &mut found);
        found
    }

    fn linearizations(
        &self,
        calls: &[Call],
        states: &[Vec<i64>],
        order: &mut Linearization,
        found: &mut Vec<Linearization>,
    ) {
        let is_in = |order: &Linearization, call| order.iter().any(|&(other, ..)| other == call);
        if (0..calls.len()).all(|call| calls[call].response.is_none() || is_in(order, call)) {
            found.push(order.clone());
        }
        for (index, call) in calls.iter().enumerate() {
            if is_in(order, index) || !call.after.iter().all(|&earlier| is_in(order, earlier)) {
                continue;
            }
            let (object, mut interpreter) = (call.object.index(), Interpreter::new(self.program, None));
            let op = (self.program.implemented[object].spec, call.op);
            for outcome in
                interpreter.outcomes(op, call.process, &states[object], &call.args, &mut Heap::default()).unwrap()
            {
                if let Ok(Some(response)) = outcome.response
                    && call.response.as_ref().is_none_or(|returned| *returned == response)
                {
                    let mut states = states.to_vec();
                    states[object].clone_from(&outcome.state);
                    order.push((index, response, outcome.state));
                    self.linearizations(calls, &states, order, found);
                    order.pop();
                }
            }
        }
    }
}
