//! A PLY file's header, and its numbers in any of the three encodings.

use crate::formats::{Progress, ReadError, malformed, number};
use crate::scene::text;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Kind {
    fn named(name: &str) -> Result<Self, ReadError> {
        Ok(match name {
            "char" | "int8" => Self::Signed(1),
            "short" | "int16" => Self::Signed(2),
            "int" | "int32" => Self::Signed(4),
            "uchar" | "uint8" => Self::Unsigned(1),
            "ushort" | "uint16" => Self::Unsigned(2),
            "uint" | "uint32" => Self::Unsigned(4),
            "long" | "int64" => Self::Signed(8),
            "ulong" | "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Float(4),
            "double" | "float64" => Self::Float(8),
            _ => return Err(malformed!("unknown number type {name:?}")),
        })
    }

    fn bytes(self) -> usize {
        let (Self::Signed(bytes) | Self::Unsigned(bytes) | Self::Float(bytes)) = self;
        bytes
    }

    /// The value of a colour channel at full brightness.
    pub(super) fn full_scale(self) -> f64 {
        match self {
            Self::Float(_) => 1.0,
            Self::Unsigned(2) => 65535.0,
            _ => 255.0,
        }
    }
}

pub(super) struct Property {
    pub(super) name: String,
    pub(super) kind: Kind,
    /// The type of a list's length.
    pub(super) length: Option<Kind>,
}

pub(super) struct Element {
    pub(super) name: String,
    pub(super) count: u64,
    pub(super) properties: Vec<Property>,
}

impl Element {
    pub(super) fn holds_faces(&self) -> bool {
        matches!(self.name.as_str(), "face" | "tristrips")
    }

    /// Where the named numbers stand in a row, if all are there.
    pub(super) fn columns<const N: usize>(&self, names: [&str; N]) -> Option<[usize; N]> {
        let found = names
            .map(|name| self.properties.iter().position(|property| property.name == name && property.length.is_none()));
        found.iter().all(Option::is_some).then(|| found.map(Option::unwrap_or_default))
    }

