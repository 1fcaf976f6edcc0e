//! Numbers in text formats.

/// A finite number, which may have a decimal comma or a typographic minus.
pub(super) fn parse(word: &str) -> Option<f64> {
    word.parse()
        .or_else(|_| word.replace(',', ".").replace('−', "-").parse())
        .ok()
        .filter(|number: &f64| number.is_finite())
}

pub(super) fn parse_f32(word: &str) -> Option<f32> {
    parse(word).map(|number| number as f32).filter(|number| number.is_finite())
}

/// The line that `part`, a slice of `text`, stands on.
pub(super) fn line_of(part: &str, text: &str) -> usize {
    let offset = part.as_ptr().addr() - text.as_ptr().addr();
    1 + text.as_bytes()[..offset].iter().filter(|byte| **byte == b'\n').count()
}
