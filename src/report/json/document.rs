//! The one object that a command prints with `--json`.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::diagnostics::DiagnosticJson;
use super::errors::ErrorJson;

/// A command's results, warnings and errors. Their keys come in the order in which each first arose.
#[derive(Default)]
pub struct Document {
    sections: Vec<Section>,
    warnings: Vec<DiagnosticJson>,
    errors: Vec<ErrorJson>,
}

enum Section {
    /// The fields of a typed result, already serialized, since every command has a type of its own.
    Result(serde_json::Map<String, serde_json::Value>),
    Warnings,
    Errors,
}

/// Writes a value as one line of JSON.
pub fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string") + "\n"
}

impl Document {
    /// Adds the fields of `result`, which must be a struct.
    pub fn add_result(&mut self, result: &impl Serialize) {
        let Ok(serde_json::Value::Object(fields)) = serde_json::to_value(result) else {
            unreachable!("a result is a struct whose keys are strings")
        };
        self.sections.push(Section::Result(fields));
    }

    pub fn add_warning(&mut self, warning: DiagnosticJson) {
        if self.warnings.is_empty() {
            self.sections.push(Section::Warnings);
        }
        self.warnings.push(warning);
    }

    /// The first error becomes `error`, and all are listed in `errors`.
    pub fn add_error(&mut self, error: ErrorJson) {
        if self.errors.is_empty() {
            self.sections.push(Section::Errors);
        }
        self.errors.push(error);
    }
}

impl Serialize for Document {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        for section in &self.sections {
            match section {
                Section::Result(fields) => {
                    for (key, value) in fields {
                        object.serialize_entry(key, value)?;
                    }
                }
                Section::Warnings => object.serialize_entry("warnings", &self.warnings)?,
                Section::Errors => {
                    object.serialize_entry("error", &self.errors[0])?;
                    object.serialize_entry("errors", &self.errors)?;
                }
            }
        }
        object.end()
    }
}
