//! Text files as editors save them.

use std::borrow::Cow;
use std::ops::RangeFrom;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or Windows-1252, without a byte-order mark and with no line ending in a bare CR.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        // All our text formats begin with ASCII, so the zero bytes give away UTF-16 that has no mark.
        (None, [1..=127, 0, 1..=127, 0, ..]) => UTF_16LE.decode_without_bom_handling(bytes).0,
        (None, [0, 1..=127, 0, 1..=127, ..]) => UTF_16BE.decode_without_bom_handling(bytes).0,
        _ => str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed),
    };
    match text.match_indices('\r').any(|(at, _)| text.as_bytes().get(at + 1) != Some(&b'\n')) {
        true => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        false => text,
    }
}

/// Says what a file is when it only stands in for the one that the user wanted.
pub(crate) fn stand_in(bytes: &[u8]) -> Option<&'static str> {
    let start = decode(&bytes[..bytes.len().min(256)]).trim_start().to_ascii_lowercase();
    if start.is_empty() && bytes.len() <= 256 {
        Some("the file is empty")
    } else if start.starts_with("version https://git-lfs") {
        Some("this is a Git LFS pointer, not the file itself; run `git lfs pull`")
    } else if start.starts_with("<!doctype html") || start.starts_with("<html") {
        Some("this is an HTML page; download the raw file instead")
    } else {
        None
    }
}

/// The known word that `word` most likely was meant to be.
pub(crate) fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let likeness = |other: &&str| strsim::jaro_winkler(&word.to_lowercase(), &other.to_lowercase());
    known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|best| likeness(best) > 0.6)
}

/// `wanted`, or the first of `wanted 2`, `wanted 3` and so on that is free.
pub(crate) fn unique_name(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    if !taken(wanted) {
        return wanted.to_owned();
    }
    numbered(without_number(wanted), &mut (2..), taken)
}

/// `Cube` for `Cube 7`.
pub(crate) fn without_number(name: &str) -> &str {
    name.rsplit_once(' ').filter(|(_, count)| count.parse::<u32>().is_ok()).map_or(name, |(stem, _)| stem)
}

/// The stem with the first of `numbers` that makes a free name. Those that were tried are used up.
pub(crate) fn numbered(stem: &str, numbers: &mut RangeFrom<u32>, taken: impl Fn(&str) -> bool) -> String {
    numbers.map(|count| format!("{stem} {count}")).find(|name| !taken(name)).unwrap_or_default()
}

/// A count with commas between thousands.
pub(crate) fn thousands(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", thousands(count / 1000), count % 1000),
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic where that is closed.
pub(crate) fn complain(kind: &str, what: &impl std::fmt::Display) {
    use std::io::Write;
    writeln!(std::io::stderr(), "{kind}: {what}").unwrap_or_default();
}

/// A number rounded to two digits, which keeps a saved default readable.
pub(crate) fn two_digits(number: f32) -> f32 {
    format!("{number:.1e}").parse().unwrap_or(number)
}
