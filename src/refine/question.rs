//! An object, and what is asked about it under generated clients.

use std::sync::Arc;

use super::sizes::ClientBounds;
use super::verification::Wanted;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::front::lower::Client;

#[derive(Clone, Copy)]
pub struct ObjectQuestion<'c, 'q> {
    /// The program, which was opened with the object.
    pub checked: &'c Checked,
    pub constants: &'q [(String, i64)],
    /// What the user has fixed about the clients.
    pub bounds: &'q ClientBounds,
    /// A run is cut at the step after which more nodes than this can be reached.
    pub nodes: Option<usize>,
    pub wanted: &'q Wanted<'q>,
}

impl<'c> ObjectQuestion<'c, '_> {
    /// Lowers the object with one client.
    pub(super) fn compile(&self, client: &Client) -> Result<Arc<Compiled<'c>>, Rejection> {
        Ok(Arc::new(self.checked.compile_with(self.constants, Some(client.clone()))?))
    }
}
