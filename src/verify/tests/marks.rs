//! Marks, straight from their definition, over a tree of histories.

use crate::base::budget::Budget;
use crate::ir::interpreter::{Event, Interpreter, Words};
use crate::ir::{Heap, ObjectId, ProcessId, Program};
use crate::search::machine::{Move, World};

/// The type's state, and each process's call under way.
#[derive(Clone)]
struct Order {
    state: Vec<i64>,
    pending: Vec<Option<(u32, Words)>>,
    promised: Vec<Option<Words>>,
}

/// Whether the marks are right along these schedules, or along all.
pub fn are_right(program: &Program, object: ObjectId, schedules: Option<&[&[Move]]>) -> bool {
    let (budget, state) = (Budget::default(), program.object(object).initial.clone());
    let order = Order { state, pending: vec![None; program.procs], promised: vec![None; program.procs] };
    stay_right(World::new(program, &budget).unwrap(), object, &order, &[], schedules)
}

fn stay_right(mut world: World, object: ObjectId, order: &Order, past: &[Move], schedules: Option<&[&[Move]]>) -> bool {
    let program = world.program();
    let moves = program
        .processes()
        .flat_map(|process| world.outcomes(process).into_iter().map(move |outcome| Move { process, outcome }));
    Vec::from_iter(moves).into_iter().all(|next| {
        let (schedule, mut after) = ([past, &[next]].concat(), world.clone());
        if schedules.is_some_and(|all| !all.iter().any(|whole| whole.starts_with(&schedule))) {
            return true;
        }
        let step = after.step(next);
        let events = step.events.iter().filter(|_| step.call.is_some_and(|call| call.object == object));
        let orders = events.fold(vec![order.clone()], |orders, event| {
            orders.into_iter().flat_map(|order| order.after(event, next.process, program, object)).collect()
        });
        orders.iter().any(|order| stay_right(after.clone(), object, order, &schedule, schedules))
    })
}

impl Order {
    fn after(mut self, event: &Event, mover: ProcessId, program: &Program, object: ObjectId) -> Vec<Order> {
        match *event {
            Event::Invoke { call, ref args, .. } => self.pending[mover.index()] = Some((call.op, args.clone())),
            Event::Lin { process, .. } => {
                let Some((op, args)) = self.pending[process as usize].take() else { return vec![self] };
                let (op, caller) = ((program.object(object).spec, op), ProcessId(process as u32));
                let outcomes =
                    Interpreter::new(program, None).outcomes(op, caller, &self.state, &args, &mut Heap::default());
                let orders = outcomes.unwrap().into_iter().filter_map(|outcome| {
                    let mut order = Order { state: outcome.state, ..self.clone() };
                    order.promised[caller.index()] = Some(outcome.response.ok()??);
                    Some(order)
                });
                return orders.collect();
            }
            Event::Return { ref response, .. } if self.promised[mover.index()].take().as_ref() != Some(response) => {
                return Vec::new();
            }
            Event::Return { .. } | Event::Print(_) => {}
        }
        vec![self]
    }
}
