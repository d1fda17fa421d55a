//! `history`: whether a recorded history is linearizable with respect to a type.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{File, Origin};
use crate::base::{encoding, limits};
use crate::driver::input::Constants;
use crate::driver::outcome::Outcome;
use crate::driver::supervisor::Supervisor;
use crate::front::compile::{Checked, Rejection};
use crate::front::lower::{Calls, Client};
use crate::history::files::HistoryFile;
use crate::history::{CheckedHistory, TypeShape, Unread};
use crate::ir::{LayoutId, Program};
use crate::refine::shapes;

/// The object, as it was at the start, that any number of histories are checked against.
pub struct Specification {
    /// A program whose subject is the object.
    checked: Checked,
    constants: Constants,
    /// A program that declares just that object, for each number of processes met so far.
    programs: FxHashMap<usize, (Program, TypeShape)>,
    /// Whether each value is a pair of a key and the real value, with one such object for each key.
    pub by_key: bool,
    /// Whether a "yes" comes with an order of all the calls.
    pub wants_order: bool,
}

/// Where a history is, in any of the formats of `docs/guide/histories.md`.
#[derive(Clone, Copy)]
pub enum HistorySource<'a> {
    Path(&'a Path),
    Text(&'a str),
}

pub enum HistoryResult {
    Decided(Box<CheckedHistory>),
    Undecided(Limit),
}

pub fn history(
    specification: &mut Specification,
    source: HistorySource,
    budget: &Budget,
    supervisor: &mut impl Supervisor,
) -> Result<HistoryResult, Rejection> {
    supervisor.supervise(budget, || match source {
        HistorySource::Path(path) => specification.check_path(path, budget),
        HistorySource::Text(text) => {
            let text = encoding::unify_line_ends(text.trim_start_matches('\u{feff}'));
            specification.check(File::new("history", Origin::Generated, text), budget)
        }
    })
}

/// Whether several histories are all linearizable. One "no" settles it, even if others are unknown.
pub fn all_linearizable(verdicts: &[Option<bool>]) -> Option<bool> {
    if verdicts.contains(&Some(false)) { Some(false) } else { verdicts.iter().copied().min().flatten() }
}

impl Specification {
    /// `object` is an expression such as `Cas<int?>(none)`, whose type is in `scope` or else in the prelude.
    pub fn new(
        scope: Option<File>,
        object: &str,
        constants: Constants,
        supervisor: &mut impl Supervisor,
    ) -> Result<Specification, Rejection> {
        let scope = scope.unwrap_or_else(|| File::new("the prelude", Origin::Generated, String::new()));
        let checked = Checked::with_subject(scope, "--type", object)?;
        supervisor.compiler_warnings(&checked.warnings, &checked.sources);
        Ok(Specification { checked, constants, programs: FxHashMap::default(), by_key: false, wants_order: false })
    }

    fn check_path(&mut self, path: &Path, budget: &Budget) -> Result<HistoryResult, Rejection> {
        // The bytes and their text are held together. A file past the limit is refused unread.
        let size = path.metadata().map(|file| file.len()).ok().filter(|&size| size <= limits::HISTORY_BYTES);
        if let Err(limit) = budget.reserve(2 * size.unwrap_or(0) as usize) {
            return Ok(HistoryResult::Undecided(limit));
        }
        let text = encoding::read(path, limits::HISTORY_BYTES).map_err(Diagnostic::unplaced)?.text;
        self.check(File::new(path.display().to_string(), Origin::Disk(path.into()), text), budget)
    }

    fn check(&mut self, file: File, budget: &Budget) -> Result<HistoryResult, Rejection> {
        let checked = match HistoryFile::parse(&file, self.by_key, budget) {
            Ok(history) => {
                let wants_order = self.wants_order;
                let (program, shape) = self.program(history.procs())?;
                history.check(program, shape, wants_order)
            }
            Err(unread) => Err(unread),
        };
        match checked {
            Ok(checked) => Ok(HistoryResult::Decided(Box::new(checked))),
            Err(Unread::Limit(limit)) => Ok(HistoryResult::Undecided(limit)),
            Err(Unread::Malformed(malformed)) => {
                let (sources, error) = malformed.in_file(file);
                Err(Rejection { sources, errors: vec![error] })
            }
        }
    }

    /// A type that reads the number of processes is lowered anew for each number.
    fn program(&mut self, procs: usize) -> Result<&(Program, TypeShape), Rejection> {
        let procs = self.programs.iter().find(|(_, (program, _))| !program.reads_procs).map_or(procs, |(&any, _)| any);
        if !self.programs.contains_key(&procs) {
            let client = Client { procs, calls: Calls::Each(0), values: Vec::new() };
            let program = self.checked.compile_with(&self.constants, Some(client))?.atomic;
            if program.layout(LayoutId::ROOT).slots != 1 {
                let error = Diagnostic::unplaced("`--type` must make one object");
                return Err(error.help("for example, `--type 'Cas<int?>(none)'`").into());
            }
            let shape = shapes::shape(&program, program.only_class());
            self.programs.insert(procs, (program, shape));
        }
        Ok(&self.programs[&procs])
    }
}

impl HistoryResult {
    pub fn outcome(&self) -> Outcome {
        match self {
            HistoryResult::Decided(checked) if checked.violation.is_some() => Outcome::Failed,
            HistoryResult::Decided(_) => Outcome::Success,
            HistoryResult::Undecided(limit) => Outcome::of_limit(limit),
        }
    }
}
