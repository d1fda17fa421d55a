//! From the names that a user gives to programs: files, folders, constants and queries.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::supervisor::Supervisor;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::File;
use crate::front::compile::{self, Checked, Compiled, Rejection};
use crate::front::lower::Client;
use crate::ir::{Program, Query};

/// The constants that are overridden, each with its new value.
pub type Constants = Vec<(String, i64)>;

/// Checks a file. If an `object` is given, it takes the place of the file's processes, objects, queries and claims.
pub fn open(path: &Path, object: Option<&str>) -> Result<Checked, Rejection> {
    match object {
        Some(object) => with_object(compile::read(path)?, object),
        None => Checked::open(path),
    }
}

/// Checks a program that declares only `object`, with the types and implementations of `scope` in sight.
pub fn with_object(scope: File, object: &str) -> Result<Checked, Rejection> {
    Checked::with_subject(scope, "--object", object)
}

/// Lowers a program, and passes on the compiler's warnings. It needs a `client` exactly if it was opened with an object.
pub fn compile<'a>(
    checked: &'a Checked,
    constants: &[(String, i64)],
    client: Option<Client>,
    supervisor: &mut impl Supervisor,
) -> Result<Compiled<'a>, Rejection> {
    let compiled = checked.compile_with(constants, client)?;
    supervisor.compiler_warnings(&compiled.warnings, compiled.sources());
    Ok(compiled)
}

/// The queries with these names, in the program's order. An empty list of names stands for all the queries.
pub fn queries<'a>(program: &'a Program, wanted: &[String]) -> Result<Vec<&'a Query>, Diagnostic> {
    let names = || program.queries.iter().map(|query| &*query.name);
    if let Some(unknown) = wanted.iter().find(|wanted| !names().any(|name| name == *wanted)) {
        return Err(Diagnostic::unplaced(format!("there is no query `{unknown}`")).offer(unknown, names()));
    }
    let is_wanted = |query: &&Query| wanted.is_empty() || wanted.iter().any(|name| *name == *query.name);
    Ok(program.queries.iter().filter(is_wanted).collect())
}

/// The files named, and the `.sl` files below the folders named, each folder's in the order of their names.
pub fn source_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            files.extend(source_files_below(path)?);
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}

/// The walk skips hidden entries, and follows no link to a folder, since that may lead back to where it began.
fn source_files_below(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let is_visible = |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut files = Vec::new();
    for entry in WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let entry = entry.map_err(|error| {
            let why = error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
            Diagnostic::unplaced(format!("cannot read `{}`: {why}", error.path().unwrap_or(folder).display()))
        })?;
        if !entry.file_type().is_dir() && entry.path().extension().is_some_and(|extension| extension == "sl") {
            files.push(entry.into_path());
        }
    }
    if files.is_empty() {
        return Err(Diagnostic::unplaced(format!("there is no `.sl` file in `{}`", folder.display())));
    }
    Ok(files)
}
