//! The library's interface. It is a thin face on the driver, and hands out only plain values, so that all else is free
//! to change.

mod clients;
mod results;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Duration;

pub use self::clients::Clients;
pub use self::results::{Error, ErrorKind, HistoryVerdict, Runs, Survey, Value, Verdicts};
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, Objects};
use crate::base::source::{File, Origin, Sources};
use crate::base::{encoding, limits};
use crate::driver::analyze::AnalyzeRequest;
use crate::driver::history::{HistoryResult, HistorySource, Specification};
use crate::driver::input::{self, Constants};
use crate::driver::run::RunRequest;
use crate::driver::verify::VerifyRequest;
use crate::driver::{self, Outcome, Unsupervised};
use crate::front::compile::Checked;
use crate::refine::survey;
use crate::report;
use crate::report::analyze::analysis;
use crate::report::common::problem;
use crate::report::text::terminal::inert;
use crate::report::trace::story::Setting;

/// A program that has passed the checker.
pub struct Program {
    checked: Checked,
    defines: Constants,
    timeout: Option<Duration>,
}

/// Compiles a source text. It may use `std`; other imports are found from the current folder.
///
/// ```
/// let error = slc::compile("process p { return 1 + true; }").unwrap_err();
/// assert_eq!(error.kind(), slc::ErrorKind::BadInput);
/// assert!(error.to_string().contains("expected `int`, found `bool`"));
/// ```
pub fn compile(source: &str) -> Result<Program, Error> {
    let text = encoding::unify_line_ends(source.trim_start_matches('\u{feff}'));
    deep(|| Program::new(Checked::new(File::new("source", Origin::Disk("source".into()), text))?))
}

/// Compiles a file. Its imports are found from its own folder.
pub fn compile_file(path: impl AsRef<Path>) -> Result<Program, Error> {
    let path = path.as_ref();
    deep(|| Program::new(Checked::open(path)?))
}

impl Program {
    /// Overrides a constant, as `-D` does.
    ///
    /// ```
    /// let program = slc::compile("const N = 1; process p { return N; }")?.define("N", 7)?;
    /// assert_eq!(program.run(1, 0)?.result("p"), Some("7"));
    /// # Ok::<(), slc::Error>(())
    /// ```
    pub fn define(mut self, name: &str, value: i64) -> Result<Program, Error> {
        self.defines.retain(|(earlier, _)| earlier != name);
        self.defines.push((name.into(), value));
        deep(|| {
            self.checked.compile(&self.defines)?;
            Ok(())
        })?;
        Ok(self)
    }

    /// Makes each later analysis, verification, run and check give up after this long, with [`ErrorKind::Limit`].
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Program {
        Program { timeout: Some(timeout), ..self }
    }

    /// The best that an adversary of this class can force for a query.
    ///
    /// ```
    /// use slc::{Adversary, Objects};
    ///
    /// let program = slc::compile("process p { return flip(0, 1); } query heads = max E[p.result];")?;
    /// let value = program.analyze("heads", Adversary::Strong, Objects::Atomic)?;
    /// assert_eq!(value.exact().as_deref(), Some("1/2"));
    /// # Ok::<(), slc::Error>(())
    /// ```
    pub fn analyze(&self, query: &str, adversary: Adversary, objects: Objects) -> Result<Value, Error> {
        let request = AnalyzeRequest {
            queries: vec![query.into()],
            adversaries: vec![adversary.word().into()],
            objects: Some(objects),
            ..AnalyzeRequest::default()
        };
        self.within_budget(|budget| {
            let compiled = self.checked.compile(&self.defines)?;
            let found = driver::analyze::analyze(&compiled, &request, budget, &mut Unsupervised)?.analysis;
            match (&found.problem, found.rows.first()) {
                (Some((objects, problem)), _) => Err(Error::of_problem(problem, Setting::of(&compiled, *objects))),
                (None, Some(row)) => Ok(Value(row.value.clone())),
                (None, None) => Err(Error::bad(Diagnostic::unplaced(analysis::notes(&found).join(" ")))),
            }
        })
    }

