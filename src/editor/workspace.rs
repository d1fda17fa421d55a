//! The files as the editor sees them: its open buffers, then the disk, and a copy of the library to jump into.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use lsp_types::{Location, Uri};

use super::{positions, uris};
use crate::base::encoding;
use crate::base::source::{File, Origin, Sources, Span};
use crate::front::check::load::{self, LIBRARY, Modules};

#[derive(Default)]
pub struct Workspace {
    pub documents: BTreeMap<Uri, Document>,
    /// The files that imports have asked the disk for, as they were then.
    imported: RefCell<BTreeMap<PathBuf, Stamp>>,
}

/// When a file was last written, and its length. `None` if it is not there.
type Stamp = Option<(SystemTime, u64)>;

pub struct Document {
    pub file: File,
    pub version: i32,
    pub line_end: &'static str,
    /// It is dropped with this version, which tells work in the background that the text has changed.
    pub lifetime: Arc<()>,
}

impl Workspace {
    pub fn update(&mut self, uri: Uri, version: i32, text: &str) {
        let path = uris::to_path(&uri);
        let name = path.as_ref().map_or_else(|| uri.to_string(), |path| path.display().to_string());
        let origin = path.map_or(Origin::Generated, origin_of);
        let file = File::new(name, origin, encoding::unify_line_ends(text));
        self.documents
            .insert(uri, Document { file, version, line_end: encoding::line_end(text), lifetime: Arc::default() });
    }

    pub fn load(&self, main: File) -> Modules {
        load::load(main, &|path| match self.open_at(path) {
            Some((_, document)) => Ok(document.file.text.clone()),
            None => {
                self.imported.borrow_mut().entry(path.into()).or_insert_with(|| stamp(path));
                load::read_from_disk(path)
            }
        })
    }

    /// Whether an imported file has changed on disk. If so, the files to watch are learnt afresh.
    pub fn take_change_on_disk(&mut self) -> bool {
        let has_changed = self.imported.get_mut().iter().any(|(path, known)| stamp(path) != *known);
        if has_changed {
            self.imported.get_mut().clear();
        }
        has_changed
    }

    /// Where a span is, in a program whose main file is `main`.
    pub fn locate(&self, main: &Uri, sources: &Sources, span: Span) -> Option<Location> {
        let file = sources.file(span.file);
        let uri = match &file.origin {
            _ if span.file == Sources::MAIN => main.clone(),
            Origin::Disk(path) => match self.open_at(path) {
                Some((uri, _)) => uri.clone(),
                None => uris::from_path(&identity(path))?,
            },
            Origin::Library(module) => uris::from_path(&library_copy(module, &file.text)?)?,
            Origin::Generated => return None,
        };
        Some(Location::new(uri, positions::range(file, span)))
    }

    fn open_at(&self, path: &Path) -> Option<(&Uri, &Document)> {
        let wanted = identity(path);
        let is_wanted = |origin: &Origin| matches!(origin, Origin::Disk(open) if identity(open) == wanted);
        self.documents.iter().find(|(_, document)| is_wanted(&document.file.origin))
    }
}

fn stamp(path: &Path) -> Stamp {
    fs::metadata(path).and_then(|metadata| Ok((metadata.modified()?, metadata.len()))).ok()
}

/// A canonical path, which is the same for every path to one file, even a file that is not saved yet.
fn identity(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.into())
}

/// The origin of the file at `path`. A copy of a library module counts as that module, or else the prelude's copy would
/// import the prelude.
fn origin_of(path: PathBuf) -> Origin {
    let opened = identity(&path);
    let copied = LIBRARY.iter().find(|(module, _)| library_path(module).is_some_and(|copy| identity(&copy) == opened));
    copied.map_or(Origin::Disk(path), |(module, _)| Origin::Library(module))
}

fn library_path(module: &str) -> Option<PathBuf> {
    let folder = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = folder("XDG_CACHE_HOME").or_else(|| folder("LOCALAPPDATA"));
    let cache = cache.or_else(|| Some(folder("HOME")?.join(".cache")))?;
    Some(cache.join("slc").join(env!("CARGO_PKG_VERSION")).join("std").join(module).with_extension("sl"))
}

fn library_copy(module: &str, text: &str) -> Option<PathBuf> {
    let path = library_path(module)?;
    if !fs::read(&path).is_ok_and(|copy| copy == text.as_bytes()) {
        fs::create_dir_all(path.parent()?).and_then(|()| fs::write(&path, text)).ok()?;
    }
    Some(path)
}
