//! Results over several sizes, as one table for people and one for spreadsheets.

use crate::driver::input::Constants;
use crate::driver::sweep::Swept;
use crate::report::picture::plot::Curve;
use crate::report::text::table::table;

/// The results of a sweep. `R` is the type of one result.
pub struct SweepTable<R> {
    /// The names of the columns after the constants, in the table for people.
    heading: Vec<&'static str>,
    pub sizes: Vec<(Constants, SizeResults<R>)>,
}

/// What the work at one size gave.
pub struct SizeResults<R> {
    /// The size's part of the table for people.
    pub lines: Vec<Vec<String>>,
    pub results: Vec<R>,
    /// Why some results are missing.
    pub trouble: Option<String>,
}

/// A result that can be a record of a CSV file and a point of a plot.
pub trait Measurement {
    /// The columns after the constants. One is `error`, which only a size's trouble fills.
    const COLUMNS: &[&str];

    /// Gives a cell for each of the columns.
    fn cells(&self, dialect: Dialect) -> Vec<String>;

    fn curve(&self) -> Curve<'_>;

    /// Gives the lower end, the estimate and the upper end, if they are finite.
    fn point(&self) -> Option<[f64; 3]>;
}

/// Who is to read a CSV file.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Plain,
    Spreadsheet,
}

impl<R: Measurement> SweepTable<R> {
    pub fn new(heading: Vec<&'static str>, swept: Swept<SizeResults<R>>) -> SweepTable<R> {
        let sizes = swept.sizes.into_iter().map(|(constants, result)| {
            let size = result.unwrap_or_else(|rejection| SizeResults {
                trouble: Some(format!("it does not compile: {}", rejection.errors[0].title)),
                ..SizeResults::default()
            });
            (constants, size)
        });
        SweepTable { heading, sizes: sizes.collect() }
    }

    pub fn text(&self) -> String {
        table(&self.rows(), "  ")
    }

    /// The table for people, with its heading first.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let mut rows = vec![self.header(&self.heading)];
        for (constants, size) in &self.sizes {
            rows.extend(size.lines.iter().map(|line| record(constants, line.clone())));
            rows.extend(size.trouble.iter().map(|why| record(constants, vec![format!("✗ {why}")])));
        }
        rows
    }

    /// No cell begins with a user's text, other than a name, so none can be taken for a formula.
    pub fn csv(&self, dialect: Dialect) -> String {
        let mut records = vec![self.header(R::COLUMNS)];
        for (constants, size) in &self.sizes {
            records.extend(size.results.iter().map(|result| record(constants, result.cells(dialect))));
            if let Some(why) = &size.trouble {
                let cells =
                    R::COLUMNS.iter().map(|&column| if column == "error" { why.clone() } else { String::new() });
                records.push(record(constants, cells.collect()));
            }
        }
        // Without a byte-order mark, Excel does not read the file as UTF-8.
        let mark = if dialect == Dialect::Spreadsheet { "\u{feff}" } else { "" };
        let mut writer = csv::Writer::from_writer(Vec::from(mark));
        for record in records {
            writer.write_record(record).expect("the records are of one length");
        }
        String::from_utf8(writer.into_inner().expect("writing to memory cannot fail")).expect("the cells are text")
    }

    fn header(&self, columns: &[&str]) -> Vec<String> {
        let constants = self.sizes.first().into_iter().flat_map(|(constants, _)| constants);
        constants.map(|(name, _)| name.clone()).chain(columns.iter().map(ToString::to_string)).collect()
    }
}

impl<R> Default for SizeResults<R> {
    fn default() -> SizeResults<R> {
        SizeResults { lines: Vec::new(), results: Vec::new(), trouble: None }
    }
}

fn record(constants: &Constants, cells: Vec<String>) -> Vec<String> {
    constants.iter().map(|(_, value)| value.to_string()).chain(cells).collect()
}
