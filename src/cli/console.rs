//! Where a command's results, warnings and errors go: the terminal, the JSON document and the page.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::streams::{screen, write_bytes, write_colored, write_error, write_out};
use super::{progress, schedules};
use crate::analyze::Analysis;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, count};
use crate::base::model::Objects;
use crate::base::source::Sources;
use crate::driver::claims::Judgement;
use crate::driver::{Outcome, Supervisor};
use crate::front::compile::{Compiled, Rejection};
use crate::refine::Verification;
use crate::report::analyze::analysis;
use crate::report::common::{claims, problem};
use crate::report::json::diagnostics::{ClaimsJson, DiagnosticJson};
use crate::report::json::document::{self, Document};
use crate::report::json::errors::{Category, ErrorJson, UsageErrorJson};
use crate::report::picture::Page;
use crate::report::text::diagnostics::{self, Severity};
use crate::report::text::terminal::{Screen, inert, is_command};
use crate::report::trace::replay::Replay;
use crate::report::trace::story::Setting;
use crate::search::explore::Problem;

pub struct Console {
    outcome: Outcome,
    /// With `--json`, the one object that will be printed in place of any text.
    document: Option<Document>,
    /// With `--html` or `--svg`, the page that will be saved.
    pub page: Option<Page>,
    /// Standard output, and standard error.
    pub screen: Screen,
    error_screen: Screen,
    is_quiet: bool,
    /// Whether a blank line must set the next error apart from an earlier failure.
    follows_failure: bool,
    /// The warnings shown so far. A sweep, or files that share an import, meet the same warning again.
    warned: FxHashSet<String>,
    /// The line that ends the output, with the outcome that it explains.
    last_line: Option<(Outcome, String)>,
}

impl Console {
    pub fn new(json: bool) -> Console {
        Console {
            outcome: Outcome::Success,
            document: json.then(Document::default),
            page: None,
            screen: screen(&std::io::stdout()),
            error_screen: screen(&std::io::stderr()),
            is_quiet: false,
            follows_failure: false,
            warned: FxHashSet::default(),
            last_line: None,
        }
    }

    /// Counts the outcome of a piece of work towards the exit status. Showing an error does not, except in `reject`.
    pub fn conclude(&mut self, outcome: Outcome) {
        self.outcome = self.outcome.max(outcome);
        self.follows_failure |= outcome != Outcome::Success;
    }

    /// Drops every result from here on, for a process of a cluster that is not the one to report. Errors still show.
    pub fn keep_quiet(&mut self) {
        (self.is_quiet, self.document, self.page) = (true, None, None);
    }

    /// Begins a part of the output whose errors need no blank line to set them apart from earlier ones.
    pub fn begin_section(&mut self) {
        self.follows_failure = false;
    }

    /// Prints a result for people, unless JSON was asked for.
    pub fn say(&self, text: &str) {
        self.say_colored(&inert(text));
    }

    /// As `say`, for a text that is inert but for its own colours.
    pub fn say_colored(&self, text: &str) {
        if self.document.is_none() && !self.is_quiet {
            write_bytes(text.as_bytes());
        }
    }

    /// Adds the fields of a result to the JSON, if that was asked for.
    pub fn record<T: Serialize>(&mut self, result: impl FnOnce() -> T) {
        if let Some(document) = &mut self.document {
            document.add_result(&result());
        }
    }

    /// Adds a result to the page, if one was asked for.
    pub fn draw(&mut self, draw: impl FnOnce(&mut Page)) {
        if let Some(page) = &mut self.page {
            draw(page);
        }
    }

    pub fn warn(&mut self, warning: &Diagnostic, sources: &Sources) {
        let text = diagnostics::text(warning, Severity::Warning, sources, self.error_screen.has_color);
        if !self.is_quiet && self.warned.insert(text.clone()) {
            write_colored(&text);
            if let Some(document) = &mut self.document {
                document.add_warning(DiagnosticJson::new(warning, sources));
            }
        }
    }

    pub fn error(&mut self, category: Category, error: &Diagnostic, sources: &Sources) {
        let text = diagnostics::text(error, Severity::Error, sources, self.error_screen.has_color);
        self.show_error(&text, ErrorJson::new(category, error, sources));
    }

    /// Lists a history that is not linearizable among the JSON's errors. The results already tell people of it.
    pub fn record_false_verdict(&mut self, message: String) {
        self.record_error(ErrorJson::Brief { message, kind: Category::FalseVerdict });
    }

    /// Shows bad input, and counts it towards the exit status.
    pub fn reject(&mut self, Rejection { sources, errors }: &Rejection) {
        for error in errors {
            self.error(Category::BadInput, error, sources);
        }
        if errors.len() > 1 {
            write_error(&format!("{} in all\n", count(errors.len(), "error")));
        }
        self.conclude(Outcome::BadInput);
    }

    pub fn problem(&mut self, problem: &Problem, compiled: &Compiled, objects: Objects) {
        self.problem_with(problem, Replay::new(compiled, objects, schedules::keep), None);
    }

