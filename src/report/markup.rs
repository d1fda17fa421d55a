//! What all of slc's SVG and HTML shares.

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const PALETTE: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"];

/// Makes text safe between tags and inside quotes. XML has no way to write a control character.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            '\n' | '\t' => escaped.push(character),
            _ if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A whole picture, which can stand alone or inside a page.
pub fn svg(width: f64, height: f64, title: &str, body: &str) -> String {
    let size = format!(r#"width="{width:.0}" height="{height:.0}""#);
    let style = r##"font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#222""##;
    let opening = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:.0} {height:.0}" {style} role="img" aria-label="{}">"#,
        escape(title)
    );
    format!("{opening}\n<rect {size} fill=\"white\"/>\n{}\n</svg>\n", body.replace("><", ">\n<"))
}
