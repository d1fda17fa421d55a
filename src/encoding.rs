//! Text as people save it. Every file that slc reads passes through here.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A file's text with `\n` for every line end, and how to save it the way it was found.
pub struct Decoded {
    pub text: String,
    encoding: &'static Encoding,
    byte_order_mark: bool,
    line_end: &'static str,
    /// Whether some bytes were not text, and became U+FFFD.
    pub lossy: bool,
}

/// Reads a text file of at most `max_bytes`. The error is a sentence that names the file.
pub fn read(path: &Path, max_bytes: u64) -> Result<Decoded, String> {
    let name = path.display();
    if path.is_dir() {
        return Err(format!("`{name}` is a folder, not a file"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(max_bytes + 1).read_to_end(&mut bytes)).map_err(|error| {
        match error.kind() {
            std::io::ErrorKind::NotFound => format!("cannot read `{name}`: there is no such file"),
            _ => format!("cannot read `{name}`: {error}"),
        }
    })?;
    if bytes.len() as u64 > max_bytes {
        return Err(format!("`{name}` is larger than the limit of {} MB", max_bytes >> 20));
    }
    Ok(decode(&bytes))
}

pub fn decode(bytes: &[u8]) -> Decoded {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (text, lossy) = encoding.decode_without_bom_handling(&bytes[mark..]);
    Decoded { text: unify_line_ends(&text), encoding, byte_order_mark: mark > 0, line_end: line_end(&text), lossy }
}

pub fn line_end(text: &str) -> &'static str {
    ["\r\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n")
}

pub fn unify_line_ends(text: &str) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}

/// Every format that slc reads begins with an ASCII character, which gives unmarked UTF-16 away.
fn guess(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

impl Decoded {
    /// `text` in this file's encoding and line ends.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mark = if self.byte_order_mark { "\u{feff}" } else { "" };
        let text = format!("{mark}{}", text.replace('\n', self.line_end));
        if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            self.encoding.encode(&text).0.into_owned()
        }
    }
}
