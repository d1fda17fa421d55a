//! One stage of a plan: its `description` as data, its resumable `search`, and the `confirmation` of what that finds.

mod confirmation;
mod description;
mod exploration;
mod search;

pub use self::confirmation::Confirmation;
pub use self::description::{Reductions, Searchable, Specialization, Stage, StageLimits, Version};
pub use self::exploration::check_locally;
pub use self::search::{SearchEvent, StageSearch};
