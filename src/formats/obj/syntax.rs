//! An OBJ file's text as lists, read on all cores.

use glam::{DVec3, Vec2, Vec3, Vec4};

use crate::formats::model::{Reading, check_triangle_count};
use crate::formats::{Progress, ReadError, malformed, number};
use crate::geometry::parallel::*;

/// The value in place of an index that a corner lacks.
pub(super) const ABSENT: u32 = u32::MAX;
const CHUNK_BYTES: usize = if cfg!(test) { 64 } else { 1 << 20 };
/// Statements that the specification defines and that change nothing in polygons.
const HARMLESS: [&str; 8] = ["vp", "mg", "bevel", "c_interp", "d_interp", "lod", "shadow_obj", "trace_obj"];

#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub(super) position: u32,
    pub(super) uv: u32,
    pub(super) normal: u32,
}

/// What holds for the faces that follow it.
pub(super) enum Setting {
    Object(String),
    Group(String),
    Material(String),
    Library(String),
    /// 0 is off.
    Smoothing(u32),
    /// ZBrush's groups are patches of one object.
    MergeGroups,
}

#[derive(Default)]
pub(super) struct Lists {
    pub(super) positions: Vec<DVec3>,
    /// The vertex colours as far as the last vertex that has one, as written. NaN where one has none.
    pub(super) colors: Vec<Vec4>,
    /// ZBrush writes colours in comments, in the order of the vertices.
    pub(super) painted: Vec<Vec4>,
    pub(super) uvs: Vec<Vec2>,
    pub(super) normals: Vec<Vec3>,
    pub(super) corners: Vec<Corner>,
    /// The number of corners of each face. Points and lines are faces of one corner.
    pub(super) faces: Vec<u32>,
    /// The settings, each with the number of faces before it.
    pub(super) settings: Vec<(usize, Setting)>,
    pub(super) warnings: Vec<&'static str>,
    /// The first coordinate that is NaN or infinite. It does no harm unless a face uses it.
    pub(super) endless: Option<ReadError>,
    /// Whether the first release joined other lines.
    pub(super) joined_otherwise: bool,
}

impl Lists {
    fn warn(&mut self, warning: &'static str) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn append(&mut self, mut more: Self) {
        if !more.colors.is_empty() {
            self.colors.resize(self.positions.len(), Vec4::NAN);
        }
        let faces_before = self.faces.len();
        self.settings.extend(more.settings.into_iter().map(|(face, setting)| (faces_before + face, setting)));
        self.positions.append(&mut more.positions);
        self.colors.append(&mut more.colors);
        self.painted.append(&mut more.painted);
        self.uvs.append(&mut more.uvs);
        self.normals.append(&mut more.normals);
        self.corners.append(&mut more.corners);
        self.faces.append(&mut more.faces);
        self.endless = self.endless.take().or(more.endless);
        self.joined_otherwise |= more.joined_otherwise;
        for warning in more.warnings {
            self.warn(warning);
        }
    }
}

/// The end of the line that `from` is in, with its line break.
fn line_end(text: &str, from: usize) -> usize {
    memchr::memchr(b'\n', &text.as_bytes()[from..]).map_or(text.len(), |at| from + at + 1)
}

fn ends_in_backslash(line: &str) -> bool {
    matches!(line.as_bytes(), [.., b'\\', b'\n'] | [.., b'\\', b'\r', b'\n'])
}

/// A backslash that ends a comment, or the last word of a name, is part of a Windows path.
fn goes_on(statement: &str) -> bool {
    let is_name = ["o ", "g ", "usemtl", "mtllib"].iter().any(|keyword| statement.trim_start().starts_with(keyword));
    let last_line = statement.trim_end().rsplit('\n').next().unwrap_or_default();
    !last_line.contains('#') && (!is_name || last_line.ends_with(" \\"))
}

