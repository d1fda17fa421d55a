//! Schedules as text: `0x2,1,1:3` is two steps of process 0, one of process 1, and another in which its flip or choice
//! takes the outcome at position 3. People keep these, so every later release must read them.

use super::schedule::{Move, Schedule};
use crate::ir::ProcessId;

/// A longer schedule is refused, since a few characters could otherwise ask for all the memory there is.
const MOST_STEPS: usize = 100_000_000;

/// Writes a schedule as text, with one entry for each run of equal moves.
pub fn write(schedule: &[Move]) -> String {
    let entries: Vec<String> = schedule.chunk_by(PartialEq::eq).map(|run| write_entry(run[0], run.len())).collect();
    entries.join(",")
}

fn write_entry(repeated: Move, times: usize) -> String {
    let outcome = if repeated.outcome == 0 { String::new() } else { format!(":{}", repeated.outcome) };
    let times = if times == 1 { String::new() } else { format!("x{times}") };
    format!("{}{outcome}{times}", repeated.process.0)
}

/// Reads a schedule whose entries are parted by commas or white space. An error says what is wrong with the text.
pub fn read(text: &str) -> Result<Schedule, String> {
    let mut schedule = Schedule::new();
    for entry in text.split(|c: char| c == ',' || c.is_whitespace()).filter(|entry| !entry.is_empty()) {
        let Some((repeated, times)) = read_entry(entry) else {
            return Err(format!("`{entry}` is not PROCESS, with an optional :OUTCOME and xTIMES, as in `1:2x3`"));
        };
        if times > MOST_STEPS - schedule.len() {
            return Err(format!("it has more than {MOST_STEPS} steps"));
        }
        schedule.extend(std::iter::repeat_n(repeated, times));
    }
    Ok(schedule)
}

/// Reads one entry as a move and how many times it is made.
fn read_entry(entry: &str) -> Option<(Move, usize)> {
    let (step, times) = entry.split_once('x').unwrap_or((entry, "1"));
    let (process, outcome) = step.split_once(':').unwrap_or((step, "0"));
    let process = ProcessId(process.parse().ok()?);
    let outcome = outcome.parse().ok()?;
    Some((Move { process, outcome }, times.parse().ok()?))
}
