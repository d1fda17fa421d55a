//! Runs a script, or one of the built-in adversaries, as a `Strategy`.

use std::sync::Arc;

use super::decision::{Strategy, StrategyDecision};
use super::observations::Observations;
use super::run_queue::RunQueue;
use crate::base::budget::{Budget, Limit};
use crate::base::limits;
use crate::base::model::{Adversary, BuiltInScript};
use crate::base::source::Span;
use crate::ir::interpreter::{ChoiceSequence, Interpreter, Next, Odds, Step, Stop, Thread};
use crate::ir::{Command, Failure, Fault, Function, Instr, Liveness, Observed, Picker, ProcessId, Program};
use crate::search::machine::World;

/// A script is watched for a cycle once it has given this many commands without a step.
const PATIENCE: u64 = 1 << 16;
/// A script may give at most this many commands without a step.
const MOST_COMMANDS: u64 = limits::LOCAL_WORK / 8;

/// An adversary that has a name: one of the program's scripts, `round_robin` or `random`.
#[derive(Clone)]
pub struct ScriptedStrategy<'a> {
    mode: Mode<'a>,
    run_queue: RunQueue,
    /// This is the turn that is under way, if any.
    turn: Option<CurrentTurn>,
}

/// How the next process is picked. A script that has ended gives way to round-robin.
#[derive(Clone)]
enum Mode<'a> {
    Script(Box<RunningScript<'a>>),
    RoundRobin,
    Random,
}

#[derive(Clone, Copy)]
struct CurrentTurn {
    process: ProcessId,
    /// This is the outcome for the turn's choices, with the command that gave it.
    choice: Option<(i64, Span)>,
}

#[derive(Clone)]
struct RunningScript<'a> {
    code: &'a Function,
    liveness: Arc<Liveness<'a>>,
    interpreter: Interpreter<'a>,
    thread: Thread,
    observations: Observations<'a>,
    budget: &'a Budget,
}

/// Gives the names of the program's scripts and of the built-in ones.
pub fn names(program: &Program) -> impl Iterator<Item = &str> {
    program.scripts.iter().map(|script| &*script.name).chain(BuiltInScript::ALL.iter().map(|script| script.word()))
}

/// Gives the weakest class whose optimum bounds the value of the adversary with this name, if there is one.
pub fn class_of(program: &Program, name: &str) -> Option<Adversary> {
    let declared = program.scripts.iter().find(|script| &*script.name == name).map(|script| script.class);
    declared.or(BuiltInScript::parse(name).map(|_| Adversary::Oblivious))
}

impl<'a> ScriptedStrategy<'a> {
    /// Starts the adversary with this name, if there is one.
    pub fn named(program: &'a Program, name: &str, budget: &'a Budget) -> Option<ScriptedStrategy<'a>> {
        let mode = match BuiltInScript::parse(name) {
            Some(BuiltInScript::Random) => Mode::Random,
            Some(BuiltInScript::RoundRobin) => Mode::RoundRobin,
            None => {
                let code = &program.scripts.iter().find(|script| &*script.name == name)?.code;
                Mode::Script(Box::new(RunningScript {
                    code,
                    liveness: Arc::new(Liveness::new(code, Observed::default())),
                    interpreter: Interpreter::new(program, Some(budget)),
                    thread: Thread { registers: vec![0; code.registers.len()], ..Thread::default() },
                    observations: Observations::new(program, code),
                    budget,
                }))
            }
        };
        Some(ScriptedStrategy { mode, run_queue: RunQueue::default(), turn: None })
    }
}