fn statements(mut text: &str, reading: Reading) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let mut end = line_end(text, 0);
        while end < text.len()
            && ends_in_backslash(&text[..end])
            && (reading == Reading::AsReleased || goes_on(&text[..end]))
        {
            end = line_end(text, end);
        }
        let statement;
        (statement, text) = text.split_at(end);
        (end > 0).then_some(statement)
    })
}

fn chunks(mut text: &str) -> Vec<&str> {
    let mut chunks = Vec::new();
    while !text.is_empty() {
        let mut end = line_end(text, CHUNK_BYTES.min(text.len()));
        while end < text.len() && ends_in_backslash(&text[..end]) {
            end = line_end(text, end);
        }
        chunks.push(&text[..end]);
        text = &text[end..];
    }
    chunks
}

/// A statement's words, up to a comment.
#[derive(Clone)]
struct Words<'a>(&'a str);

fn is_gap(byte: u8) -> bool {
    byte <= b' ' || byte == b'\\'
}

fn ends_word(byte: u8) -> bool {
    is_gap(byte) || byte == b'#'
}

impl Words<'_> {
    /// Goes to the start of the next word. Returns whether there is one.
    #[inline]
    fn skip_gap(&mut self) -> bool {
        let (bytes, mut start) = (self.0.as_bytes(), 0);
        while start < bytes.len() && is_gap(bytes[start]) {
            start += 1;
        }
        self.0 = &self.0[start..];
        bytes.get(start).is_some_and(|byte| *byte != b'#')
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        if !self.skip_gap() {
            return None;
        }
        let (bytes, mut end) = (self.0.as_bytes(), 0);
        while end < bytes.len() && !ends_word(bytes[end]) {
            end += 1;
        }
        let (word, rest) = self.0.split_at(end);
        self.0 = rest;
        Some(word)
    }
}

/// How many positions, coordinates and normals.
#[derive(Clone, Copy, Default)]
struct ElementCounts([usize; 3]);

impl ElementCounts {
    fn of(chunk: &str, reading: Reading) -> Self {
        let mut counts = Self::default();
        for statement in statements(chunk, reading) {
            match Words(statement).next() {
                Some("v") => counts.0[0] += 1,
                Some("vt") => counts.0[1] += 1,
                Some("vn") => counts.0[2] += 1,
                _ => {}
            }
        }
        counts
    }
}

/// Parses a number, also with a decimal comma or a typographic minus. It may be NaN or infinite.
#[inline]
fn float(word: &str) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| number::parse(word.trim_end_matches(',')))
}

/// The index that a word counts to, from 1 or backwards from `so_far`.
#[inline]
fn index(word: &[u8], so_far: usize, total: usize) -> Option<u32> {
    let (is_backwards, digits) = match word {
        [b'-', digits @ ..] => (true, digits),
        [b'+', digits @ ..] | digits => (false, digits),
    };
    let mut count = 0usize;
    for digit in digits {
        count = count.checked_mul(10)?.checked_add(usize::from(digit.is_ascii_digit().then(|| digit - b'0')?))?;
    }
    let index = if is_backwards { so_far.checked_sub(count)? } else { count.checked_sub(1)? };
    (count > 0 && index < total).then_some(index as u32)
}

struct ChunkReader<'a> {
    text: &'a str,
    reading: Reading,
    before: ElementCounts,
    total: ElementCounts,
    lists: Lists,
}

