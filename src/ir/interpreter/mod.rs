//! The one interpreter. It serves constants, specifications, the machines and simulation.

mod choice_sequence;
mod endless;
mod execute;
mod frozen;
mod inspection;
mod log;
mod odds;
mod reached;
mod steps;
mod thread;

pub use choice_sequence::{ChoiceSequence, OperationOutcome};
pub use frozen::Frozen;
pub use log::{Entry, Log};
pub use odds::Odds;
pub use reached::{Reached, Visits};
pub use steps::{Interpreter, check_outcomes};
pub use thread::{Action, Call, Event, Next, Place, Step, Stop, Thread};

pub use super::lists::Lists;
pub use super::words::Words;

use super::code::Function;
use super::heap::Heap;
use super::ids::{ClassId, ProcessId};
use super::program::Program;

/// Runs step-free code. Only the classes, groups, layouts and lists of `program` need be there.
pub fn evaluate(
    program: &Program,
    code: &Function,
    args: &[i64],
    heap: &mut Heap,
    fuel: &mut u64,
) -> Result<Vec<i64>, Stop> {
    let mut interpreter = Interpreter { fuel: *fuel, ..Interpreter::new(program, None) };
    let result = interpreter.evaluate(code, args, heap);
    *fuel = fuel.saturating_sub(interpreter.work);
    result.map(Words::into_vec)
}

/// The state that a class's `init` makes of `args`, as `Lists::store` writes it.
pub fn initial_state(program: &Program, id: ClassId, args: &[i64], fuel: &mut u64) -> Result<Vec<i64>, Stop> {
    let mut interpreter = Interpreter { fuel: *fuel, ..Interpreter::new(program, None) };
    let (class, mut heap) = (program.class(id), Heap::default());
    let mut state = vec![0; class.state.len() + program.watch.words()];
    interpreter.in_place((id, &class.init), ProcessId(0), &mut state, args, &mut heap, &mut ChoiceSequence::to(0))?;
    *fuel = fuel.saturating_sub(interpreter.work);
    Ok(state)
}
