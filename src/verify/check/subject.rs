//! What a judge looks at, and what it hands back.

use super::witness::Witness;
use crate::base::budget::{Budget, Limit};
use crate::ir::protocol::Protocol;
use crate::ir::{ObjectId, Program};
use crate::search::explore::Graph;
use crate::search::explore::edges::EdgeId;
use crate::search::machine::Schedule;

/// One object, and the graph of the program around it. The graph may be only a part, whose last states have no edges.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub program: &'a Program,
    pub graph: &'a Graph,
    pub object: ObjectId,
    pub budget: &'a Budget,
    /// The work after which a judge gives up. A type's states can grow for ever along a cycle of the graph.
    pub most_work: usize,
    /// Whether the linearizer leaves out options that lazier ones cover. A counterexample shows them all.
    pub prunes_options: bool,
}

/// Why a judge has no answer.
#[derive(Clone, Debug)]
pub enum Undecided {
    TooMuchWork,
    Limit(Limit),
}

impl<'a> Subject<'a> {
    /// A graph that is judged to its end, with every option of the linearizer.
    pub fn whole(program: &'a Program, graph: &'a Graph, object: ObjectId, budget: &'a Budget) -> Subject<'a> {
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
        &self.program.object(self.object).protocol
    }

    pub fn chooses(self) -> bool {
        self.program.class(self.program.object(self.object).spec).chooses()
    }

    pub fn runs(self, paths: &[Vec<EdgeId>]) -> Witness {
        Witness::Runs(self.schedules(paths))
    }

    pub fn schedules(self, paths: &[Vec<EdgeId>]) -> Vec<Schedule> {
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
