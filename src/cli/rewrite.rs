//! Changes a file's contents and nothing else.
//!
//! Renaming a copy over a file would change its owner, drop its attributes and part it from its hard links. So the file
//! is written in place, while a spare copy of the new contents stands by in case that is cut short.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use tempfile::NamedTempFile;

pub fn rewrite(path: &Path, contents: &[u8]) -> io::Result<()> {
    let target = path.canonicalize()?;
    let metadata = target.metadata()?;
    if !metadata.is_file() || metadata.permissions().readonly() {
        return Err(io::Error::other(if metadata.is_file() { "it is read-only" } else { "it is no ordinary file" }));
    }
    let mut file = File::options().read(true).write(true).open(&target)?;
    let mut original = Vec::new();
    file.read_to_end(&mut original)?;
    let spare = spare_copy(&target, contents)?;
    let Err(error) = overwrite(&mut file, contents) else { return Ok(()) };
    if overwrite(&mut file, &original).is_ok() {
        return Err(error);
    }
    let (_, kept) = spare.keep()?;
    Err(io::Error::other(format!("{error}; the file may be damaged, and its whole text is in `{}`", kept.display())))
}

/// The copy lies beside the file if the folder allows it, so a full disk or a quota stops the copy and spares the file.
fn spare_copy(target: &Path, contents: &[u8]) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".slc-fmt-");
    let mut spare = match builder.tempfile_in(target.with_file_name("")) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => builder.tempfile(),
        beside => beside,
    }?;
    overwrite(spare.as_file_mut(), contents)?;
    Ok(spare)
}

/// The file is cut only at the end, so that putting the original back needs no new room.
fn overwrite(file: &mut File, contents: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(contents)?;
    file.set_len(contents.len() as u64)?;
    file.sync_all()
}
