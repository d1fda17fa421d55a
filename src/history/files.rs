//! Checks the history in a file against an atomic object.

use super::CheckedHistory;
use super::calls::{self, Roster};
use super::events::{self, Events, Malformed, Unread};
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, Sources, Span};
use crate::ir::interpreter::Frozen;
use crate::ir::spec::Spec;
use crate::ir::{LayoutId, NodeRef, Program};

/// A file whose events have been read, but not yet paired into calls on a type.
pub struct HistoryFile {
    file: File,
    events: Events,
    roster: Roster,
}

/// Why a file has no verdict.
pub enum FileError {
    /// The file, which `sources` holds, is not a history of the object.
    Malformed {
        sources: Sources,
        error: Box<Diagnostic>,
    },
    Limit(Limit),
}

impl HistoryFile {
    pub fn parse(file: File, budget: &Budget) -> Result<HistoryFile, FileError> {
        match events::read(&file.text, budget) {
            Ok(events) => Ok(HistoryFile { file, roster: Roster::new(&events), events }),
            Err(unread) => Err(FileError::new(file, unread)),
        }
    }

    /// The number of processes that the object must be made for.
    pub fn procs(&self) -> usize {
        self.roster.procs
    }

    /// Checks the history against the one atomic object that `program` declares.
    pub fn check(self, program: &Program, budget: &Budget) -> Result<CheckedHistory, FileError> {
        let HistoryFile { file, events, roster } = self;
        let class = program.group(program.layout(LayoutId::ROOT).groups[0]).class;
        let mut spec = Spec::new(program, class, &program.heap[NodeRef::ROOT].objects[0], Frozen::new(program), budget);
        match calls::pair(&events, roster, program.class(class), &mut spec, |at| file.line_of(at as u32), budget) {
            Ok(history) => {
                // The search may need the memory that the text takes.
                drop((events, file));
                budget.check().and_then(|()| history.check(&mut spec, budget)).map_err(FileError::Limit)
            }
            Err(unread) => Err(FileError::new(file, unread)),
        }
    }
}

impl FileError {
    fn new(file: File, unread: Unread) -> FileError {
        let Malformed { at, message } = match unread {
            Unread::Malformed(malformed) => malformed,
            Unread::Limit(limit) => return FileError::Limit(limit),
        };
        let end = file.text[at..].find('\n').map_or(file.text.len(), |length| at + length);
        let mut sources = Sources::default();
        let span = Span::new(sources.add(file), at, end);
        FileError::Malformed { sources, error: Box::new(Diagnostic::new(span, message).label("here")) }
    }
}
