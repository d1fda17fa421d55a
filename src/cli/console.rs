//! Standard output, standard error and the exit status.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use rustc_hash::FxHashSet;
use serde_json::{Value as Json, json};

use super::interrupt;
use crate::base::budget::{Budget, Limit};
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::model::Objects;
use crate::base::source::Sources;
use crate::front::claim::Judgement;
use crate::front::compile::{Compiled, Rejection};
use crate::report::diagnostics::{self, Severity};
use crate::report::picture::Page;
use crate::report::replay::Replay;
use crate::report::story::Setting;
use crate::report::terminal::{inert, is_command};
use crate::report::{self, claims, problem};
use crate::search::explore::Problem;
use crate::search::machine::notation;

/// When several apply, the last one listed is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    Limit,
    Failed,
    BadInput,
    Interrupted,
}

pub struct Console {
    status: Status,
    /// With `--json`, the one object that will be printed in place of any text.
    document: Option<Json>,
    /// With `--html` or `--svg`.
    pub page: Option<Page>,
    color: bool,
    /// A sweep, or files that share an import, meet the same warning again.
    warned: FxHashSet<String>,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Failed => 1,
            Status::BadInput => 2,
            Status::Limit => 3,
            Status::Interrupted => 130,
        }
    }

    pub fn of_limit(limit: &Limit) -> Status {
        if *limit == Limit::Interrupted { Status::Interrupted } else { Status::Limit }
    }
}

impl Console {
    pub fn new(json: bool) -> Console {
        let is_unset = |name| std::env::var_os(name).is_none_or(|value| value.is_empty());
        let color = std::io::stderr().is_terminal()
            && is_unset("NO_COLOR")
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        Console {
            status: Status::Success,
            document: json.then(|| json!({})),
            page: None,
            color,
            warned: FxHashSet::default(),
        }
    }

    pub fn status(&self) -> Status {
        self.status
    }

    /// Starts afresh, so that one file's status can be told from those before it.
    pub fn take_status(&mut self) -> Status {
        std::mem::replace(&mut self.status, Status::Success)
    }

