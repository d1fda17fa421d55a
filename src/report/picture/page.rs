//! One self-contained HTML page, and its figures alone as SVG.

use super::markup::{Picture, escape};
use super::runs::RunFigure;
use crate::report::text::table::table;
use crate::report::text::terminal::Tone;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = concat!(include_str!("tips.js"), include_str!("walk.js"));

pub struct Page {
    title: String,
    blocks: Vec<PageBlock>,
}

enum PageBlock {
    Heading(String),
    Paragraph(String),
    Error(String),
    /// The first row is its heading.
    Table(Vec<Vec<String>>),
    Figure(String, Picture),
    Run(String, Box<RunFigure>),
}

impl Page {
    pub fn new(title: String) -> Page {
        Page { title, blocks: Vec::new() }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(PageBlock::Heading(text.into()));
    }

    pub fn paragraph(&mut self, text: impl Into<String>) {
        self.blocks.push(PageBlock::Paragraph(text.into()));
    }

    pub fn error(&mut self, text: impl Into<String>) {
        self.blocks.push(PageBlock::Error(text.into()));
    }

    pub fn table(&mut self, rows: Vec<Vec<String>>) {
        self.blocks.push(PageBlock::Table(rows));
    }

    pub fn figure(&mut self, caption: impl Into<String>, picture: Picture) {
        self.blocks.push(PageBlock::Figure(caption.into(), picture));
    }

    pub fn run(&mut self, caption: impl Into<String>, figure: RunFigure) {
        self.blocks.push(PageBlock::Run(caption.into(), Box::new(figure)));
    }

    pub fn html(&self) -> String {
        let (title, body) = (escape(&self.title), self.blocks.iter().map(PageBlock::html).collect::<String>());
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

    /// The open figures under their captions or, if there is none, the words. Of several faults it has the first.
    pub fn svg(&self) -> String {
        const NARROWEST_CAPTION: f64 = 600.0;
        let mut figures = Vec::new();
        for block in &self.blocks {
            let (caption, picture) = match block {
                PageBlock::Figure(caption, picture) => (caption, picture),
                PageBlock::Run(caption, run) if !run.is_folded => {
                    (caption, run.detailed.as_ref().unwrap_or(&run.overview))
                }
                _ => continue,
            };
            let caption = Picture::of_caption(caption, picture.width.max(NARROWEST_CAPTION) - 24.0);
            figures.push(Picture::stacked([caption, picture.clone()].into_iter()));
            if matches!(block, PageBlock::Run(_, run) if run.is_fault) {
                break;
            }
        }
        if figures.is_empty() {
            figures.push(Picture::of_text(&self.blocks.iter().map(PageBlock::text).collect::<String>()));
        }
        Picture::tiled(&figures).svg(&self.title)
    }
}

impl PageBlock {
    fn html(&self) -> String {
        match self {
            PageBlock::Heading(text) => format!("<h2>{}</h2>\n", prose(text)),
            PageBlock::Paragraph(text) => format!("<p>{}</p>\n", prose(text)),
            PageBlock::Error(text) => format!("<p class=\"error\">{}</p>\n", prose(text)),
            PageBlock::Table(rows) => {
                let row = |(number, cells): (usize, &Vec<String>)| {
                    let tag = if number == 0 { "th" } else { "td" };
                    let cell = |cell: &String| {
                        let class = match Tone::of_answer(cell) {
                            Some(Tone::Good) => " class=\"yes\"",
                            Some(Tone::Bad) => " class=\"no\"",
                            Some(Tone::Open) => " class=\"open\"",
                            None => "",
                        };
                        format!("<{tag}{class}>{}</{tag}>", escape(cell))
                    };
                    format!("<tr>{}</tr>\n", cells.iter().map(cell).collect::<String>())
                };
                format!("<table>\n{}</table>\n", rows.iter().enumerate().map(row).collect::<String>())
            }
            PageBlock::Figure(caption, picture) => {
                format!("<h2>{}</h2>\n<figure>\n{}</figure>\n", prose(caption), picture.svg(caption))
            }
            PageBlock::Run(caption, run) => {
                let explanation = run.explanation.as_ref().map(|text| format!("<span>{}</span>", prose(text)));
                let commands = run.commands.iter().map(|command| format!("{}\n", escape(command))).collect::<String>();
                let again = (!commands.is_empty()).then(|| format!("<p>To see it again:</p>\n<pre>{commands}</pre>\n"));
                format!(
                    "<details class=\"run{}\"{}>\n<summary><b>{}</b>{}</summary>\n<figure>\n{}</figure>\n{}{}</details>\n",
                    if run.is_fault { " fault" } else { "" },
                    if run.is_folded { "" } else { " open" },
                    prose(caption),
                    explanation.unwrap_or_default(),
                    run.overview.svg(caption),
                    run.walk,
                    again.unwrap_or_default()
                )
            }
        }
    }

    fn text(&self) -> String {
        match self {
            PageBlock::Heading(text) | PageBlock::Paragraph(text) | PageBlock::Error(text) => format!("{text}\n"),
            PageBlock::Table(rows) => table(rows, "") + "\n",
            PageBlock::Figure(..) | PageBlock::Run(..) => String::new(),
        }
    }
}

/// What stands between backquotes is code.
fn prose(text: &str) -> String {
    let part = |(at, part)| if at % 2 == 1 { format!("<code>{}</code>", escape(part)) } else { escape(part) };
    text.split('`').enumerate().map(part).collect()
}
