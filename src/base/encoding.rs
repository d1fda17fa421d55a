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
    /// Enough of a file to tell that it is not text.
    const HEAD_BYTES: u64 = 256;
    let name = path.display();
    if path.is_dir() {
        return Err(format!("`{name}` is a folder, not a file"));
    }
    let unreadable = |error: std::io::Error| match error.kind() {
        std::io::ErrorKind::NotFound => format!("cannot read `{name}`: there is no such file"),
        _ => format!("cannot read `{name}`: {error}"),
    };
    let too_large = || format!("`{name}` is larger than the limit of {} MB", max_bytes >> 20);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > max_bytes {
        return Err(too_large());
    }

    // A pipe or a device has no size, and may have no end.
    let (mut file, mut bytes) = (file.take(max_bytes + 1), Vec::new());
    bytes.try_reserve_exact(size as usize).map_err(|error| unreadable(error.into()))?;
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    if decode(&bytes).text.contains('\0') {
        return Err(format!("`{name}` is not text in UTF-8, UTF-16 or Windows-1252"));
    }
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    let decoded = (bytes.len() as u64 <= max_bytes).then(|| decode(&bytes));
    // Places are 32 bits wide, and decoding can triple the size.
    decoded.filter(|decoded| u32::try_from(decoded.text.len()).is_ok()).ok_or_else(too_large)
}

pub fn decode(bytes: &[u8]) -> Decoded {
    /// Some Windows programs end a file with this.
    const CONTROL_Z: char = '\u{1a}';
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (text, lossy) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let line_end = line_end(&text);
    let text = unify_line_ends(text.trim_start_matches('\u{feff}').trim_end_matches(CONTROL_Z));
    Decoded { text, encoding, byte_order_mark: mark > 0, line_end, lossy }
}

pub fn line_end(text: &str) -> &'static str {
    ["\r\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n")
}

pub fn unify_line_ends(text: &str) -> String {
    let mut pieces = text.split('\r');
    let mut unified = String::with_capacity(text.len());
    unified.extend(pieces.next());
    for piece in pieces {
        unified.extend(["\n", piece.strip_prefix('\n').unwrap_or(piece)]);
    }
    unified
}

/// Every format that slc reads begins with ASCII or a no-break space, whose zero byte gives unmarked UTF-16 away.
fn guess(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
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
