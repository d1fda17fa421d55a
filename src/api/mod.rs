//! The library's interface. It hands out only plain values, so that all else is free to change.

mod results;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Duration;

use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::{Adversary, Objects, Scheduler};
use crate::base::source::{File, Origin};
use crate::base::{encoding, limits};
use crate::front::claim::ValueKey;
use crate::front::compile::{Checked, Compiled};
use crate::report::story::Setting;
use crate::report::terminal::inert;
use crate::report::{analysis, problem};
use crate::{analyze, native, verify};
pub use results::{Error, ErrorKind, Runs, Value, Verdicts};

/// A program that has passed the checker.
pub struct Program {
    checked: Checked,
    defines: Vec<(String, i64)>,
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
        self.with(|_, _| Ok(()))?;
        Ok(self)
    }

    /// Makes each later analysis, verification and run give up after this long, with [`ErrorKind::Limit`].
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
        self.with(|compiled, budget| {
            let names = || compiled.atomic.queries.iter().map(|query| &*query.name);
            if !names().any(|name| name == query) {
                return Err(Error::bad(
                    Diagnostic::unplaced(format!("there is no query `{query}`")).offer(query, names()),
                ));
            }
            let objects = compiled.version(objects);
            let key = ValueKey { query: query.into(), objects, scheduler: Scheduler::Optimal(adversary) };
            let request = analyze::Request { versions: vec![objects], ..analyze::Request::new(vec![key]) };
            let found = analyze::analyze(compiled, &request, budget);
            match (&found.problem, found.rows.first()) {
                (Some((objects, problem)), _) => Err(Error::of_problem(problem, Setting::of(compiled, *objects))),
                (None, Some(row)) => Ok(Value(row.value.clone())),
                (None, None) => Err(Error::bad(Diagnostic::unplaced(analysis::notes(&found).join(" ")))),
            }
        })
    }

    /// The verdicts on each implemented object, under this program's processes.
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
        self.with(|compiled, budget| {
            let found = verify::verify(compiled, &|_, _| true, budget)?;
            let setting = Setting::of(compiled, Objects::Implemented);
            match &found.problem {
                Some(problem) => Err(Error::of_problem(problem, setting)),
                None => Ok(found.objects.iter().map(|object| Verdicts::new(object, setting)).collect()),
            }
        })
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
        self.with(|compiled, budget| {
            let (program, sources) = (compiled.program(Objects::Implemented), compiled.sources());
            let print = |line: &str| println!("{}", inert(line));
            let report = native::run(program, &native::Options::new(runs, seed, &print), budget);
            match &report.ending {
                native::Ending::Done | native::Ending::Refused => Ok(Runs::new(&report, program)),
                native::Ending::Failed { failure, process, .. } => {
                    let error = problem::failure(failure, process.map(|it| program.process_name(it)), sources);
                    Err(Error::new(ErrorKind::Failed, &[error], sources))
                }
                native::Ending::Stopped { limit, .. } => {
                    Err(Error::new(ErrorKind::Limit, &[problem::limit_reached(limit, &budget.progress())], sources))
                }
            }
        })
    }

    fn new(checked: Checked) -> Result<Program, Error> {
        checked.compile(&[])?;
        Ok(Program { checked, defines: Vec::new(), timeout: None })
    }

    fn with<T: Send>(&self, work: impl FnOnce(&Compiled, &Budget) -> Result<T, Error> + Send) -> Result<T, Error> {
        let mut budget = Budget::default();
        budget.timeout = self.timeout;
        deep(|| work(&self.checked.compile(&self.defines)?, &budget))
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
