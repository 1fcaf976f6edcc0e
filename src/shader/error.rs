//! A mistake in a shader.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct ShaderError {
    /// Counted from 1.
    pub(crate) line: Option<u32>,
    pub(crate) cause: String,
}

impl ShaderError {
    pub(crate) fn new(line: impl Into<Option<u32>>, cause: impl Into<String>) -> Self {
        Self { line: line.into(), cause: cause.into() }
    }

    /// The mistake as `toon.wgsl:3: cause`.
    pub(crate) fn in_file(&self, path: &str) -> String {
        self.line.map_or_else(|| format!("{path}: {self}"), |line| format!("{path}:{line}: {self}"))
    }
}

/// The line of a span, if it starts within the text.
pub(super) fn line_of(span: naga::Span, text: &str) -> Option<u32> {
    let before = text.get(..span.to_range().filter(|range| range.start < text.len())?.start)?;
    Some(1 + before.matches('\n').count() as u32)
}