    /// The verdicts on each implemented object, under this program's processes, and then on each object that is
    /// declared `for clients`, under those. A program with no implemented object is searched as by [`Program::survey`].
    ///
    /// ```
    /// use slc::Verdict;
    ///
    /// let program = slc::compile(
    ///     "use std.stack;
    ///      shared stack = Treiber<int>();
    ///      process p[i in 0..2] { stack.push(i); return stack.pop(); }",
    /// )?;
    /// let stack = &program.verify()?[0];
    /// assert_eq!(stack.holds(Verdict::StronglyLinearizable), Some(true));
    /// # Ok::<(), slc::Error>(())
    /// ```
    pub fn verify(&self) -> Result<Vec<Verdicts>, Error> {
        self.within_budget(|budget| {
            let request = VerifyRequest { constants: self.defines.clone(), ..VerifyRequest::default() };
            Verdicts::list(&driver::verify::verify(&self.checked, &request, budget, &mut Unsupervised)?)
        })
    }

    /// Searches every run of the program as written. A run-time error or a stuck state is an [`ErrorKind::Failed`].
    ///
    /// ```
    /// let program = slc::compile("shared lock = Lock(); process p { lock.acquire(); lock.release(); }")?;
    /// assert!(program.survey()?.to_string().starts_with("No run of this program's 1 process"));
    ///
    /// let program = slc::compile("shared lock = Lock(); process p[i in 0..2] { lock.acquire(); }")?;
    /// assert!(program.survey().unwrap_err().to_string().contains("deadlock"));
    /// # Ok::<(), slc::Error>(())
    /// ```
    pub fn survey(&self) -> Result<Survey, Error> {
        self.within_budget(|budget| {
            let compiled = self.checked.compile(&self.defines)?;
            let setting = Setting::of(&compiled, Objects::Implemented);
            match survey::survey_in_full(&compiled, None, budget) {
                Ok(found) => Ok(Survey::new(&found, setting)),
                Err(problem) => Err(Error::of_problem(&problem, setting)),
            }
        })
    }

    /// The verdicts on one object under generated clients, as `slc verify --object` gives them. The program supplies
    /// the types and implementations, and its own processes, objects and claims are ignored.
    ///
    /// ```
    /// use slc::{Clients, Verdict};
    ///
    /// let program = slc::compile("use std.stack;")?;
    /// let stack = program.verify_object(&Clients::of("Treiber<int>()").procs(2).calls(2).values([1, 2]))?;
    /// assert_eq!(stack.holds(Verdict::StronglyLinearizable), Some(true));
    /// assert!(stack.covers().contains("2 processes with up to 2 calls each"));
    /// # Ok::<(), slc::Error>(())
    /// ```
    pub fn verify_object(&self, clients: &Clients) -> Result<Verdicts, Error> {
        self.within_budget(|budget| {
            let request = VerifyRequest {
                constants: self.defines.clone(),
                clients: Some(clients.bounds()?),
                only: clients.only.clone(),
                also: clients.also.clone(),
                nodes: clients.nodes,
                ..VerifyRequest::default()
            };
            let checked = input::with_object(self.main_file(), &clients.object)?;
            let verified = driver::verify::verify(&checked, &request, budget, &mut Unsupervised)?;
            let first = Verdicts::list(&verified)?.into_iter().next();
            first.ok_or_else(|| Error::bad(Diagnostic::unplaced("there is no implemented object to verify")))
        })
    }

    /// Checks whether a history is linearizable, as `slc history` does. `object` is the object as it was at the start,
    /// of a type in this program or the prelude. The history is in slc's JSON Lines, or a Jepsen log or EDN.
    ///
    /// ```
    /// let history = "0 :invoke :write 1
    ///                0 :ok :write 1
    ///                1 :invoke :read nil
    ///                1 :ok :read 0";
    /// let verdict = slc::compile("")?.check_history("Register(0)", history)?;
    /// assert!(!verdict.is_linearizable());
    /// assert!(verdict.to_string().contains("wherever it is placed the type gives 1"));
    /// # Ok::<(), slc::Error>(())
    /// ```
    pub fn check_history(&self, object: &str, history: &str) -> Result<HistoryVerdict, Error> {
        self.history(object, HistorySource::Text(history), "The history")
    }

