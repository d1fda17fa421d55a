//! Draws the calls that set an object up, so that a search can start where it is no longer empty.

use super::execution::{Execution, Pause};
use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::ir::{ProcessId, Program};

/// The set-up ends early after this many picks in a row that are forbidden or do not return.
const MOST_FAILURES: usize = 16;

/// Up to `length` items of the menu, which the first process can call one after another while it runs alone.
///
/// A set-up that `fills` keeps to the operations with the most lists of arguments for as long as it can, since those are
/// mostly the ones that add something.
pub fn draw_setup(program: &Program, length: usize, fills: bool, random: &mut Random, budget: &Budget) -> Vec<usize> {
    let menu = &program.menu;
    let all = Vec::from_iter(0..menu.len());
    let operations = || all.chunk_by(|&one, &other| menu[one].op == menu[other].op);
    let widest = operations().map(<[usize]>::len).max();
    let filling = Vec::from_iter(operations().filter(|items| Some(items.len()) == widest).flatten().copied());

    let mut setup = Vec::new();
    let mut failures = 0;
    while setup.len() < length && failures < MOST_FAILURES {
        let items = if fills && failures < MOST_FAILURES / 2 { &filling } else { &all };
        setup.push(items[random.below(items.len() as u64) as usize]);
        if can_be_called_alone(program, &setup, budget) {
            failures = 0;
        } else {
            setup.pop();
            failures += 1;
        }
    }
    setup
}

fn can_be_called_alone(program: &Program, items: &[usize], budget: &Budget) -> bool {
    let first = ProcessId::new(0);
    let mut execution = Execution::new(program, budget);
    items.iter().all(|&item| execution.begin(first, item) && execution.run(first, [], true) == Pause::Returned)
}