    /// Shows a problem. A `command` shows its run again, in place of the one that spells out the schedule.
    pub fn problem_with(&mut self, problem: &Problem, replay: Replay, command: Option<String>) {
        let Replay { compiled, objects, .. } = replay;
        let setting = Setting::of(compiled, objects);
        let circumstances =
            if compiled.implemented.is_some() { format!(", with {objects} objects,") } else { String::new() };
        let mut text = problem::text(problem, setting, &circumstances, self.error_screen);
        match problem {
            Problem::Limit(..) => self.show_error(&text, ErrorJson::of_problem(problem, setting, objects, None)),
            Problem::Run(run) => {
                let command = command.unwrap_or_else(|| replay.command(&run.schedule));
                text += &format!("\nTo see it again: {}\n", inert(&command));
                self.show_error(&text, ErrorJson::of_problem(problem, setting, objects, Some(command.clone())));
                self.draw(|page| problem::draw(run, setting, &circumstances, &command, page));
            }
        }
    }

    /// Shows the problem that an analysis met, and warns of a livelock that it found.
    pub fn analysis_problems(&mut self, analysis: &Analysis, compiled: &Compiled) {
        if let Some((objects, problem)) = &analysis.problem {
            self.problem(problem, compiled, *objects);
        }
        if let Some(warning) = analysis::livelock_warning(analysis, compiled) {
            self.warn(&warning, compiled.sources());
        }
    }

    /// Shows the problem that a verification met.
    pub fn verification_problem(&mut self, verification: &Verification) {
        if let Some(problem) = &verification.problem {
            self.problem_with(problem, Replay::of_problem(verification, schedules::keep), None);
        }
    }

    /// Shows each claim that is false or unknown.
    pub fn doubts<'a>(&mut self, judgements: impl IntoIterator<Item = &'a Judgement>, sources: &Sources) {
        for judgement in judgements {
            match (claims::diagnostic(judgement), judgement.holds) {
                (Some(error), Some(_)) => self.error(Category::FalseClaim, &error, sources),
                (Some(warning), None) => self.warn(&warning, sources),
                (None, _) => {}
            }
        }
    }

    /// Ends a report with how its claims fared.
    pub fn claims(&mut self, judgements: &[Judgement], compiled: &Compiled) {
        self.doubts(judgements, compiled.sources());
        self.record(|| ClaimsJson::new(judgements, compiled.sources()));
        if compiled.claims_set_aside > 0 {
            self.say("\nNo claim is judged, since `-D` changed a constant.\n");
        } else if !judgements.is_empty() {
            self.say(&format!("\n{}.\n", claims::summary(judgements)));
        }
    }

    /// Has the output end with the reason for the outcome so far. The line is dropped if the outcome changes after all,
    /// as when a picture cannot be saved.
    pub fn explain_status(&mut self, explain: impl FnOnce(Outcome) -> Option<String>) {
        self.last_line = explain(self.outcome).map(|line| (self.outcome, line));
    }

    pub fn finish(self) -> Outcome {
        if let Some((explained, line)) = &self.last_line
            && *explained == self.outcome
        {
            self.say(&format!("\n{}\n", self.screen.wrapped(line)));
        }
        if let Some(document) = &self.document {
            write_out(&document::line(document));
        }
        self.outcome
    }

    fn show_error(&mut self, text: &str, error: ErrorJson) {
        write_colored(&format!("{}{text}", if self.follows_failure { "\n" } else { "" }));
        self.draw(|page| page.error(error.message()));
        self.record_error(error);
    }

    fn record_error(&mut self, error: ErrorJson) {
        self.follows_failure = true;
        if let Some(document) = &mut self.document {
            document.add_error(error);
        }
    }
}

impl Supervisor for Console {
    fn compiler_warnings(&mut self, warnings: &[Diagnostic], sources: &Sources) {
        for warning in warnings {
            self.warn(warning, sources);
        }
    }

    fn rejected(&mut self, rejection: &Rejection) {
        self.reject(rejection);
    }

    fn supervise<T>(&mut self, budget: &Budget, work: impl FnOnce() -> T) -> T {
        progress::supervise(budget, work)
    }
}

/// Reports what clap has to say, which may be the help that was asked for.
pub fn usage(error: &clap::Error) -> Outcome {
    // A message quotes arguments, and clap does not tell their escape codes from its own colours.
    if error.use_stderr() && std::env::args_os().any(|argument| argument.to_string_lossy().contains(is_command)) {
        write_error(&error.to_string());
    } else {
        let _ = error.print();
    }
    if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") {
        let message = error.to_string();
        let message = message.lines().next().unwrap_or_default().trim_start_matches("error: ");
        let error = ErrorJson::Brief { message: message.into(), kind: Category::BadInput };
        write_out(&document::line(&UsageErrorJson { error }));
    }
    if error.use_stderr() { Outcome::BadInput } else { Outcome::Success }
}
