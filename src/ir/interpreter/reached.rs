//! Which statements the runs of a program have come to.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use crate::base::source::{FileId, Span};
use crate::ir::code::Block;
use crate::ir::ids::ObjectId;
use crate::ir::program::Program;
use crate::ir::statements::StatementId;

/// The statements that calls on each object have come to. They go by their places, which all lowerings of a source share.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reached {
    statements: FxHashSet<(ObjectId, Span)>,
}

/// What one interpreter has come to.
#[derive(Clone, Debug, Default)]
pub struct Visits {
    /// This tells for each object, and each statement of the program, whether a call has come to it.
    seen: Vec<Vec<bool>>,
    /// These first visits have not been handed on yet.
    news: Vec<(ObjectId, StatementId)>,
}

impl Reached {
    pub fn contains(&self, object: ObjectId, statement: Span) -> bool {
        self.statements.contains(&(object, statement))
    }

    pub fn extend(&mut self, other: &Reached) {
        self.statements.extend(&other.statements);
    }

    /// Writes the statements as a message to another machine that has the same sources.
    pub fn to_words(&self) -> Vec<u32> {
        self.statements.iter().flat_map(|&(object, span)| [object.0, span.file.0, span.start, span.end]).collect()
    }

    /// Adds the statements of a message that `to_words` wrote.
    pub fn extend_from_words(&mut self, words: &[u32]) {
        for &[object, file, start, end] in words.as_chunks().0 {
            self.statements.insert((ObjectId(object), Span { file: FileId(file), start, end }));
        }
    }

    /// Whether some statement is missing that other clients might reach.
    pub fn misses_any(&self, program: &Program) -> bool {
        let misses =
            |object| program.statements_of(object).any(|it| !it.is_ruled_out && !self.contains(object, it.span));
        program.objects().any(misses)
    }
}

impl Visits {
    pub fn has_news(&self) -> bool {
        !self.news.is_empty()
    }

    /// Adds the statements that were first visited since this was last called.
    pub fn hand_on(&mut self, program: &Program, reached: &mut Reached) {
        let news = self.news.drain(..);
        reached.statements.extend(news.map(|(object, id)| (object, program.statements[id.index()].span)));
    }

    /// Notes that a call on an object has stood at each of these indices of a block.
    pub(super) fn note(&mut self, program: &Program, object: ObjectId, block: &Block, indices: RangeInclusive<u32>) {
        if self.seen.len() <= object.index() {
            self.seen.resize(object.index() + 1, Vec::new());
        }
        let seen = &mut self.seen[object.index()];
        seen.resize(program.statements.len(), false);
        let first = block.starts.partition_point(|start| start.index < *indices.start());
        for start in block.starts[first..].iter().take_while(|start| start.index <= *indices.end()) {
            if !std::mem::replace(&mut seen[start.statement.index()], true) {
                self.news.push((object, start.statement));
            }
        }
    }
}
