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

    /// The constants, these keys of each result, and `error`.
    pub fn csv(&self, keys: &[&str]) -> String {
        let heading = self.names().into_iter().chain(keys.iter().copied()).chain(["error"]);
        let mut text = heading.map(quoted).collect::<Vec<_>>().join(",") + "\n";
        for size in &self.sizes {
            let trouble = size.trouble.iter().map(|why| json!({"error": why}));
            for result in size.results.iter().cloned().chain(trouble) {
                let cells = keys.iter().chain(&["error"]).map(|&key| match &result[key] {
                    Json::Null => String::new(),
                    Json::String(text) => quoted(text),
                    other => other.to_string(),
                });
                text += &(size
                    .constants
                    .iter()
                    .map(|(_, value)| value.to_string())
                    .chain(cells)
                    .collect::<Vec<_>>()
                    .join(",")
                    + "\n");
            }
        }
        text
    }

    fn names(&self) -> Vec<&str> {
        self.sizes.first().into_iter().flat_map(|size| &size.constants).map(|(name, _)| &name[..]).collect()
    }
}

/// No cell begins with a user's text, other than a name, so none can be taken for a formula.
fn quoted(text: &str) -> String {
    if text.contains([',', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into() }
}
