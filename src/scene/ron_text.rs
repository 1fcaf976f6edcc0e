//! Reading and writing RON.

use ron::error::{Error, SpannedError};
use ron::extensions::Extensions;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Value, limits, text};

/// Why a scene could not be read or written. The message gives the line, or the place in the document.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct SceneError(pub(crate) String);

pub(crate) fn options() -> ron::Options {
    // Each level of nodes takes up to four of ron's: the field, the list, its element and the node.
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME)
        .with_recursion_limit(4 * limits::NODE_DEPTH + 64)
}

pub(super) fn too_deep() -> String {
    format!("nodes are nested deeper than the limit of {}", limits::NODE_DEPTH)
}

pub(super) fn explain(error: SpannedError, text: &str) -> SceneError {
    let unknown = |what: &str, found: &str, known: &[&str]| match text::nearest(found, known.iter().copied()) {
        Some(meant) => format!("unknown {what} `{found}`; did you mean `{meant}`?"),
        None => format!("unknown {what} `{found}`; expected one of {}", known.join(", ")),
    };
    let cause = match &error.code {
        Error::NoSuchStructField { expected, found, .. } => unknown("field", found, expected),
        Error::NoSuchEnumVariant { expected, found, .. } => unknown("name", found, expected),
        Error::ExceededRecursionLimit => too_deep(),
        Error::Eof => "the file ends too early".to_owned(),
        other => other.to_string(),
    };
    let place = error.span.end;
    let hint = match text.lines().nth(place.line.saturating_sub(1)) {
        Some(line) if line.contains(['“', '”', '‘', '’']) => "; use straight quotes",
        Some(line) if line.contains('\u{a0}') => "; the line holds a no-break space",
        _ => "",
    };
    SceneError(format!("line {}, column {}: {cause}{hint}", place.line, place.col))
}

/// How many braces deep in a node's components the end of some code lies, given how deep its start does.
fn depth_in_components(mut depth: usize, code: &str) -> usize {
    for (at, brace) in code.match_indices(['{', '}']) {
        let follows_field = code[..at].trim_end().trim_end_matches(':').trim_end().ends_with("components");
        depth = if brace == "}" { depth.saturating_sub(1) } else { depth + usize::from(depth > 0 || follows_field) };
    }
    depth
}

/// Doubles the backslashes of strings such as `"maps\tiles.png"`, which RON would refuse or read as holding a tab.
/// Only strings that stand where a path does are touched, and none whose backslashes are already escapes that
/// a path can hold.
fn escape_typed_paths(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let (mut rest, mut depth) = (text, 0);
    while let Some(start) = rest.find(['"', '/']) {
        let (before, from) = rest.split_at(start);
        let through = |end: &str, skip: usize| from[skip..].find(end).map_or(from.len(), |at| skip + at + end.len());
        let hashes = before.len() - before.trim_end_matches('#').len();
        let raw = before.trim_end_matches('#').ends_with('r');
        let length = match from.as_bytes() {
            [b'/', b'/', ..] => through("\n", 2),
            [b'/', b'*', ..] => through("*/", 2),
            [b'/', ..] => 1,
            _ if raw => through(&format!("\"{}", "#".repeat(hashes)), 1),
            _ => {
                let mut escaped = true;
                let closes = |byte: u8| (!escaped && byte == b'"', escaped = !escaped && byte == b'\\').0;
                from.bytes().position(closes).map_or(from.len(), |at| at + 1)
            }
        };
        let token = &from[..length];
        result.push_str(before);
        depth = depth_in_components(depth, before);
        // A comma leads to a string only in a sky's list of faces, and before a material's name, which a colon follows.
        let leads_to_path =
            ["(", "[", ",", "path:", "model:", "source:"].iter().any(|lead| before.trim_end().ends_with(lead));
        let is_path =
            depth == 0 && leads_to_path && token.starts_with('"') && !from[length..].trim_start().starts_with(':');
        match is_path && !["\\\\", "\\\"", "\\'", "\\u{"].iter().any(|escape| token.contains(escape)) {
            true => result.push_str(&token.replace('\\', "\\\\")),
            false => result.push_str(token),
        }
        rest = &from[length..];
    }
    result + rest
}

/// Reads any document value and checks its numbers.
pub(crate) fn read<T: DeserializeOwned + Value>(text: &str) -> Result<T, SceneError> {
    let mended = text.contains('\\').then(|| escape_typed_paths(text));
    let value: T = options().from_str(mended.as_deref().unwrap_or(text)).map_err(|error| explain(error, text))?;
    value.check().map_err(|fault| SceneError(fault.to_string()))?;
    Ok(value)
}

/// A string that lets a browser's page run while it is written.
struct LongText(String);

impl std::fmt::Write for LongText {
    fn write_str(&mut self, more: &str) -> std::fmt::Result {
        crate::system::yield_in_loop();
        self.0.write_str(more)
    }
}

/// Writes any document value behind its type's name. What could not be read back is refused.
pub(crate) fn write<T: Serialize + Value>(name: &str, value: &T) -> Result<String, SceneError> {
    value.check().map_err(|fault| SceneError(fault.to_string()))?;
    let style = ron::ser::PrettyConfig::new().new_line("\n");
    let mut text = LongText(name.to_owned());
    options().to_writer_pretty(&mut text, value, style).map_err(|error| SceneError(error.to_string()))?;
    Ok(text.0 + "\n")
}

#[cfg(test)]
mod tests;
