//! `slc fmt`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::console::Status;
use super::test::source_files;
use super::{Console, Outcome};
use crate::compile::Rejection;
use crate::diagnostic::Diagnostic;
use crate::editor::format::format;
use crate::source::{File, Origin, Sources};
use crate::{encoding, limits};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder stands for all the `.sl` files below it
    #[arg(required = true, value_name = "FILE|FOLDER")]
    paths: Vec<PathBuf>,
    /// Write nothing, and exit with status 1 if a file would change
    #[arg(long)]
    check: bool,
}

pub fn fmt(arguments: &Arguments, console: &mut Console) -> Outcome {
    for path in source_files(&arguments.paths)? {
        let name = path.display();
        match reformatted(&path) {
            Ok(None) => {}
            Ok(Some(_)) if arguments.check => {
                console.say(&format!("{name}: not formatted\n"));
                console.worsen(Status::Failed);
            }
            Ok(Some(bytes)) => match replace(&path, &bytes) {
                Ok(()) => console.say(&format!("{name}: formatted\n")),
                Err(error) => console.reject(&Diagnostic::unplaced(format!("cannot write `{name}`: {error}")).into()),
            },
            Err(rejection) => console.reject(&rejection),
        }
    }
    Ok(())
}

/// What the file should hold, if that is not what it holds.
fn reformatted(path: &Path) -> Result<Option<Vec<u8>>, Rejection> {
    let decoded = encoding::read(path, limits::SOURCE_BYTES).map_err(Diagnostic::unplaced)?;
    let mut sources = Sources::default();
    let id = sources.add(File::new(path.display().to_string(), Origin::Disk(path.into()), decoded.text.clone()));
    let text = format(sources.file(id)).map_err(|errors| Rejection { sources, errors })?;
    if text == decoded.text {
        return Ok(None);
    }
    if decoded.lossy {
        let error = Diagnostic::unplaced(format!("`{}` has bytes that are not text in its encoding", path.display()));
        return Err(error.help("formatting would lose them: save the file as UTF-8 first").into());
    }
    Ok(Some(decoded.encode(&text)))
}

/// Renames a finished copy over the file, so that no failure leaves it half written.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = path.canonicalize()?;
    let metadata = target.metadata()?;
    if !metadata.is_file() || metadata.permissions().readonly() {
        return Err(io::Error::other(if metadata.is_file() { "it is read-only" } else { "it is no ordinary file" }));
    }
    let temporary = target.with_file_name(format!(".slc-fmt-{}", std::process::id()));
    let mut copy = fs::File::create_new(&temporary)?;
    let written = copy
        .set_permissions(metadata.permissions())
        .and_then(|()| copy.write_all(bytes))
        .and_then(|()| copy.sync_all());
    drop(copy);
    written.and_then(|()| fs::rename(&temporary, &target)).inspect_err(|_| drop(fs::remove_file(&temporary)))
}
