//! The games that a linearizer can be asked to play.

use crate::base::model::Verdict;
use crate::base::property::{Operations, Property};
use crate::verify::safety::rules::Marking;

/// A notion says how a history's linearization must agree with that of a longer history.
#[derive(Clone, Debug, PartialEq)]
pub enum Notion {
    /// The shorter linearization is a prefix of the longer.
    Strong,
    /// The shorter linearization's calls of these operations are a prefix of the longer one's.
    StrongFor(Operations),
    /// The shorter linearization is a subsequence of the longer.
    Decisive,
    /// The shorter linearization is a prefix of the longer, and the marks give their order.
    Marked,
    /// The shorter linearization is a prefix of the longer, and each call joins at one of its own steps.
    OwnSteps,
}

impl Notion {
    /// Gives the notion whose game decides a property, if a game does.
    pub fn of(property: &Property) -> Option<Notion> {
        match property {
            Property::Plain(Verdict::StronglyLinearizable) => Some(Notion::Strong),
            Property::StrongFor(operations) => Some(Notion::StrongFor(operations.clone())),
            Property::Plain(Verdict::DecisivelyLinearizable) => Some(Notion::Decisive),
            _ => None,
        }
    }

    /// Tells whether the calls of an operation are in the order that is promised.
    pub fn binds(&self, op: &str) -> bool {
        match self {
            Notion::StrongFor(operations) => operations.contains(op),
            Notion::Strong | Notion::Decisive | Notion::Marked | Notion::OwnSteps => true,
        }
    }

    /// Tells whether a counterexample shows the type's states. A weaker promise leaves calls out of the order, or lets
    /// them in later, and so fixes no state.
    pub fn shows_states(&self) -> bool {
        matches!(self, Notion::Strong | Notion::Marked)
    }

    /// Says which marks the linearizer sees in this notion's game.
    pub(super) fn marking(&self) -> Marking {
        match self {
            Notion::Marked => Marking::Written,
            Notion::OwnSteps => Marking::EveryStep,
            Notion::Strong | Notion::StrongFor(_) | Notion::Decisive => Marking::Ignored,
        }
    }
}