impl Strategy for ScriptedStrategy<'_> {
    fn decide(&mut self, world: &mut World) -> Result<StrategyDecision, Stop> {
        if let Some(turn) = self.turn {
            return turn.decision(world);
        }
        if let Mode::Script(script) = &mut self.mode {
            match script.resume(world, &mut self.turn)? {
                Some(decision) => return Ok(decision),
                None => self.mode = Mode::RoundRobin,
            }
        }
        if let Mode::Random = self.mode {
            return Ok(StrategyDecision::Toss(Odds::Uniform(self.run_queue.count(world) as u64)));
        }
        let turn = CurrentTurn { process: self.run_queue.next(world), choice: None };
        self.turn = Some(turn);
        turn.decision(world)
    }

    fn tossed(&mut self, outcome: u64) {
        match &mut self.mode {
            Mode::Script(script) => {
                script.thread.pick(script.code, outcome);
            }
            _ => self.turn = Some(CurrentTurn { process: self.run_queue.pick(outcome as usize), choice: None }),
        }
    }

    fn stepped(&mut self, process: ProcessId, step: &Step, world: &World) {
        if self.turn.is_some() && world.in_turn().is_none() {
            self.turn = None;
        }
        if let Mode::Script(script) = &mut self.mode {
            script.observations.record(process, step);
        }
    }

    fn extend_key(&self, key: &mut Vec<i64>) {
        key.push(self.turn.map_or(-1, |turn| turn.process.0.into()));
        let choice = self.turn.and_then(|turn| turn.choice);
        key.push(choice.map_or(-1, |(outcome, _)| outcome));
        match &self.mode {
            Mode::Script(script) => {
                let Thread { point, registers, .. } = &script.thread;
                key.extend([point.block.0, point.index].map(i64::from));
                key.extend(script.liveness.at(*point).iter().map(|register| registers[register.index()]));
                script.observations.extend_key(key);
            }
            Mode::RoundRobin => key.extend([-1, self.run_queue.last().map_or(-1, |process| process.0.into())]),
            Mode::Random => {}
        }
    }
}

impl CurrentTurn {
    /// Decides the next step of the turn. It fails if the script chose an outcome that the step does not have.
    fn decision(self, world: &mut World) -> Result<StrategyDecision, Stop> {
        let CurrentTurn { process, choice } = self;
        let Some((index, span)) = choice else { return Ok(StrategyDecision::Step { process, choice: None }) };
        let sequences = world.choice_sequences(process)?;
        let len = match world.next(process) {
            Next::Pick { by: Picker::Choose, odds } => odds.count() as i64,
            _ if sequences.is_empty() => return Ok(StrategyDecision::Step { process, choice: None }),
            _ => sequences.len() as i64,
        };
        if !(0..len).contains(&index) {
            return Err(Stop::Failure(Failure { fault: Fault::Index { index, len }, span, caller: None }));
        }
        let outcome = sequences.get(index as usize).map_or(index as u64, ChoiceSequence::number);
        Ok(StrategyDecision::Step { process, choice: Some(outcome) })
    }
}

impl RunningScript<'_> {
    /// Runs the script until it moves a process or flips. It gives `None` if the script ends first.
    fn resume(&mut self, world: &mut World, turn: &mut Option<CurrentTurn>) -> Result<Option<StrategyDecision>, Stop> {
        let mut snapshot: Option<Thread> = None;
        for commands in 1..=MOST_COMMANDS {
            self.interpreter.resume(self.code, &mut self.thread)?;
            let point = self.thread.point;
            let (dst, command, args, op) = match self.code.instr(point) {
                Some(Instr::Command { dst, command, args, op }) => (dst, *command, self.thread.words(args), op),
                Some(Instr::Pick { outcomes, .. }) => {
                    return Ok(Some(StrategyDecision::Toss(self.thread.odds(outcomes))));
                }
                _ => return Ok(None),
            };
            self.thread.point.index += 1;
            let process = ProcessId(args[0] as u32);
            if !matches!(command, Command::Step | Command::Turn) {
                let answer = &mut self.thread.registers[dst.range()];
                self.observations.reply(command, args[0], op.as_deref(), world, answer);
            } else if !world.is_finished(process) {
                let choice = args.get(1).map(|&outcome| (outcome, self.code.span(point)));
                let given = CurrentTurn { process, choice };
                *turn = (command == Command::Turn).then_some(given);
                return given.decision(world).map(Some);
            }
            // With no step between them, two equal states of the script prove that there never will be one.
            if snapshot.as_ref() == Some(&self.thread) {
                let span = self.code.span(point);
                return Err(Stop::Failure(Failure { fault: Fault::EndlessLoop, span, caller: None }));
            }
            if commands % PATIENCE == 0 {
                self.budget.check()?;
                if commands.is_power_of_two() {
                    snapshot = Some(self.thread.clone());
                }
            }
        }
        Err(Limit::Capacity(format!("a script that gives {MOST_COMMANDS} commands without a step")).into())
    }
}
