//! Results over several sizes, as one table for people and one for spreadsheets.

use serde_json::{Value as Json, json};

use super::picture::{Page, plot};
use super::table::table;

/// The constants of one size.
pub type Constants = Vec<(String, i64)>;

#[derive(Default)]
pub struct Sweep {
    pub sizes: Vec<Size>,
}

#[derive(Default)]
pub struct Size {
    pub constants: Constants,
    /// Its part of the table for people.
    pub lines: Vec<Vec<String>>,
    /// Flat JSON objects, one for each result.
    pub results: Vec<Json>,
    /// Why some results are missing.
    pub trouble: Option<String>,
}

/// Who is to read a CSV file.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Plain,
    Spreadsheet,
}

impl Sweep {
    fn rows(&self, heading: &[&str]) -> Vec<Vec<String>> {
        let names = self.names().into_iter().chain(heading.iter().copied());
        let mut rows = vec![names.map(String::from).collect::<Vec<_>>()];
        for size in &self.sizes {
            let trouble = size.trouble.iter().map(|why| vec![format!("✗ {why}")]);
            let constants = || size.constants.iter().map(|(_, value)| value.to_string());
            rows.extend(size.lines.iter().cloned().chain(trouble).map(|line| constants().chain(line).collect()));
        }
        rows
    }

    pub fn text(&self, heading: &[&str]) -> String {
        table(&self.rows(heading), "  ")
    }

    pub fn draw(&self, heading: &[&str], page: &mut Page) {
        page.figure("Values by size", plot::sweep(self));
        page.table(self.rows(heading));
    }

    /// Each result with its `constants`, and each size with what went wrong in it.
    pub fn json(&self) -> Json {
        let constants = |size: &Size| {
            Json::Object(size.constants.iter().map(|(name, value)| (name.clone(), json!(value))).collect())
        };
        let results = self.sizes.iter().flat_map(|size| {
            size.results.iter().map(move |result| {
                let mut object = json!({"constants": constants(size)});
                super::merge(&mut object, result.clone());
                object
            })
        });
        let sizes = self.sizes.iter().map(|size| json!({"constants": constants(size), "error": size.trouble}));
        json!({"results": results.collect::<Json>(), "sizes": sizes.collect::<Json>()})
    }

    /// The constants, these keys of each result, and `error`. Where there is an exact `value`, its `decimal` follows.
    ///
    /// No cell begins with a user's text, other than a name, so none can be taken for a formula.
    pub fn csv(&self, keys: &[&str], dialect: Dialect) -> String {
        let keys = [keys, &["error"], if keys.contains(&"value") { &["decimal"] } else { &[] }].concat();
        let mut records = vec![self.names().iter().chain(&keys).map(ToString::to_string).collect::<Vec<_>>()];
        for size in &self.sizes {
            let trouble = size.trouble.iter().map(|why| json!({"error": why}));
            for result in size.results.iter().cloned().chain(trouble) {
                let constants = size.constants.iter().map(|(_, value)| value.to_string());
                records.push(constants.chain(keys.iter().map(|key| cell(&result, key, dialect))).collect());
            }
        }
        // Without a byte-order mark, Excel does not read the file as UTF-8.
        let mut bytes = Vec::from(if dialect == Dialect::Spreadsheet { "\u{feff}" } else { "" });
        let mut writer = csv::Writer::from_writer(&mut bytes);
        records.iter().try_for_each(|record| writer.write_record(record)).expect("the records are of one length");
        drop(writer);
        String::from_utf8(bytes).expect("the cells are text")
    }

    fn names(&self) -> Vec<&str> {
        self.sizes.first().into_iter().flat_map(|size| &size.constants).map(|(name, _)| &name[..]).collect()
    }
}

fn cell(result: &Json, key: &str, dialect: Dialect) -> String {
    match (key, &result[key]) {
        ("decimal", _) if result["value"] == "inf" => "inf".into(),
        // Both bounds of an exact value are the float nearest to it.
        ("decimal", _) if result["value"].is_string() => cell(result, "lower", dialect),
        ("value", Json::String(value)) if dialect == Dialect::Spreadsheet && is_misread(value) => {
            format!("exactly {value}")
        }
        (_, Json::Null) => String::new(),
        (_, Json::String(text)) => text.clone(),
        (_, other) => other.to_string(),
    }
}

/// A spreadsheet takes a fraction for a date or a formula, and rounds a long integer.
fn is_misread(value: &str) -> bool {
    const DIGITS_KEPT: usize = 15;
    value.contains('/') || value.trim_start_matches('-').len() > DIGITS_KEPT
}
