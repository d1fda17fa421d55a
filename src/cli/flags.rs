//! The flags that several commands share, and the parsers of their values.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::base::property::{Operations, Property};
use crate::front::lower::Calls;
use crate::refine::sizes::ClientBounds;

#[derive(Args)]
pub struct Format {
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Defines {
    /// Override a constant
    #[arg(short = 'D', value_name = "NAME=INT", value_parser = define)]
    pub defines: Vec<(String, i64)>,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up past this much memory [default: 60% of the machine's]
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u64).range(1..))]
    pub max_memory: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct SearchFlags {
    #[command(flatten)]
    pub limits: Limits,
    /// Give up past this many states
    #[arg(long, value_name = "N")]
    pub max_states: Option<u64>,
    /// Work on this many threads; the output is the same for any [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Search with no reduction; the answers are the same
    #[arg(long)]
    pub no_reduce: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Generated clients")]
pub struct ClientFlags {
    /// Ignore the file's processes, objects and claims, and generate clients for this object
    #[arg(long, value_name = "OBJECT")]
    pub object: Option<String>,
    /// How many processes call it [default: ever more]
    #[arg(long, value_name = "N", requires = "object", value_parser = clap::value_parser!(u16).range(1..))]
    procs: Option<u16>,
    /// How many calls each may make: N, a number for each process such as 5,1,1, or `any` [default: ever more]
    #[arg(long, value_name = "CALLS", requires = "object", value_parser = calls)]
    calls: Option<CallCounts>,
    /// The integers in arguments: a list such as 1,2,5, a range such as 1..=3, or N for 0..N [default: up to 3]
    #[arg(long, value_name = "VALUES", requires = "object", allow_hyphen_values = true, value_parser = values)]
    values: Option<Integers>,
}

/// One flag's value, which clap would take for many if it were a `Vec`.
pub type Integers = Box<[i64]>;

/// The numbers after `--calls`, or `None` for `any`.
#[derive(Clone)]
struct CallCounts(Option<Vec<usize>>);

impl ClientFlags {
    /// The bounds on the clients, if there is an object to generate them for.
    pub fn bounds(&self) -> Result<Option<ClientBounds>, Diagnostic> {
        let mut procs = self.procs.map(usize::from);
        let calls = match self.calls.as_ref().map(|counts| counts.0.as_deref()) {
            None => None,
            Some(None) => Some(Calls::Any),
            Some(Some(&[calls])) => Some(Calls::Each(calls)),
            Some(Some(calls)) if *procs.get_or_insert(calls.len()) == calls.len() => {
                Some(Calls::per_process(calls.into()))
            }
            Some(Some(calls)) => {
                let error = Diagnostic::unplaced(format!(
                    "`--calls` lists {} processes, and `--procs` another number",
                    calls.len()
                ));
                return Err(error.help("leave `--procs` out"));
            }
        };
        Ok(self.object.is_some().then(|| ClientBounds { procs, calls, values: self.values.clone().map(Vec::from) }))
    }
}

impl Limits {
    pub fn budget(&self) -> Budget {
        let mut budget = Budget::default();
        budget.timeout = self.timeout;
        budget.max_memory = self.max_memory.map_or(budget.max_memory, |megabytes| megabytes.saturating_mul(1 << 20));
        budget
    }
}

impl SearchFlags {
    /// Makes the budget, and also starts the threads.
    pub fn budget(&self) -> Budget {
        start_threads(self.threads);
        let mut budget = self.limits.budget();
        (budget.max_states, budget.reduces) = (self.max_states, !self.no_reduce);
        budget
    }
}

/// The calling thread becomes one of the pool, so that work on one thread starts no other.
pub fn start_threads(count: Option<u16>) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.map_or(0, usize::from)).use_current_thread();
    // It fails only if there is a pool already.
    let _ = pool.stack_size(16 << 20).build_global();
}

pub fn objects() -> impl TypedValueParser<Value = Objects> {
    PossibleValuesParser::new(Objects::words()).try_map(|word| Objects::parse(&word).ok_or("unknown kind of objects"))
}

/// Parses the name of a file to write. Its name alone rules out a program, and `outputs` looks at the rest.
pub fn output(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    if path.extension().is_some_and(|it| it == "sl") {
        Err("slc does not write over a program".into())
    } else {
        Ok(path)
    }
}

fn define(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=INT, such as N=3")?;
    Ok((name.trim().into(), value.trim().parse().map_err(|_| format!("`{value}` is not a 64-bit integer"))?))
}

pub fn property() -> impl TypedValueParser<Value = Property> {
    let words = PossibleValuesParser::new(Property::named().map(|property| property.to_string()));
    words.try_map(|word| Property::named().find(|property| property.to_string() == word).ok_or("unknown verdict"))
}

pub fn operations(text: &str) -> Result<Operations, &'static str> {
    let names = || text.split(',').map(str::trim);
    if names().any(str::is_empty) {
        Err("expected operations, such as write or push,pop")
    } else {
        Ok(Operations::new(names()))
    }
}

fn calls(text: &str) -> Result<CallCounts, String> {
    if text == "any" {
        return Ok(CallCounts(None));
    }
    let numbers: Option<Vec<usize>> =
        text.split(',').map(|number| number.trim().parse::<u16>().ok().map(usize::from)).collect();
    let numbers = numbers.filter(|numbers| numbers.iter().any(|&calls| calls > 0));
    let expected = || format!("expected a number from 1 to {}, one for each process such as 5,1,1, or `any`", u16::MAX);
    numbers.map(|numbers| CallCounts(Some(numbers))).ok_or_else(expected)
}

fn values(text: &str) -> Result<Integers, String> {
    integers(&if text.parse::<i64>().is_ok() { format!("0..{text}") } else { text.into() }).map(Integers::from)
}

/// Parses integers and ranges of them, with commas between.
pub fn integers(text: &str) -> Result<Vec<i64>, String> {
    const MOST: usize = 10_000;
    let integer = |text: &str| text.trim().parse::<i64>().map_err(|_| format!("`{text}` is not a 64-bit integer"));
    let mut all = Vec::new();
    for part in text.strip_suffix(',').unwrap_or(text).split(',') {
        let before = all.len();
        match (part.split_once("..="), part.split_once("..")) {
            (Some((low, high)), _) => all.extend((integer(low)?..=integer(high)?).take(MOST + 1)),
            (_, Some((low, high))) => all.extend((integer(low)?..integer(high)?).take(MOST + 1)),
            _ => all.push(integer(part)?),
        }
        if all.len() == before || all.len() > MOST {
            return Err(format!("`{part}` must give between 1 and {MOST} integers"));
        }
    }
    Ok(all)
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 30 or 0.5".into())
}