    pub fn worsen(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    /// A result for people.
    pub fn say(&self, text: &str) {
        if self.document.is_none() {
            write_out(text);
        }
    }

    /// Keys of the result for programs.
    pub fn record(&mut self, keys: impl FnOnce() -> Json) {
        if let Some(document) = &mut self.document {
            report::merge(document, keys());
        }
    }

    /// A result for the page.
    pub fn draw(&mut self, draw: impl FnOnce(&mut Page)) {
        if let Some(page) = &mut self.page {
            draw(page);
        }
    }

    pub fn warn(&mut self, warning: &Diagnostic, sources: &Sources) {
        let text = diagnostics::text(warning, Severity::Warning, sources, self.color);
        if self.warned.insert(text.clone()) {
            write_colored(&text);
            self.list("warnings", diagnostics::json(warning, sources));
        }
    }

    pub fn compiler_warnings(&mut self, compiled: &Compiled) {
        compiled.warnings.iter().for_each(|warning| self.warn(warning, compiled.sources()));
    }

    pub fn error(&mut self, status: Status, kind: &str, error: &Diagnostic, sources: &Sources) {
        let mut object = diagnostics::json(error, sources);
        object["kind"] = json!(kind);
        self.fail(status, &diagnostics::text(error, Severity::Error, sources, self.color), object);
    }

    /// For a failure that the results already tell people of.
    pub fn fail_quietly(&mut self, kind: &str, message: &str) {
        self.fail(Status::Failed, "", json!({"message": message, "kind": kind}));
    }

    pub fn reject(&mut self, Rejection { sources, errors }: &Rejection) {
        errors.iter().for_each(|error| self.error(Status::BadInput, "bad input", error, sources));
        if errors.len() > 1 {
            write_error(&format!("{} in all\n", count(errors.len(), "error")));
        }
    }

    pub fn problem(&mut self, problem: &Problem, compiled: &Compiled, objects: Objects) {
        self.problem_with(problem, Replay::new(compiled, objects, super::schedules::keep), None);
    }

    /// `command` shows the run again, in place of the one that gives its schedule.
    pub fn problem_with(&mut self, problem: &Problem, replay: Replay, command: Option<String>) {
        let Replay { compiled, objects, .. } = replay;
        let setting = Setting::of(compiled, objects);
        let circumstances =
            if compiled.implemented.is_some() { format!(", with {objects} objects,") } else { String::new() };
        let (mut text, mut object) =
            (problem::text(problem, setting, &circumstances, self.color), problem::json(problem, setting));
        object["objects"] = json!(objects.word());
        match problem {
            Problem::Limit(limit, _) => self.fail(Status::of_limit(limit), &text, object),
            Problem::Run(run) => {
                let command = command.unwrap_or_else(|| replay.command(&run.schedule));
                text += &format!("\nTo see it again: {}\n", inert(&command));
                report::merge(&mut object, json!({"schedule": notation::write(&run.schedule), "replay": command}));
                self.fail(Status::Failed, &text, object);
                self.draw(|page| problem::draw(run, setting, &circumstances, page));
            }
        }
    }

    /// Shows each claim that is false or unknown.
    pub fn doubts(&mut self, judgements: &[Judgement], sources: &Sources) {
        for judgement in judgements {
            match (claims::diagnostic(judgement), judgement.holds) {
                (Some(error), Some(_)) => self.error(Status::Failed, "false claim", &error, sources),
                (Some(warning), None) => self.warn(&warning, sources),
                (None, _) => {}
            }
        }
    }

    /// Ends a report with how its claims fared.
    pub fn claims(&mut self, judgements: &[Judgement], compiled: &Compiled) {
        self.doubts(judgements, compiled.sources());
        self.record(|| json!({"claims": claims::json(judgements, compiled.sources())}));
        if compiled.claims_set_aside > 0 {
            self.say("\nNo claim is judged, since `-D` changed a constant.\n");
        } else if !judgements.is_empty() {
            self.say(&format!("\n{}.\n", claims::summary(judgements)));
        }
    }

    pub fn finish(self) -> Status {
        if let Some(document) = self.document {
            write_out(&format!("{document}\n"));
        }
        self.status
    }

    /// The first error is the JSON's `error`, and all are its `errors`.
    fn fail(&mut self, status: Status, text: &str, error: Json) {
        write_colored(&format!("{}{text}", if self.status == Status::Success || text.is_empty() { "" } else { "\n" }));
        self.worsen(status);
        if !text.is_empty() {
            self.draw(|page| page.error(error["message"].as_str().unwrap_or_default()));
        }
        if let Some(Json::Object(document)) = &mut self.document {
            document.entry("error").or_insert_with(|| error.clone());
        }
        self.list("errors", error);
    }

    fn list(&mut self, key: &str, item: Json) {
        if let Some(Json::Object(document)) = &mut self.document
            && let Json::Array(items) = document.entry(key).or_insert_with(|| json!([]))
        {
            items.push(item);
        }
    }
}

/// Reports what clap has to say, which may be the help that was asked for.
pub fn usage(error: &clap::Error) -> Status {
    // A message quotes arguments, and clap does not tell their escape codes from its own colours.
    if error.use_stderr() && std::env::args_os().any(|argument| argument.to_string_lossy().contains(is_command)) {
        write_error(&error.to_string());
    } else {
        let _ = error.print();
    }
    if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") {
        let message = error.to_string();
        let message = message.lines().next().unwrap_or_default().trim_start_matches("error: ");
        write_out(&format!("{}\n", json!({"error": {"message": message, "kind": "bad input"}})));
    }
    if error.use_stderr() { Status::BadInput } else { Status::Success }
}

/// Does long work, which Ctrl-C stops at its next look at the budget. On a terminal, shows its progress after a second.
pub fn supervise<T>(budget: &Budget, work: impl FnOnce() -> T) -> T {
    interrupt::catch(budget);
    budget.report("", 0, "");
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (done, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || show_progress(budget, &finished));
        let _done = done;
        work()
    })
}

fn show_progress(budget: &Budget, finished: &mpsc::Receiver<()>) {
    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let mut wait = Duration::from_secs(1);
    let spinner = ProgressBar::new_spinner().with_style(style);
    while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        wait = Duration::from_millis(100);
        spinner.set_message(match budget.progress() {
            progress if progress.activity.is_empty() => "working".into(),
            progress => format!("{}: {}", progress.activity, count(progress.done, progress.unit)),
        });
        spinner.tick();
    }
    spinner.finish_and_clear();
}

/// A reader that has gone away, as `head` does, ends the command without a word.
pub fn write_out(text: &str) {
    const BROKEN_PIPE: i32 = 141;
    let mut out = std::io::stdout().lock();
    match out.write_all(inert(text).as_bytes()).and_then(|()| out.flush()) {
        Ok(()) => {}
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => std::process::exit(BROKEN_PIPE),
        Err(error) => {
            write_error(&format!("error: cannot write the output: {error}\n"));
            std::process::exit(Status::BadInput.code().into());
        }
    }
}

pub fn write_error(text: &str) {
    write_colored(&inert(text));
}

/// Only for a rendered diagnostic or problem, in which whatever came from the user is already inert.
fn write_colored(text: &str) {
    // There is nowhere left to report a failure to.
    let _ = std::io::stderr().write_all(text.as_bytes());
}
