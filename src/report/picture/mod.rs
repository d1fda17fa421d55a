//! Results as pictures: SVG figures, and the page that holds them.

mod markup;
mod overlap;
mod page;
pub mod plot;
pub mod runs;
pub(super) mod segment;
mod timeline;
mod walk;

pub use markup::Picture;
pub use page::Page;
pub use runs::RunFigure;
