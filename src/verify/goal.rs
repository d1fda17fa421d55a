//! What `verify` is asked.

use crate::base::property::Property;
use crate::ir::ObjectId;

/// The question whether one implemented object has one property.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Goal {
    pub object: ObjectId,
    pub property: Property,
}

impl Goal {
    pub fn new(object: ObjectId, property: impl Into<Property>) -> Goal {
        Goal { object, property: property.into() }
    }

    /// Whether the goal is about endless runs, and not about safety.
    pub fn is_about_progress(&self) -> bool {
        self.property.progress().is_some()
    }
}
