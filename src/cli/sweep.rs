//! `-D N=2..=6 -D K=2,4`: the same work at every combination of sizes.

use super::Console;
use super::arguments::{Integers, integers};
use super::console::Status;
use crate::base::diagnostic::Diagnostic;
use crate::front::compile::{Checked, Compiled, Rejection};
use crate::report::sweep::{Constants, Dialect, Size, Sweep};

const MOST_SIZES: usize = 10_000;

#[derive(clap::Args)]
pub struct Sizes {
    /// Override a constant. A list or a range, as in K=2,4 or N=2..=6, gives one table of all the sizes
    #[arg(short = 'D', value_name = "NAME=INTS", value_parser = define)]
    defines: Vec<(String, Integers)>,
    /// Print the table as comma-separated values
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// With --csv: write 1/2 as `exactly 1/2`, which no spreadsheet takes for a date
    #[arg(long, requires = "csv", conflicts_with = "json")]
    spreadsheet: bool,
}

impl Sizes {
    /// The constants, unless there is a table to make.
    pub fn single(&self) -> Option<Constants> {
        let only = |(name, values): &(String, Integers)| (values.len() == 1).then(|| (name.clone(), values[0]));
        self.defines.iter().map(only).collect::<Option<_>>().filter(|_| !self.csv)
    }

    /// The table for people has this `heading`, and the CSV has these `keys` of each result.
    pub fn table(&self, sweep: &Sweep, heading: &[&str], keys: &[&str]) -> String {
        let dialect = if self.spreadsheet { Dialect::Spreadsheet } else { Dialect::Plain };
        if self.csv { sweep.csv(keys, dialect) } else { sweep.text(heading) }
    }

    /// Trouble at one size is reported and marked, and the other sizes go on.
    pub fn sweep(
        &self,
        checked: &Checked,
        client: Option<crate::front::lower::Client>,
        console: &mut Console,
        mut work: impl FnMut(&Compiled, &mut Console) -> Result<Size, Rejection>,
    ) -> Result<Sweep, Rejection> {
        let mut sweep = Sweep::default();
        for constants in self.combinations()? {
            let size = match checked.compile_with(&constants, client.clone()).and_then(|compiled| {
                console.compiler_warnings(&compiled);
                work(&compiled, console)
            }) {
                Ok(size) => size,
                // With no place in the program, it is the command that is wrong, at every size.
                Err(rejection) if rejection.errors[0].span.is_none() => return Err(rejection),
                Err(rejection) => {
                    console.reject(&rejection);
                    Size {
                        trouble: Some(format!("it does not compile: {}", rejection.errors[0].title)),
                        ..Size::default()
                    }
                }
            };
            sweep.sizes.push(Size { constants, ..size });
            if console.status() == Status::Interrupted {
                break;
            }
        }
        Ok(sweep)
    }

    fn combinations(&self) -> Result<Vec<Constants>, Diagnostic> {
        self.defines.iter().try_fold(vec![Constants::new()], |so_far, (name, values)| {
            if so_far[0].iter().any(|(earlier, _)| earlier == name) {
                return Err(Diagnostic::unplaced(format!("`-D {name}` is given twice"))
                    .help(format!("list its values, as in `-D {name}=2,4`")));
            }
            if so_far.len() * values.len() > MOST_SIZES {
                return Err(Diagnostic::unplaced(format!("this sweep has more than {MOST_SIZES} sizes")));
            }
            Ok(so_far
                .iter()
                .flat_map(|start| values.iter().map(|&value| [start.clone(), vec![(name.clone(), value)]].concat()))
                .collect())
        })
    }
}

fn define(text: &str) -> Result<(String, Integers), String> {
    let (name, values) = text.split_once('=').ok_or("expected NAME=INT, such as N=3")?;
    Ok((name.trim().into(), integers(values)?.into()))
}