impl ChunkReader<'_> {
    fn fault(&self, at: &str, cause: ReadError) -> ReadError {
        cause.within(format!("line {}", number::line_of(at, self.text)))
    }

    fn read_vertex(&mut self, statement: &str, mut words: Words) -> Result<(), ReadError> {
        let mut position = DVec3::ZERO;
        for coordinate in position.as_mut() {
            let word = words.next().ok_or_else(|| self.fault(statement, malformed!("three numbers are needed")))?;
            let fault = |reader: &Self| reader.fault(word, malformed!("{word:?} is not a finite number"));
            *coordinate = float(word).ok_or_else(|| fault(self))?;
            if !coordinate.is_finite() && self.lists.endless.is_none() {
                self.lists.endless = Some(fault(self));
            }
        }
        let mut channels =
            words.map(|word| float(word).filter(|channel| channel.is_finite()).map(|channel| channel as f32));
        if let [Some(red), Some(green), Some(blue)] = [(); 3].map(|()| channels.next().flatten()) {
            self.lists.colors.resize(self.lists.positions.len(), Vec4::NAN);
            self.lists.colors.push(Vec4::new(red, green, blue, channels.next().flatten().unwrap_or(1.0)));
        }
        self.lists.positions.push(position);
        Ok(())
    }

    /// Reads a face's corners in one pass over their bytes, as they are most of a large file.
    fn read_face(&mut self, mut words: Words) -> Result<(), ReadError> {
        let first = self.lists.corners.len();
        while words.skip_gap() {
            let (text, mut indices, mut at) = (words.0, [ABSENT; 3], 0);
            for list in 0.. {
                let (start, mut count) = (at, 0usize);
                while let Some(digit @ b'0'..=b'9') = text.as_bytes().get(at) {
                    count = count.saturating_mul(10).saturating_add(usize::from(digit - b'0'));
                    at += 1;
                }
                let digits_end = at;
                while text.as_bytes().get(at).is_some_and(|byte| *byte != b'/' && !ends_word(*byte)) {
                    at += 1;
                }
                let is_last = text.as_bytes().get(at) != Some(&b'/');
                match indices.get_mut(list) {
                    Some(index) if at == digits_end && (1..=self.total.0[list]).contains(&count) => {
                        *index = (count - 1) as u32
                    }
                    Some(index) if list == 0 || at > start => {
                        let written = &text[start..at];
                        *index =
                            self.other_index(list, if is_last { written.trim_end_matches(',') } else { written })?;
                    }
                    _ => {}
                }
                if is_last {
                    break;
                }
                at += 1;
            }
            let [position, uv, normal] = indices;
            self.lists.corners.push(Corner { position, uv, normal });
            words.0 = &text[at..];
        }
        self.lists.faces.push((self.lists.corners.len() - first) as u32);
        Ok(())
    }

    /// A corner's index into one of the three lists, where it is signed, malformed or out of range.
    fn other_index(&mut self, list: usize, written: &str) -> Result<u32, ReadError> {
        let own = [self.lists.positions.len(), self.lists.uvs.len(), self.lists.normals.len()];
        let total = self.total.0[list];
        match index(written.as_bytes(), self.before.0[list] + own[list], total) {
            Some(index) => return Ok(index),
            None if list == 0 => {
                return Err(self.fault(written, malformed!("the face uses vertex {written}, but there are {total}")));
            }
            // Some exporters refer to coordinates or normals and write none at all.
            None if total == 0 || matches!(written, "" | "0") => {}
            None if list == 1 => self.lists.warn("texture coordinates that faces name and the file lacks were dropped"),
            None => self.lists.warn("normals that faces name and the file lacks were computed"),
        }
        Ok(ABSENT)
    }

    fn read_comment(&mut self, comment: &str) {
        let comment = comment.trim().trim_start_matches('#').trim_start();
        if let Some(digits) = comment.strip_prefix("MRGB ") {
            for pixel in digits.trim().as_bytes().as_chunks::<8>().0 {
                let value = str::from_utf8(pixel).ok().and_then(|pixel| u32::from_str_radix(pixel, 16).ok());
                let [_, red, green, blue] = value.unwrap_or(u32::MAX).to_be_bytes().map(f32::from);
                self.lists.painted.push((Vec3::new(red, green, blue) / 255.0).extend(1.0));
            }
        } else if comment.starts_with("File exported by ZBrush") {
            self.set(Setting::MergeGroups);
        }
    }

    fn set(&mut self, setting: Setting) {
        self.lists.settings.push((self.lists.faces.len(), setting));
    }

    fn read_statement(&mut self, statement: &str) -> Result<(), ReadError> {
        let mut words = Words(statement);
        self.lists.joined_otherwise |= ends_in_backslash(statement);
        let Some(keyword) = words.next() else {
            self.read_comment(statement);
            return Ok(());
        };
        let name = words.0;
        let name = || name.trim().to_owned();
        let mut next_number = |absent: f32| words.next().map_or(absent, |word| float(word).unwrap_or(f64::NAN) as f32);
        match keyword {
            "v" => self.read_vertex(statement, words)?,
            "vt" => self.lists.uvs.push(Vec2::new(next_number(0.0), next_number(0.0))),
            "vn" => self.lists.normals.push([(); 3].map(|()| next_number(f32::NAN)).into()),
            "f" => self.read_face(words)?,
            "l" | "p" => {
                self.lists.warn("points and lines were skipped");
                for word in words {
                    if let Some(corner) = self.read_line_end(word) {
                        self.lists.corners.push(corner);
                        self.lists.faces.push(1);
                    }
                }
            }
            "o" => self.set(Setting::Object(name())),
            "g" => self.set(Setting::Group(name())),
            "usemtl" => self.set(Setting::Material(name())),
            "mtllib" => self.set(Setting::Library(name())),
            "s" => match words.next() {
                None | Some("off" | "OFF" | "null") => self.set(Setting::Smoothing(0)),
                Some(group) => self.set(Setting::Smoothing(group.parse().unwrap_or(1))),
            },
            "curv" | "curv2" | "surf" | "cstype" | "deg" | "parm" | "end" | "trim" | "hole" => {
                self.lists.warn("free-form curves and surfaces were skipped");
            }
            _ if HARMLESS.contains(&keyword) => {}
            _ => self.lists.warn("lines that are not OBJ statements were skipped"),
        }
        Ok(())
    }

    /// Lines are not drawn, so a bad index in one refuses nothing.
    fn read_line_end(&self, word: &str) -> Option<Corner> {
        let written = word.as_bytes().split(|byte| *byte == b'/').next().unwrap_or_default();
        let position = index(written, self.before.0[0] + self.lists.positions.len(), self.total.0[0])?;
        Some(Corner { position, uv: ABSENT, normal: ABSENT })
    }
}

