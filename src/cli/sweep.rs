//! `-D N=2..=6 -D K=2,4`: the flags of a sweep, and its table.

use serde::Serialize;

use super::console::Console;
use super::flags::{Integers, integers};
use crate::driver::input::Constants;
use crate::driver::sweep::SweepRequest;
use crate::front::lower::Client;
use crate::report::sweep::json::SweepJson;
use crate::report::sweep::plot;
use crate::report::sweep::table::{Dialect, Measurement, SweepTable};

#[derive(clap::Args)]
pub struct SweepFlags {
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

impl SweepFlags {
    /// The constants, unless there is a table to make.
    pub fn single(&self) -> Option<Constants> {
        let only = |(name, values): &(String, Integers)| (values.len() == 1).then(|| (name.clone(), values[0]));
        self.defines.iter().map(only).collect::<Option<_>>().filter(|_| !self.csv)
    }

    pub fn request(&self, client: Option<Client>) -> SweepRequest<'_> {
        SweepRequest { ranges: &self.defines, client }
    }

    /// Shows a sweep's table in the forms that were asked for. `seed` is that of its simulations, if it made any.
    pub fn show(&self, table: &SweepTable<impl Measurement + Serialize>, seed: Option<u64>, console: &mut Console) {
        let dialect = if self.spreadsheet { Dialect::Spreadsheet } else { Dialect::Plain };
        console.say(&if self.csv { table.csv(dialect) } else { table.text() });
        console.record(|| SweepJson::new(table, seed));
        console.draw(|page| {
            for (caption, picture) in plot::sweep(table) {
                page.figure(caption, picture);
            }
            page.table(table.rows());
        });
    }
}

fn define(text: &str) -> Result<(String, Integers), String> {
    let (name, values) = text.split_once('=').ok_or("expected NAME=INT, such as N=3")?;
    Ok((name.trim().into(), integers(values)?.into()))
}
