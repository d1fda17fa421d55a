//! One self-contained HTML page, and its figures alone as SVG.

use super::markup::{Picture, escape};
use crate::report::table::table;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

pub struct Page {
    title: String,
    blocks: Vec<Block>,
}

enum Block {
    Heading(String),
    Paragraph(String),
    Error(String),
    /// The first row is its heading.
    Table(Vec<Vec<String>>),
    Figure {
        caption: String,
        picture: Picture,
        is_folded: bool,
    },
}

impl Page {
    pub fn new(title: String) -> Page {
        Page { title, blocks: Vec::new() }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Heading(text.into()));
    }

    pub fn paragraph(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Paragraph(text.into()));
    }

    pub fn error(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Error(text.into()));
    }

    pub fn table(&mut self, rows: Vec<Vec<String>>) {
        self.blocks.push(Block::Table(rows));
    }

    pub fn figure(&mut self, caption: impl Into<String>, picture: Picture) {
        self.blocks.push(Block::Figure { caption: caption.into(), picture, is_folded: false });
    }

    /// A figure that the reader has to open, and that the SVG leaves out.
    pub fn folded_figure(&mut self, caption: impl Into<String>, picture: Picture) {
        self.blocks.push(Block::Figure { caption: caption.into(), picture, is_folded: true });
    }

    pub fn html(&self) -> String {
        let (title, body) = (escape(&self.title), self.blocks.iter().map(Block::html).collect::<String>());
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>{title}</h1>
{body}<pre id="tip" hidden></pre>
<script>
{SCRIPT}</script>
</body>
</html>
"#
        )
    }

    /// The figures one under another or, if there is none, the words.
    pub fn svg(&self) -> String {
        let figures = self.blocks.iter().filter_map(|block| match block {
            Block::Figure { caption, picture, is_folded: false } => Some((caption, picture)),
            _ => None,
        });
        match &figures.collect::<Vec<_>>()[..] {
            [] => Picture::of_text(&self.blocks.iter().map(Block::text).collect::<String>()).svg(&self.title),
            [(caption, only)] => only.svg(caption),
            several => {
                let parts = several.iter().flat_map(|&(caption, picture)| [Picture::of_text(caption), picture.clone()]);
                Picture::stacked(parts).svg(&self.title)
            }
        }
    }
}

impl Block {
    fn html(&self) -> String {
        match self {
            Block::Heading(text) => format!("<h2>{}</h2>\n", prose(text)),
            Block::Paragraph(text) => format!("<p>{}</p>\n", prose(text)),
            Block::Error(text) => format!("<p class=\"error\">{}</p>\n", prose(text)),
            Block::Table(rows) => {
                let row = |(number, cells): (usize, &Vec<String>)| {
                    let tag = if number == 0 { "th" } else { "td" };
                    let cells: String = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
                    format!("<tr>{cells}</tr>\n")
                };
                format!("<table>\n{}</table>\n", rows.iter().enumerate().map(row).collect::<String>())
            }
            Block::Figure { caption, picture, is_folded } => format!(
                "<details{}>\n<summary>{}</summary>\n<figure>\n{}</figure>\n</details>\n",
                if *is_folded { "" } else { " open" },
                prose(caption),
                picture.svg(caption)
            ),
        }
    }

    fn text(&self) -> String {
        match self {
            Block::Heading(text) | Block::Paragraph(text) | Block::Error(text) => format!("{text}\n"),
            Block::Table(rows) => table(rows, "") + "\n",
            Block::Figure { .. } => String::new(),
        }
    }
}

/// What stands between backquotes is code.
fn prose(text: &str) -> String {
    let part = |(at, part)| if at % 2 == 1 { format!("<code>{}</code>", escape(part)) } else { escape(part) };
    text.split('`').enumerate().map(part).collect()
}
