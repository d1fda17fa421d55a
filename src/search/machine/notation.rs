//! Schedules as text: `0x2,1,1:3` is two steps of process 0, one of process 1, and another in which its flip or choice
//! takes the outcome at position 3. People keep these, so every later release must read them.

use super::world::{Move, Schedule};
use crate::ir::ProcessId;

const MOST_STEPS: usize = 100_000_000;

pub fn write(schedule: &[Move]) -> String {
    let run = |run: &[Move]| {
        let outcome = if run[0].outcome == 0 { String::new() } else { format!(":{}", run[0].outcome) };
        let times = if run.len() == 1 { String::new() } else { format!("x{}", run.len()) };
        format!("{}{outcome}{times}", run[0].process.0)
    };
    schedule.chunk_by(PartialEq::eq).map(run).collect::<Vec<_>>().join(",")
}

pub fn read(text: &str) -> Result<Schedule, String> {
    let mut schedule = Schedule::new();
    for entry in text.split(|c: char| c == ',' || c.is_whitespace()).filter(|entry| !entry.is_empty()) {
        let (step, times) = entry.split_once('x').unwrap_or((entry, "1"));
        let (process, outcome) = step.split_once(':').unwrap_or((step, "0"));
        let (Ok(process), Ok(outcome), Ok(times)) = (process.parse(), outcome.parse(), times.parse::<usize>()) else {
            return Err(format!("`{entry}` is not PROCESS, with an optional :OUTCOME and xTIMES, as in `1:2x3`"));
        };
        if times > MOST_STEPS - schedule.len() {
            return Err(format!("it has more than {MOST_STEPS} steps"));
        }
        schedule.extend(std::iter::repeat_n(Move { process: ProcessId(process), outcome }, times));
    }
    Ok(schedule)
}
