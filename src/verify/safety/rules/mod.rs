//! Configurations, and how each edge of the graph lets the linearizer change one.
//!
//! An edge has a `meaning` in two parts. Its `observation` is what it does that concerns the object, and its
//! `relocation` is how it then sorts the processes and renames the nodes. The linearizer answers an observation by
//! appending calls to its order: freely in `extension`, and as the marks say in `marked`.

mod configuration;
mod extension;
mod marked;
mod meaning;
mod observation;
mod relocation;

pub use self::configuration::{CallSlot, ConfigId, Configuration, PlacedCall};
pub use self::extension::Extension;
pub use self::marked::MarkRefusal;
pub use self::meaning::{Meaning, Rules};
pub use self::observation::{Marking, Observation, ObservationId};
pub use self::relocation::{RelocationId, Relocator};