    /// Calls `take` with each row, which holds a list of numbers for each property.
    pub(super) fn read_rows(
        &self,
        values: &mut Values,
        progress: &Progress,
        mut take: impl FnMut(&[Vec<f64>]) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let mut row = vec![Vec::new(); self.properties.len()];
        for index in (0..self.count).take_while(|_| !self.properties.is_empty()) {
            if index % 65_536 == 0 {
                progress.reach(values.at as f32 / values.bytes.len() as f32)?;
            }
            let mut read_row = || {
                for (property, numbers) in self.properties.iter().zip(&mut row) {
                    numbers.clear();
                    for _ in 0..property.length.map_or(Ok(1.0), |kind| values.next(kind))? as u64 {
                        numbers.push(values.next(property.kind)?);
                    }
                }
                take(&row)
            };
            read_row().map_err(|cause| {
                cause.within(format!("{}{} {} of {}", values.place(), self.name, index + 1, self.count))
            })?;
        }
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Header {
    pub(super) elements: Vec<Element>,
    /// The textures that comments name.
    pub(super) images: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

impl Header {
    pub(super) fn parse(bytes: &[u8]) -> Result<(Self, Values<'_>), ReadError> {
        const END: &[u8] = b"end_header";
        if !bytes.get(..3).is_some_and(|magic| magic.eq_ignore_ascii_case(b"ply")) {
            return Err(malformed!("a PLY file begins with `ply`"));
        }
        let begins_line = |at: usize| {
            bytes[..at]
                .iter()
                .rev()
                .take(64)
                .find(|byte| !b" \t".contains(byte))
                .is_some_and(|byte| b"\r\n".contains(byte))
        };
        let mut words = bytes.windows(END.len()).take(1 << 20).enumerate();
        let end = words.position(|(at, word)| word.eq_ignore_ascii_case(END) && begins_line(at));
        let end = end.ok_or_else(|| malformed!("`end_header` is missing"))?;
        let (mut header, mut layout) = (Self::default(), None);
        for (index, line) in text::decode(&bytes[..end]).lines().enumerate() {
            header.read_line(line, &mut layout).map_err(|cause| cause.within(format!("line {}", index + 1)))?;
        }
        let layout = layout.ok_or_else(|| malformed!("the header has no `format` line"))?;
        // Exactly one line ending follows: the first byte of data may well be 0x0A.
        let mut at = end + END.len();
        at += bytes[at..].iter().take_while(|byte| **byte == b' ').count();
        at += if bytes[at..].starts_with(b"\r\n") && bytes[end - 1] != b'\r' { 2 } else { 1 };
        let at = at.min(bytes.len());

        let min_bytes = |property: &Property| {
            if layout == Encoding::Text { 1 } else { property.length.unwrap_or(property.kind).bytes() as u64 }
        };
        for element in &header.elements {
            if element.count.saturating_mul(element.properties.iter().map(min_bytes).sum()) > (bytes.len() - at) as u64
            {
                return Err(malformed!(
                    "the header promises {} `{}` elements, more than the file has room for",
                    text::thousands(element.count),
                    element.name
                ));
            }
        }
        Ok((header, Values { bytes, at, layout }))
    }

    fn read_line(&mut self, line: &str, layout: &mut Option<Encoding>) -> Result<(), ReadError> {
        let lower = line.to_ascii_lowercase();
        let mut add = |name: &str, kind: &str, length: Option<&str>| {
            let property = Property {
                name: name.to_owned(),
                kind: Kind::named(kind)?,
                length: length.map(Kind::named).transpose()?,
            };
            self.elements
                .last_mut()
                .map(|element| element.properties.push(property))
                .ok_or_else(|| malformed!("a property comes before any element"))
        };
        match lower.split_whitespace().collect::<Vec<_>>()[..] {
            ["format", "ascii", ..] => *layout = Some(Encoding::Text),
            ["format", "binary_little_endian", ..] => *layout = Some(Encoding::LittleEndian),
            ["format", "binary_big_endian", ..] => *layout = Some(Encoding::BigEndian),
            ["element", name, count] => {
                let count = count.parse().map_err(|_| malformed!("{count:?} is not a count"))?;
                self.elements.push(Element { name: name.to_owned(), count, properties: Vec::new() });
            }
            ["property", "list", length, kind, name] => add(name, kind, Some(length))?,
            ["property", kind, name] => add(name, kind, None)?,
            ["comment", keyword @ "texturefile", _, ..] => {
                self.images.extend(lower.find(keyword).map(|at| line[at + keyword.len()..].trim().to_owned()));
            }
            ["format" | "element" | "property", ..] => return Err(malformed!("{:?} is not understood", line.trim())),
            _ => {}
        }
        Ok(())
    }
}

pub(super) struct Values<'a> {
    bytes: &'a [u8],
    at: usize,
    layout: Encoding,
}

impl Values<'_> {
    fn place(&self) -> String {
        match self.layout {
            Encoding::Text => format!("line {}, ", text::decode(&self.bytes[..self.at]).lines().count()),
            _ => String::new(),
        }
    }

    fn next(&mut self, kind: Kind) -> Result<f64, ReadError> {
        let ends = || malformed!("the file ends too early");
        if self.layout == Encoding::Text {
            self.at += self.bytes[self.at..].iter().position(|byte| !byte.is_ascii_whitespace()).ok_or_else(ends)?;
            let word = self.bytes[self.at..].split(u8::is_ascii_whitespace).next().unwrap_or_default();
            self.at += word.len();
            let word = String::from_utf8_lossy(word);
            // Scanners write `nan` for normals that they lack. Positions are checked later.
            return number::parse(&word)
                .or_else(|| word.parse().ok())
                .ok_or_else(|| malformed!("{word:?} is not a number"));
        }
        let bytes = self.bytes.get(self.at..self.at + kind.bytes()).ok_or_else(ends)?;
        self.at += bytes.len();
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.layout == Encoding::BigEndian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        };
        Ok(match kind {
            Kind::Unsigned(_) => bits as f64,
            Kind::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Kind::Float(4) => f64::from(f32::from_bits(bits as u32)),
            Kind::Float(_) => f64::from_bits(bits),
        })
    }
}