    /// Checks the history in a file, as [`Program::check_history`] checks a text.
    pub fn check_history_file(&self, object: &str, path: impl AsRef<Path>) -> Result<HistoryVerdict, Error> {
        let path = path.as_ref();
        self.history(object, HistorySource::Path(path), &path.display().to_string())
    }

    /// Runs the program as written on native threads, `runs` times. The seed fixes the flips but not the schedule.
    /// What the program prints goes to standard output.
    ///
    /// ```
    /// let program = slc::compile("process p { return flip(0, 1); } query heads = max E[p.result];")?;
    /// let mean = program.run(1000, 1)?.mean("heads").unwrap();
    /// assert!((0.4..0.6).contains(&mean));
    /// # Ok::<(), slc::Error>(())
    /// ```
    pub fn run(&self, runs: u64, seed: u64) -> Result<Runs, Error> {
        if runs == 0 {
            return Err(Error::bad(Diagnostic::unplaced("there must be at least one run")));
        }
        let print = |line: &str| println!("{}", inert(line));
        let request = RunRequest {
            runs,
            seed: Some(seed),
            objects: Objects::Implemented,
            jitter: false,
            check: false,
            print: &print,
        };
        self.within_budget(|budget| {
            let compiled = self.checked.compile(&self.defines)?;
            let ran = driver::run::run(&compiled, &request, budget, &mut Unsupervised);
            let Some(error) = report::run::ending(&ran, &budget.progress(), compiled.sources()) else {
                return Ok(Runs::new(&ran));
            };
            let kind = if ran.outcome() == Outcome::Failed { ErrorKind::Failed } else { ErrorKind::Limit };
            Err(Error::new(kind, &[error], compiled.sources()))
        })
    }

    fn new(checked: Checked) -> Result<Program, Error> {
        checked.compile(&[])?;
        Ok(Program { checked, defines: Vec::new(), timeout: None })
    }

    fn history(&self, object: &str, source: HistorySource, name: &str) -> Result<HistoryVerdict, Error> {
        self.within_budget(|budget| {
            let mut specification =
                Specification::new(Some(self.main_file()), object, self.defines.clone(), &mut Unsupervised)?;
            match driver::history::history(&mut specification, source, budget, &mut Unsupervised)? {
                HistoryResult::Decided(checked) => Ok(HistoryVerdict::new(&checked, name)),
                HistoryResult::Undecided(limit) => {
                    let error = problem::limit_reached(&limit, &budget.progress());
                    Err(Error::new(ErrorKind::Limit, &[error], &Sources::default()))
                }
            }
        })
    }

    fn main_file(&self) -> File {
        self.checked.sources.file(Sources::MAIN).clone()
    }

    fn within_budget<T: Send>(&self, work: impl FnOnce(&Budget) -> Result<T, Error> + Send) -> Result<T, Error> {
        let mut budget = Budget::default();
        budget.timeout = self.timeout;
        deep(|| work(&budget))
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Program").field("defines", &self.defines).finish_non_exhaustive()
    }
}

/// Works on threads of its own, since the caller's stack may be too small for a deeply nested program.
/// A panic becomes an error: the work changes nothing that outlives it.
fn deep<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(limits::STACK_BYTES).build().map_err(|error| {
        Error::new(
            ErrorKind::Limit,
            &[Diagnostic::unplaced(format!("cannot start threads: {error}"))],
            &Default::default(),
        )
    })?;
    catch_unwind(AssertUnwindSafe(|| pool.install(work))).unwrap_or_else(|panic| {
        Err(Error::new(ErrorKind::Internal, &[problem::internal_error(&*panic, None)], &Default::default()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_internal_error() {
        let error = deep::<()>(|| panic!("{} is out of range", std::hint::black_box(7))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Internal);
        assert!(error.to_string().contains("a fault of slc: 7 is out of range"), "{error}");
    }
}
