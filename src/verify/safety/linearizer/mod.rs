//! The linearizer's side of the game: what it may promise after each edge of the graph.
//!
//! Each `notion` has its own kind of `promise`, and the argument for it, in a file of its own. `moves` remembers their
//! moves, so that the game asks for each only once.

mod decisive;
mod marked;
mod moves;
mod notion;
mod promise;
mod strong;
mod strong_for;

pub use self::moves::Linearizer;
pub use self::notion::Notion;
