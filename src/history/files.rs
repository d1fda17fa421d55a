//! Checks history files against a type that is written on the command line.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::Checked;
use super::calls::{self, Roster};
use super::events::{self, Malformed, Unread};
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, Origin, Sources, Span};
use crate::base::{encoding, limits};
use crate::front::compile::{self, Rejection};
use crate::front::lower::Client;
use crate::ir::interpreter::Frozen;
use crate::ir::spec::Spec;
use crate::ir::{LayoutId, NodeRef, Program};

pub struct Checker<'a> {
    /// A program whose subject is the type.
    checked: &'a compile::Checked,
    defines: &'a [(String, i64)],
    /// A program that declares just that object, for each number of processes met so far.
    programs: FxHashMap<usize, Program>,
}

impl<'a> Checker<'a> {
    pub fn new(checked: &'a compile::Checked, defines: &'a [(String, i64)]) -> Checker<'a> {
        Checker { checked, defines, programs: FxHashMap::default() }
    }

    pub fn check_file(&mut self, path: &Path, budget: &Budget) -> Result<Result<Checked, Limit>, Rejection> {
        // The bytes and their text are held together. A file past the limit is refused unread.
        let size = path.metadata().map(|file| file.len()).ok().filter(|&size| size <= limits::HISTORY_BYTES);
        if let Err(limit) = budget.reserve(2 * size.unwrap_or(0) as usize) {
            return Ok(Err(limit));
        }
        let text = encoding::read(path, limits::HISTORY_BYTES).map_err(Diagnostic::unplaced)?.text;
        self.check(File::new(path.display().to_string(), Origin::Disk(path.into()), text), budget)
    }

    pub fn check(&mut self, file: File, budget: &Budget) -> Result<Result<Checked, Limit>, Rejection> {
        let events = match events::read(&file.text, budget) {
            Ok(events) => events,
            Err(unread) => return give_up(file, unread),
        };
        let roster = Roster::new(&events);
        let program = self.program(roster.procs)?;
        let class = program.group(program.layout(LayoutId::ROOT).groups[0]).class;
        let mut spec = Spec::new(program, class, &program.heap[NodeRef::ROOT].objects[0], Frozen::new(program), budget);
        match calls::pair(&events, roster, program.class(class), &mut spec, |at| file.line_of(at as u32), budget) {
            Ok(history) => {
                drop((events, file));
                Ok(budget.check().and_then(|()| history.check(&mut spec, budget)))
            }
            Err(unread) => give_up(file, unread),
        }
    }

    fn program(&mut self, procs: usize) -> Result<&Program, Rejection> {
        if !self.programs.contains_key(&procs) {
            let client = Client { procs, calls: 0, values: Vec::new() };
            let program = self.checked.compile_with(self.defines, Some(client))?.atomic;
            if program.layout(LayoutId::ROOT).slots != 1 {
                return Err(Diagnostic::unplaced("`--type` must make one object")
                    .help("for example, `--type 'Cas<int?>(none)'`")
                    .into());
            }
            self.programs.insert(procs, program);
        }
        Ok(&self.programs[&procs])
    }
}

fn give_up(file: File, unread: Unread) -> Result<Result<Checked, Limit>, Rejection> {
    let Malformed { at, message } = match unread {
        Unread::Malformed(malformed) => malformed,
        Unread::Limit(limit) => return Ok(Err(limit)),
    };
    let end = file.text[at..].find('\n').map_or(file.text.len(), |length| at + length);
    let mut sources = Sources::default();
    let span = Span::new(sources.add(file), at, end);
    Err(Rejection { sources, errors: vec![Diagnostic::new(span, message).label("here")] })
}