pub(super) fn read(text: &str, reading: Reading, progress: &Progress) -> Result<Lists, ReadError> {
    let chunks = chunks(text);
    let counts: Vec<ElementCounts> = chunks.par_iter().map(|chunk| ElementCounts::of(chunk, reading)).collect();
    let mut total = ElementCounts::default();
    let mut starts = Vec::new();
    for own in counts {
        starts.push(total);
        total = ElementCounts([0, 1, 2].map(|list| total.0[list] + own.0[list]));
    }
    let read_chunk = |(chunk, before): (&&str, &ElementCounts)| {
        let mut reader = ChunkReader { text, reading, before: *before, total, lists: Lists::default() };
        statements(chunk, reader.reading)
            .try_for_each(|statement| reader.read_statement(statement))
            .map(|()| reader.lists)
    };
    // In rounds, so that the pieces never take as much memory again as the whole.
    let round = 8 * current_num_threads();
    let mut lists = Lists::default();
    for (index, (some, starts)) in chunks.chunks(round).zip(starts.chunks(round)).enumerate() {
        progress.reach((index * round) as f32 / chunks.len() as f32)?;
        for piece in some.par_iter().zip(starts).map(read_chunk).collect::<Vec<_>>() {
            lists.append(piece?);
        }
        if lists.settings.len() < 2 {
            check_triangle_count(lists.corners.len().saturating_sub(2 * lists.faces.len()) as u64)?;
        }
    }
    Ok(lists)
}
