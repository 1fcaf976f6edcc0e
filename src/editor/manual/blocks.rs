//! A page's Markdown, as a flat list of blocks.

use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Style {
    #[default]
    Plain,
    Strong,
    Code,
    /// The target is the picture's path, and the text its description.
    Picture,
}

/// A run of text in one style.
#[derive(Clone, Default)]
pub(super) struct Span {
    pub(super) text: String,
    pub(super) style: Style,
    pub(super) target: Option<String>,
}

pub(super) type Line = Vec<Span>;

pub(super) enum Block {
    Heading(HeadingLevel, String),
    /// With its bullet or number, if it is an item of a list.
    Paragraph(Option<String>, Line),
    Code(String),
    /// The first row is the head.
    Table(Vec<Vec<Line>>),
}

pub(super) fn text_of(line: &[Span]) -> String {
    line.iter().map(|span| span.text.as_str()).collect()
}

/// The name by which GitHub lets a link lead to a heading.
pub(super) fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace(|own: char| !own.is_alphanumeric() && !"-_".contains(own), "")
}

impl Block {
    pub(super) fn lines(&self) -> Vec<&Line> {
        match self {
            Self::Paragraph(_, line) => vec![line],
            Self::Table(rows) => rows.iter().flatten().collect(),
            Self::Heading(..) | Self::Code(_) => Vec::new(),
        }
    }

    pub(super) fn text(&self) -> String {
        match self {
            Self::Heading(_, text) | Self::Code(text) => text.clone(),
            _ => Vec::from_iter(self.lines().into_iter().map(|line| text_of(line))).join(" "),
        }
    }
}

#[derive(Default)]
struct Reader {
    blocks: Vec<Block>,
    line: Line,
    /// The style and the target of the text that comes next.
    next: Span,
    bullet: Option<String>,
    /// The next number of each list that is open, if it is numbered.
    lists: Vec<Option<u64>>,
    rows: Vec<Vec<Line>>,
}

impl Reader {
    fn end_paragraph(&mut self) {
        if !self.line.is_empty() {
            self.blocks.push(Block::Paragraph(self.bullet.take(), std::mem::take(&mut self.line)));
        }
    }

    fn write(&mut self, text: &str, style: Style) {
        match self.line.last_mut().filter(|last| last.style == style && last.target == self.next.target) {
            Some(last) => last.text.push_str(text),
            None => self.line.push(Span { text: text.to_owned(), style, target: self.next.target.clone() }),
        }
    }

    fn start(&mut self, tag: Tag) {
        match tag {
            Tag::Strong | Tag::Emphasis => self.next.style = Style::Strong,
            Tag::Link { dest_url, .. } => self.next.target = Some(dest_url.into_string()),
            Tag::Image { dest_url, .. } => {
                (self.next.style, self.next.target) = (Style::Picture, Some(dest_url.into_string()));
                self.write("", Style::Picture);
            }
            Tag::List(first) => {
                self.end_paragraph();
                self.lists.push(first);
            }
            Tag::Item => {
                let number = self.lists.last_mut().and_then(Option::as_mut);
                self.bullet =
                    Some(number.map_or("•".to_owned(), |next| format!("{}.", std::mem::replace(next, *next + 1))));
            }
            Tag::Table(_) | Tag::CodeBlock(_) => self.end_paragraph(),
            Tag::TableHead | Tag::TableRow => self.rows.push(Vec::new()),
            _ => {}
        }
    }

    fn end(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::Strong | TagEnd::Emphasis => self.next.style = Style::Plain,
            TagEnd::Link | TagEnd::Image => self.next = Span::default(),
            TagEnd::Paragraph | TagEnd::Item => self.end_paragraph(),
            TagEnd::List(_) => drop(self.lists.pop()),
            TagEnd::Heading(level) => self.blocks.push(Block::Heading(level, text_of(&std::mem::take(&mut self.line)))),
            TagEnd::CodeBlock => {
                self.blocks.push(Block::Code(text_of(&std::mem::take(&mut self.line)).trim_end().to_owned()));
            }
            TagEnd::TableCell => {
                if let Some(row) = self.rows.last_mut() {
                    row.push(std::mem::take(&mut self.line));
                }
            }
            TagEnd::Table => self.blocks.push(Block::Table(std::mem::take(&mut self.rows))),
            _ => {}
        }
    }
}

pub(super) fn read(markdown: &str) -> Vec<Block> {
    let mut reader = Reader::default();
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Start(tag) => reader.start(tag),
            Event::End(tag) => reader.end(tag),
            Event::Text(text) | Event::InlineHtml(text) => reader.write(&text, reader.next.style),
            Event::Code(text) => reader.write(&text, Style::Code),
            Event::SoftBreak | Event::HardBreak => reader.write(" ", reader.next.style),
            _ => {}
        }
    }
    reader.blocks
}
