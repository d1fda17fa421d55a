//! Writes marks into the source of an `impl`, and changes nothing else in its layout.

use std::ops::Range;

use indexmap::IndexSet;

use crate::base::source::{File, Span};

/// A mark that could be written.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub(super) site: usize,
    pub(super) text: String,
    /// How unwelcome it is. Fewer marks cost less, and so do marks that are closer to their steps.
    pub cost: u32,
    /// Whether the source has it already.
    pub is_written: bool,
}

/// A replacement of some bytes of a file.
#[derive(Clone, Debug)]
pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

pub struct Sites<'a> {
    pub candidates: Vec<Candidate>,
    pub(super) file: &'a File,
    /// In the order of the text.
    pub(super) sites: Vec<Site>,
}

pub(super) enum Site {
    Written(Span),
    /// Just inside the opening brace of a block.
    Start(Span),
    After(Span),
    /// In an `else` that is added at the end of this `if`.
    Else(Span),
    /// Between the value of this `return` and the return itself. With it are a name for the value, and its type.
    Return(Span, String, String),
}

const INDENT: &str = "    ";

/// What the candidates of an `impl` amount to.
pub struct Repertoire {
    pub places: usize,
    /// The different marks among the candidates, such as `@lin(q);`.
    pub marks: Vec<String>,
}

impl Sites<'_> {
    pub fn repertoire(&self) -> Repertoire {
        let marks = IndexSet::<&String>::from_iter(self.candidates.iter().map(|candidate| &candidate.text));
        Repertoire { places: self.sites.len(), marks: marks.into_iter().cloned().collect() }
    }

    /// The edits that leave exactly the chosen candidates as marks.
    pub fn edits(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<Edit> {
        self.edits_with(|index| is_chosen(index).then(|| self.candidates[index].text.clone()))
    }

    /// The file with the chosen marks. It has one that does nothing, since without any no run would be judged.
    pub fn trial(&self, is_chosen: impl Fn(usize) -> bool) -> String {
        let mut edits = self.edits(is_chosen);
        if let Some(Site::Start(block)) = self.sites.first() {
            edits.insert(0, insertion(block.start as usize + 1, "@lin(-1);".into()));
        }
        apply(&self.file.text, edits)
    }

    /// The file with every candidate, and the offset at which each begins there.
    pub fn instrumented(&self) -> (String, Vec<u32>) {
        // A string that the file lacks stands before each mark until the offsets are known.
        let flag = std::iter::successors(Some("\u{1}".to_owned()), |flag| Some(format!("{flag}\u{2}")))
            .find(|flag| !self.file.text.contains(flag.as_str()))
            .expect("a file has finitely many strings");
        let edits = self.edits_with(|index| Some(format!("{flag}{}", self.candidates[index].text)));
        let flagged = apply(&self.file.text, edits);
        let offsets = flagged.match_indices(&flag).enumerate().map(|(index, (at, _))| (at - index * flag.len()) as u32);
        (flagged.replace(&flag, ""), offsets.collect())
    }

    fn edits_with(&self, text_of: impl Fn(usize) -> Option<String>) -> Vec<Edit> {
        let mut marks = vec![Vec::new(); self.sites.len()];
        for (index, candidate) in self.candidates.iter().enumerate() {
            marks[candidate.site].extend(text_of(index));
        }
        let mut edits = Vec::new();
        for (site, marks) in self.sites.iter().zip(marks) {
            match *site {
                Site::Written(mark) => match marks.into_iter().next() {
                    Some(text) => edits.push(Edit { range: mark.range(), text }),
                    None => edits.push(self.deletion(mark)),
                },
                _ if marks.is_empty() => {}
                Site::Start(block) => {
                    let mut edit = self.statements_at(block.start + 1, &(self.indent(block.start) + INDENT), &marks);
                    edit.text += if self.file.text[edit.range.start..].starts_with('}') { " " } else { "" };
                    edits.push(edit);
                }
                Site::After(statement) => {
                    edits.push(self.statements_at(statement.end, &self.indent(statement.start), &marks))
                }
                Site::Else(branch) => {
                    edits.push(insertion(branch.end as usize, format!(" else {{ {} }}", marks.join(" "))))
                }
                Site::Return(statement, ref name, ref ty) => {
                    let keyword = statement.start as usize..statement.start as usize + "return".len();
                    edits.push(Edit { range: keyword, text: format!("let {name}{ty} =") });
                    let rest = [marks, vec![format!("return {name};")]].concat();
                    edits.push(self.statements_at(statement.end, &self.indent(statement.start), &rest));
                }
            }
        }
        edits
    }

    /// Each statement gets a line of its own if the code before it ends a line.
    fn statements_at(&self, offset: u32, indent: &str, statements: &[String]) -> Edit {
        let rest = self.rest_of_line(offset);
        if rest.trim().is_empty() || rest.trim_start().starts_with("//") {
            insertion(offset as usize + rest.len(), statements.iter().map(|it| format!("\n{indent}{it}")).collect())
        } else {
            insertion(offset as usize, statements.iter().map(|it| format!(" {it}")).collect())
        }
    }

    fn deletion(&self, mark: Span) -> Edit {
        let before = self.file.text[..mark.start as usize].trim_end_matches([' ', '\t']);
        let (rest, end) = (self.rest_of_line(mark.end), mark.end as usize);
        let range = match before.strip_suffix('\n') {
            Some(earlier) if rest.trim().is_empty() => earlier.len()..end + rest.len(),
            Some(_) => mark.start as usize..end + rest.len() - rest.trim_start().len(),
            None if before.ends_with('{') && rest.starts_with(" }") => before.len()..end + 1,
            None => before.len()..end,
        };
        Edit { range, text: String::new() }
    }

    fn rest_of_line(&self, offset: u32) -> &str {
        self.file.text[offset as usize..].split('\n').next().unwrap_or_default()
    }

    fn indent(&self, offset: u32) -> String {
        self.file.line(self.file.line_of(offset)).chars().take_while(|c| c.is_whitespace()).collect()
    }
}

/// Edits at one offset are made in the order given. Deletions may overlap.
pub fn apply(text: &str, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|edit| (edit.range.start, !edit.range.is_empty()));
    let (mut edited, mut kept) = (String::new(), 0);
    for Edit { range, text: new } in edits {
        edited.extend([&text[kept..range.start.max(kept)], &new]);
        kept = kept.max(range.end);
    }
    edited + &text[kept..]
}

fn insertion(offset: usize, text: String) -> Edit {
    Edit { range: offset..offset, text }
}
