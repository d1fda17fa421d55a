//! One counterexample of `slc verify`, with the ways to see it again.

use super::client;
use super::counterexample::Narrator;
use crate::base::model::Objects;
use crate::base::property::Property;
use crate::front::compile::Compiled;
use crate::report::picture::{Page, RunFigure, runs};
use crate::report::text::terminal::Screen;
use crate::report::trace::lanes;
use crate::report::trace::replay::{Keep, Replay};
use crate::report::trace::story::Setting;
use crate::verify::{Counterexample, Goal};

pub struct FaultReport<'a> {
    /// The program that the counterexample is a run of.
    pub compiled: &'a Compiled<'a>,
    counterexample: &'a Counterexample,
    object: usize,
    property: Property,
    keep: Keep,
}

impl<'a> FaultReport<'a> {
    pub fn new(
        compiled: &'a Compiled,
        Goal { object, property }: &Goal,
        counterexample: &'a Counterexample,
        keep: Keep,
    ) -> FaultReport<'a> {
        FaultReport { compiled, counterexample, object: object.index(), property: property.clone(), keep }
    }

    pub fn text(&self, screen: Screen) -> String {
        let mut text = format!("{}\n", self.story(screen));
        for command in self.replays() {
            text += &format!("To see it again: {command}\n");
        }
        if let Some(client) = self.client() {
            text += "\nA client that shows it:\n\n";
            text.extend(client.lines().map(|line| format!("{}\n", format!("    {line}").trim_end())));
        }
        text
    }

    /// The headline and the runs.
    pub fn story(&self, screen: Screen) -> String {
        let (story, detail) = self.narrator().story(&self.property, self.counterexample);
        format!("{}\n\n{}", screen.wrapped(&self.headline()), lanes::render(&story, self.setting(), detail, screen))
    }

    pub fn draw(&self, page: &mut Page) {
        let (story, _) = self.narrator().story(&self.property, self.counterexample);
        page.run(
            self.headline(),
            RunFigure { commands: self.replays(), is_fault: true, ..runs::story(&story, self.setting()) },
        );
    }

    /// A command for each of its runs.
    pub fn replays(&self) -> Vec<String> {
        let atomic_inside = self.counterexample.atomic_inside();
        let replay = Replay { atomic_inside, ..Replay::new(self.compiled, Objects::Implemented, self.keep) };
        self.counterexample.runs().iter().map(|run| replay.command(&run.schedule)).collect()
    }

    /// The source of a client that has its runs, if the client was generated.
    pub fn client(&self) -> Option<String> {
        let (declaration, procs) = (self.compiled.checked.subject_declaration()?, self.setting().program.procs);
        match self.counterexample {
            Counterexample::Starvation(starvation) => client::endless_text(&declaration, starvation, procs),
            other => Some(client::text(&declaration, &other.runs(), procs)),
        }
    }

    pub fn setting(&self) -> Setting<'a> {
        Setting::of(self.compiled, Objects::Implemented)
    }

    fn headline(&self) -> String {
        let name = self.compiled.checked.subject().unwrap_or(&self.setting().program.implemented[self.object].name);
        self.narrator().headline(name, &self.property, self.counterexample)
    }

    fn narrator(&self) -> Narrator<'a> {
        Narrator { setting: self.setting() }
    }
}
