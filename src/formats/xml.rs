//! What the formats in XML share.

use roxmltree::{Document, Node, ParsingOptions};

use super::{OverLimit, ReadError, malformed, number};
use crate::scene::limits;

/// The parser recurses into elements, and would overflow the stack.
const MAX_DEPTH: usize = limits::NODE_DEPTH + 16;

fn check_depth(text: &str) -> Result<(), ReadError> {
    let (mut rest, mut depth) = (text, 0usize);
    while let Some((_, tag)) = rest.split_once('<') {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>"), ("!", ">")]
            .into_iter()
            .find(|(start, _)| tag.starts_with(start));
        if let Some((start, end)) = skipped {
            rest = tag[start.len()..].split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let mut quote = None;
        let is_end = |c: char| {
            if quote == Some(c) {
                quote = None;
            } else if quote.is_none() && matches!(c, '"' | '\'') {
                quote = Some(c);
            }
            c == '>' && quote.is_none()
        };
        let (inside, after) = tag.split_once(is_end).unwrap_or((tag, ""));
        depth =
            if inside.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!inside.ends_with('/')) };
        if depth > MAX_DEPTH {
            return Err(OverLimit::Depth.into());
        }
        rest = after;
    }
    Ok(())
}

/// A file that declares entities is refused, as they can expand without bound.
pub(super) fn parse(text: &str) -> Result<Document<'_>, ReadError> {
    check_depth(text)?;
    let options = ParsingOptions { allow_dtd: !text.contains("<!ENTITY"), ..ParsingOptions::default() };
    Document::parse_with_options(text.trim_start(), options).map_err(|error| malformed!("not readable XML: {error}"))
}

/// Elements by their names without a namespace.
pub(super) trait Element<'a>: Copy {
    fn name(self) -> &'a str;

    fn all(self, name: &str) -> impl Iterator<Item = Self>;

    /// The first element at a path such as `a/b`.
    fn at(self, path: &str) -> Option<Self> {
        path.split('/').try_fold(self, |element, name| element.all(name).next())
    }

    /// The numbers in its text. A word that is none, as `1.#IND`, becomes NaN.
    fn numbers(self) -> Vec<f64>;

    /// An error that names its line.
    fn fault(self, cause: ReadError) -> ReadError;
}

impl<'a> Element<'a> for Node<'a, 'a> {
    fn name(self) -> &'a str {
        self.tag_name().name()
    }

    fn all(self, name: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.name() == name)
    }

    fn numbers(self) -> Vec<f64> {
        let words =
            self.children().filter(Node::is_text).filter_map(|part| part.text()).flat_map(str::split_whitespace);
        words.map(|word| number::parse(word).unwrap_or(f64::NAN)).collect()
    }

    fn fault(self, cause: ReadError) -> ReadError {
        cause.within(format!("line {}", self.document().text_pos_at(self.range().start).row))
    }
}
