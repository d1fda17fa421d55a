//! How a command ends, which is what its exit status tells.

use crate::base::budget::Limit;
use crate::search::explore::Problem;

/// How a piece of work ended. When several outcomes apply, the greatest is that of the whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    #[default]
    Success,
    /// A limit was reached before there was an answer.
    Limit,
    /// The program failed, a claim is false, or an object has a fault that no claim announces.
    Failed,
    BadInput,
    Interrupted,
}

impl Outcome {
    pub fn of_limit(limit: &Limit) -> Outcome {
        if *limit == Limit::Interrupted { Outcome::Interrupted } else { Outcome::Limit }
    }

    pub fn of_problem(problem: Option<&Problem>) -> Outcome {
        match problem {
            None => Outcome::Success,
            Some(Problem::Limit(limit, _)) => Outcome::of_limit(limit),
            Some(Problem::Run(_)) => Outcome::Failed,
        }
    }

    /// This outcome, made at least as bad as `other` if `applies`.
    pub fn worsened_if(self, applies: bool, other: Outcome) -> Outcome {
        if applies { self.max(other) } else { self }
    }
}
