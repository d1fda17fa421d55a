//! Converts between paths and `file:` URIs.
//!
//! The `url` crate does this too, but would add its Unicode tables for host names to every build.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// The characters of a path that are escaped: all but the unreserved ones, the separator and a drive's colon.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The path that a URI names, or `None` for what is not a file, such as a buffer that was never saved.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    decode(uri, cfg!(windows)).map(PathBuf::from)
}

pub fn from_path(path: &Path) -> Option<Uri> {
    encode(std::path::absolute(path).ok()?.to_str()?, cfg!(windows))
}

fn decode(uri: &Uri, is_windows: bool) -> Option<String> {
    uri.scheme().filter(|scheme| scheme.eq_lowercase("file"))?;
    let path = uri.path().as_estr().decode().into_string_lossy();
    let host = uri.authority().map(|authority| authority.as_str()).filter(|host| !matches!(*host, "" | "localhost"));
    Some(match host {
        Some(host) => format!("//{}{path}", percent_decode_str(host).decode_utf8_lossy()),
        // Some editors leave the host of a UNC path in the URI's path.
        None if is_windows && !path.starts_with("//") => path.trim_start_matches('/').into(),
        None => path.into(),
    })
}

/// The server of a UNC path is the URI's host.
fn encode(absolute: &str, is_windows: bool) -> Option<Uri> {
    let path = if is_windows { absolute.replace('\\', "/") } else { format!("/{}", absolute.trim_start_matches('/')) };
    let host_and_path = match path.strip_prefix("//?/") {
        Some(verbatim) => verbatim.strip_prefix("UNC/").map_or_else(|| format!("/{verbatim}"), String::from),
        None => path.strip_prefix("//").map_or_else(|| format!("/{}", path.trim_start_matches('/')), String::from),
    };
    format!("file://{}", utf8_percent_encode(&host_and_path, ESCAPED)).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_and_its_uri_name_one_file() {
        for (is_windows, path, uri, decoded) in [
            (true, r"C:\a b\c.sl", "file:///C:/a%20b/c.sl", "C:/a b/c.sl"),
            (true, r"\\?\C:\c.sl", "file:///C:/c.sl", "C:/c.sl"),
            (true, r"\\server\share\c.sl", "file://server/share/c.sl", "//server/share/c.sl"),
            (true, r"\\?\UNC\server\share\c.sl", "file://server/share/c.sl", "//server/share/c.sl"),
            (true, r"\\wsl$\Debian\c.sl", "file://wsl%24/Debian/c.sl", "//wsl$/Debian/c.sl"),
            (false, r"/a\b/c.sl", "file:///a%5Cb/c.sl", r"/a\b/c.sl"),
            (false, "//a/c.sl", "file:///a/c.sl", "/a/c.sl"),
        ] {
            let encoded = encode(path, is_windows).unwrap();
            assert_eq!(encoded.as_str(), uri);
            assert_eq!(decode(&encoded, is_windows).unwrap(), decoded);
        }
        assert_eq!(decode(&"file:////server/share/c.sl".parse().unwrap(), true).unwrap(), "//server/share/c.sl");
    }
}
