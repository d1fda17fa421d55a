//! What a judge looks at, and what it hands back.

use super::trap::Trap;
use crate::base::budget::{Budget, Limit};
use crate::ir::Program;
use crate::ir::protocol::Protocol;
use crate::search::explore::Graph;
use crate::search::machine::Schedule;

/// One object, and the graph of the program around it. The graph may be only a part, whose last states have no edges.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub program: &'a Program,
    pub graph: &'a Graph,
    pub object: u32,
    pub budget: &'a Budget,
    /// The work after which a judge gives up. A type's states can grow for ever along a cycle of the graph.
    pub most_work: usize,
    /// Whether the linearizer leaves out options that lazier ones cover. A counterexample shows them all.
    pub prunes_options: bool,
}

/// The runs that show a fault.
#[derive(Clone, Debug)]
pub enum Witness {
    /// One run, or a tree of them where the linearizer has a choice.
    Runs(Vec<Schedule>),
    Endless(Trap),
}

/// Why a judge has no answer.
#[derive(Clone, Debug)]
pub enum Undecided {
    TooMuchWork,
    Limit(Limit),
}

impl<'a> Subject<'a> {
    /// A graph that is judged to its end, with every option of the linearizer.
    pub fn whole(program: &'a Program, graph: &'a Graph, object: u32, budget: &'a Budget) -> Subject<'a> {
        Subject { program, graph, object, budget, most_work: usize::MAX, prunes_options: false }
    }

    /// A judge calls this every few hundred `rounds`, with how many positions it has met, and how many words the states
    /// of the type take.
    pub fn poll(self, activity: &'static str, positions: usize, words: usize, rounds: usize) -> Result<(), Undecided> {
        if positions + words / 4 > self.most_work {
            return Err(Undecided::TooMuchWork);
        }
        if rounds.is_multiple_of(1 << 12) {
            self.budget.report(activity, positions as u64, "position");
            self.budget.check()?;
        }
        Ok(self.budget.check_clock()?)
    }

    pub fn protocol(self) -> &'a Protocol {
        &self.program.implemented[self.object as usize].protocol
    }

    pub fn chooses(self) -> bool {
        self.program.class(self.program.implemented[self.object as usize].spec).chooses()
    }

    pub fn runs(self, paths: &[Vec<usize>]) -> Witness {
        Witness::Runs(self.schedules(paths))
    }

    pub fn schedules(self, paths: &[Vec<usize>]) -> Vec<Schedule> {
        paths.iter().map(|path| self.graph.schedule(path)).collect()
    }
}

impl From<Limit> for Undecided {
    fn from(limit: Limit) -> Undecided {
        Undecided::Limit(limit)
    }
}

/// `None` if the judge gave up.
pub fn given_up<T>(answer: Result<T, Undecided>) -> Result<Option<T>, Limit> {
    match answer {
        Ok(answer) => Ok(Some(answer)),
        Err(Undecided::TooMuchWork) => Ok(None),
        Err(Undecided::Limit(limit)) => Err(limit),
    }
}
