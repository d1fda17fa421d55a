//! The calls in some runs of a generated client, and the same runs with other integers for arguments.

use indexmap::IndexMap;

use crate::ir::{MenuCall, ObjectId, ProcessId, Program, Ty};
use crate::search::machine::{Schedule, TraceAction, TraceStep};
use crate::verify::Run;

/// Names a pick of a call. Runs with a common prefix have the same picks in it, so they keep that prefix.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pick {
    process: ProcessId,
    /// How many picks the process has made before.
    earlier: usize,
    /// The item of the menu that is picked.
    item: usize,
}

pub struct Arguments<'a> {
    program: &'a Program,
    runs: &'a [&'a Run],
    /// The calls that begin, in the order in which they do, each with the places of the integers among its words.
    calls: IndexMap<Pick, Vec<usize>>,
}

impl<'a> Arguments<'a> {
    pub fn of(program: &'a Program, runs: &'a [&'a Run]) -> Arguments<'a> {
        let ops = &program.class(program.object(ObjectId(0)).spec).ops;
        let mut calls = IndexMap::new();
        for run in runs {
            let mut latest = vec![None; program.procs];
            for (step, pick) in run.steps.iter().zip(picks(program, run)) {
                let own = &mut latest[step.process.index()];
                *own = pick.or(*own);
                if let (Some(pick), Some(_)) = (*own, &step.invoked) {
                    let MenuCall { op, args } = &program.menu[pick.item];
                    calls.insert(pick, integer_places(&ops[*op as usize].params, args, 0));
                }
            }
        }
        Arguments { program, runs, calls }
    }

    /// The integers that the calls pass, in order.
    pub fn integers(&self) -> Vec<i64> {
        let mut integers = Vec::new();
        for (pick, places) in &self.calls {
            integers.extend(places.iter().map(|&place| self.program.menu[pick.item].args[place]));
        }
        integers
    }

    /// The same schedules with these in place of `integers`, for a program whose client differs only in its values.
    pub fn schedules_with(&self, integers: &[i64], other: &Program) -> Option<Vec<Schedule>> {
        let mut integers = integers.iter();
        let mut changed = IndexMap::new();
        for (pick, places) in &self.calls {
            let mut call = self.program.menu[pick.item].clone();
            for (&place, &integer) in places.iter().zip(&mut integers) {
                call.args[place] = integer;
            }
            changed.insert(*pick, call);
        }
        let mut schedules = Vec::new();
        for run in self.runs {
            let mut schedule = run.schedule.clone();
            for (next, pick) in schedule.iter_mut().zip(picks(self.program, run)) {
                let Some(pick) = pick else { continue };
                let original = &self.program.menu[pick.item];
                // A menu has a call once for each transition of the protocol that makes it.
                let transition = self.program.menu[..pick.item].iter().filter(|call| *call == original).count();
                let call = changed.get(&pick).unwrap_or(original);
                next.outcome = (0..).zip(&other.menu).filter(|(_, item)| *item == call).nth(transition)?.0;
            }
            schedules.push(schedule);
        }
        Some(schedules)
    }
}

/// The pick that each step of a run makes, if it makes one.
fn picks(program: &Program, run: &Run) -> Vec<Option<Pick>> {
    let is_pick = |step: &TraceStep| step.inside.is_none() && matches!(step.action, TraceAction::Choose { .. });
    let mut made = vec![0; program.procs];
    let mut picks = Vec::new();
    for (next, step) in run.schedule.iter().zip(&run.steps) {
        let earlier = &mut made[next.process.index()];
        let pick = Pick { process: next.process, earlier: *earlier, item: next.outcome as usize };
        picks.push((is_pick(step) && pick.item < program.menu.len()).then_some(pick));
        *earlier += usize::from(is_pick(step));
    }
    picks
}

/// The places of the integers among the words of some values, which lie side by side from the place `first` on.
fn integer_places<'t>(types: impl IntoIterator<Item = &'t Ty>, words: &[i64], mut first: usize) -> Vec<usize> {
    let mut places = Vec::new();
    for ty in types {
        places.extend(match ty {
            Ty::Int => vec![first],
            Ty::Option(_) if words[first] == 0 => Vec::new(),
            Ty::Option(value) => integer_places(vec![&**value], words, first + 1),
            Ty::Array(element, len) => integer_places(vec![&**element; *len], words, first),
            _ => integer_places(ty.parts(), words, first),
        });
        first += ty.words();
    }
    places
}
