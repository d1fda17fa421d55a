//! The files that flags such as `--html` and `--attack` write. A slip on the command line must not cost a file.

use std::cell::RefCell;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::streams;
use crate::base::diagnostic::Diagnostic;
use crate::base::encoding;
use crate::front::check::load;
use crate::front::compile::{self, Rejection};
use crate::history::FORMAT;
use crate::refine::attack;

/// This many bytes of a file are enough to tell its kind.
const HEAD_BYTES: u64 = 1 << 16;
/// Linux follows no longer a chain of symbolic links.
const MOST_LINKS: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Page,
    Figure,
    History,
    Attack,
    /// A source file with marks.
    Marked,
}

#[derive(Clone, Copy)]
pub struct Output<'a> {
    pub path: &'a Path,
    pub kind: Kind,
}

/// What all the names of one ordinary file share.
#[derive(PartialEq)]
enum Identity {
    Existing(Handle),
    /// Where it would be created.
    Absent(PathBuf),
}

/// Refuses outputs that would destroy an input, one another, or a file of another kind.
pub fn check<'a>(outputs: &[Output], inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Diagnostic> {
    let mut files: Vec<(Identity, &Output)> = Vec::new();
    for output in outputs {
        let Some(identity) = Identity::of(output.path) else { continue };
        if let Some((_, other)) = files.iter().find(|(other, _)| *other == identity && output.stream().is_none()) {
            let (one, other) = (other.path.display(), output.path.display());
            return Err(Diagnostic::unplaced(format!(
                "`{one}` and `{other}` are one file, and each output needs its own"
            )));
        }
        files.push((identity, output));
    }
    files.retain(|(identity, _)| matches!(identity, Identity::Existing(_)));
    if !files.is_empty() {
        for input in inputs.into_iter().flat_map(|input| with_imports(input)).filter_map(|path| Identity::of(&path)) {
            if let Some((_, output)) = files.iter().find(|(file, _)| *file == input) {
                let name = output.path.display();
                return Err(Diagnostic::unplaced(format!("`{name}` is an input, and would be overwritten")));
            }
        }
    }
    outputs.iter().try_for_each(Output::check_kind)
}

/// A file, and if it is a program, those that it imports. A pipe is left unread, since it can be read only once.
fn with_imports(path: &Path) -> Vec<PathBuf> {
    let paths = RefCell::new(vec![path.to_owned()]);
    let read = |import: &Path| {
        paths.borrow_mut().push(import.into());
        if import.is_file() { load::read_from_disk(import) } else { Ok(String::new()) }
    };
    if let Some(Ok(main)) = path.is_file().then(|| compile::read(path)) {
        load::load(main, &read);
    }
    paths.into_inner()
}

impl Output<'_> {
    pub fn save(&self, text: &str) -> Result<(), Rejection> {
        self.save_encoded(text, text.as_bytes())
    }

    /// A standard stream gets the text, and a file the bytes.
    pub fn save_encoded(&self, text: &str, bytes: &[u8]) -> Result<(), Rejection> {
        if let Some(write) = self.stream() {
            write(text);
            return Ok(());
        }
        // The work may have been long, and another file may have taken the name since.
        self.check_kind()?;
        fs::write(self.path, bytes).map_err(|error| self.unwritable(&error).into())
    }

    /// A program names its imports from its own folder, so that must be there before the work begins.
    pub fn check_folder(&self) -> Result<(), Diagnostic> {
        if self.path.is_dir() {
            return Err(self.unwritable(&io::ErrorKind::IsADirectory.into()));
        }
        Path::new(".").join(self.path).with_file_name("").read_dir().map(drop).map_err(|error| self.unwritable(&error))
    }

    fn check_kind(&self) -> Result<(), Diagnostic> {
        if !self.path.is_file() || self.stream().is_some() {
            return Ok(());
        }
        let mut head = Vec::new();
        let read = fs::File::open(self.path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
        read.map_err(|error| self.unwritable(&error))?;
        let text = encoding::decode(&head).text;
        if text.trim().is_empty() || self.kind.begins(text.trim_start()) {
            return Ok(());
        }
        let (flag, noun) = match self.kind {
            Kind::Page => ("--html", "an HTML page"),
            Kind::Figure => ("--svg", "an SVG figure"),
            Kind::History => ("--save", "a history in slc's format"),
            Kind::Attack => ("--attack", "an attack that slc wrote"),
            Kind::Marked => ("--infer-marks", "a program with marks"),
        };
        Err(Diagnostic::unplaced(format!("`{}` is not {noun}, and would be overwritten", self.path.display()))
            .help(format!("`{flag}` takes the file to write: give it another name, or delete this file first")))
    }

    /// The writer of the standard stream that goes to this file, if one does. To open the file anew would erase it.
    fn stream(&self) -> Option<fn(&str)> {
        let Some(Identity::Existing(file)) = Identity::of(self.path) else { return None };
        let streams = [(Handle::stdout(), streams::write_out as fn(&str)), (Handle::stderr(), streams::write_error)];
        streams.into_iter().find(|(stream, _)| stream.as_ref().is_ok_and(|it| *it == file)).map(|(_, write)| write)
    }

    fn unwritable(&self, error: &io::Error) -> Diagnostic {
        Diagnostic::unplaced(format!("cannot write `{}`: {error}", self.path.display()))
    }
}

impl Kind {
    /// Whether a file of this kind begins like `head`.
    fn begins(self, head: &str) -> bool {
        let opens = |tags: [&str; 2]| {
            let root = without_prolog(head).to_ascii_lowercase();
            tags.iter().any(|tag| root.starts_with(tag))
        };
        match self {
            Kind::Page => opens(["<!doctype html", "<html"]),
            Kind::Figure => opens(["<!doctype svg", "<svg"]),
            Kind::Attack => head.starts_with(attack::OPENING),
            Kind::Marked => head.contains("@lin"),
            Kind::History => {
                let header = serde_json::Deserializer::from_str(head).into_iter::<serde_json::Value>().next();
                matches!(header, Some(Ok(header)) if header["format"] == FORMAT)
            }
        }
    }
}

/// Skips an XML declaration and comments.
fn without_prolog(mut markup: &str) -> &str {
    const BRACKETS: [(&str, &str); 2] = [("<?", "?>"), ("<!--", "-->")];
    while let Some((_, rest)) = BRACKETS.iter().find_map(|(open, close)| markup.strip_prefix(open)?.split_once(close)) {
        markup = rest.trim_start();
    }
    markup
}

impl Identity {
    /// A device or a pipe has no identity, since writing to it destroys nothing.
    fn of(path: &Path) -> Option<Identity> {
        if let Ok(metadata) = path.metadata() {
            return metadata.is_file().then(|| Handle::from_path(path).ok()).flatten().map(Identity::Existing);
        }
        // Writing through a dangling link creates its target.
        let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
        let target = std::iter::successors(std::path::absolute(path).ok(), follow).take(MOST_LINKS).last()?;
        Some(Identity::Absent(target.parent()?.canonicalize().ok()?.join(target.file_name()?)))
    }
}
