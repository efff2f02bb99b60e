//! A page, built from the top down.

use crate::{Figure, Table, html};

/// A document of numbered sections, tables and figures. Every string is plain text.
#[derive(Debug, Clone)]
pub struct Page {
    pub(crate) title: String,
    pub(crate) subtitle: String,
    pub(crate) blocks: Vec<Block>,
}

#[derive(Debug, Clone)]
pub(crate) enum Block {
    Section(String),
    Subsection(String),
    Paragraph(String),
    Headlines(Vec<[String; 3]>),
    Notice { tone: Tone, heading: String, text: Vec<String> },
    Folded { summary: String, text: Vec<String> },
    Table { caption: String, table: Table },
    Figure(Figure),
    Listing(String),
}

/// How grave a notice is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tone {
    /// Good to know.
    Note,
    /// Read this before trusting the rest.
    Warning,
    /// Something did not work.
    Failure,
}

/// A finished page, and its figures as files of their own.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The whole page, which needs no other file.
    pub html: String,
    /// Each figure's name and its SVG. The names hold only letters, digits, `-` and `_`, and differ
    /// even where letter case is ignored.
    pub figures: Vec<(String, String)>,
}

impl Page {
    /// A page with only its title.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), subtitle: String::new(), blocks: Vec::new() }
    }

    /// Sets the line under the title.
    pub fn subtitle(&mut self, text: impl Into<String>) {
        self.subtitle = text.into();
    }

    /// Begins a numbered section, which is listed at the top. One that stays empty is left out.
    pub fn section(&mut self, heading: impl Into<String>) {
        self.blocks.push(Block::Section(heading.into()));
    }

    /// Begins a part of a section. One that stays empty is left out.
    pub fn subsection(&mut self, heading: impl Into<String>) {
        self.blocks.push(Block::Subsection(heading.into()));
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Paragraph(text.into()));
    }

    /// Adds a row of the main results in large type, each as its label, its value and a remark.
    pub fn headlines(&mut self, headlines: impl IntoIterator<Item = [String; 3]>) {
        self.blocks.push(Block::Headlines(headlines.into_iter().collect()));
    }

    /// Adds a box that stands out, with a heading and paragraphs.
    pub fn notice<S: Into<String>>(
        &mut self,
        tone: Tone,
        heading: impl Into<String>,
        text: impl IntoIterator<Item = S>,
    ) {
        let text = text.into_iter().map(Into::into).collect();
        self.blocks.push(Block::Notice { tone, heading: heading.into(), text });
    }

    /// Adds paragraphs that stay folded away under a `summary` until the reader opens them.
    pub fn folded(&mut self, summary: impl Into<String>, text: impl IntoIterator<Item = String>) {
        self.blocks
            .push(Block::Folded { summary: summary.into(), text: text.into_iter().collect() });
    }

    /// Adds a numbered table, unless it has no rows. The page shows the first 500.
    pub fn table(&mut self, caption: impl Into<String>, table: Table) {
        if !table.is_empty() {
            self.blocks.push(Block::Table { caption: caption.into(), table });
        }
    }

    /// Adds a numbered figure, unless it has no plots.
    pub fn figure(&mut self, figure: Figure) {
        if !figure.plots.is_empty() {
            self.blocks.push(Block::Figure(figure));
        }
    }

    /// Adds text that keeps its lines and spaces, such as a file. The page shows the first 100 kB.
    pub fn listing(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Listing(text.into()));
    }

    /// Draws the figures and writes the page.
    ///
    /// Where the figures would take the page past 2 MB, its copies of them are drawn more coarsely.
    /// If that is not enough, the last ones are only named, and remain in [`Report::figures`].
    pub fn render(&self) -> Report {
        html::render(self)
    }
}
