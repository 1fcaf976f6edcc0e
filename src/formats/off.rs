//! Geomview's Object File Format, as text.

use std::str::SplitWhitespace;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::model::{Import, check_triangle_count, local_origin};
use super::polygons::{Corner, Polygons};
use super::{ReadError, malformed, number};
use crate::geometry::Geometry;
use crate::scene::text;
use crate::texture::color::to_linear;

/// Three or four channels, from 0 to 1 or as bytes. One number alone is a place in a palette that no file holds.
fn color(channels: &[f64], is_in_bytes: bool) -> Option<Vec4> {
    let unit = |at: usize| channels.get(at).map(|value| (value / if is_in_bytes { 255.0 } else { 1.0 }) as f32);
    let rgb = Vec3::new(unit(0)?, unit(1)?, unit(2)?);
    Some(rgb.saturate().map(to_linear).extend(unit(3).unwrap_or(1.0).clamp(0.0, 1.0)))
}

fn whole(value: f64) -> Result<usize, ReadError> {
    if value >= 0.0 && value.fract() == 0.0 {
        Ok(value as usize)
    } else {
        Err(malformed!("{value} is not a count or an index"))
    }
}

/// The lines that are not empty, each with its index and without its comment.
struct Records<'a, I> {
    lines: I,
    /// The numbers to a vertex, if vertices do not have a line each.
    vertex_length: Option<usize>,
    /// What is left of the line that was last begun.
    rest: (usize, SplitWhitespace<'a>),
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Records<'a, I> {
    /// Adds so many numbers, from any lines; or without a count, the rest of the line.
    fn fill(&mut self, numbers: &mut Vec<f64>, count: Option<usize>) -> Result<(), ReadError> {
        let wanted = count.map_or(usize::MAX, |count| numbers.len().saturating_add(count));
        while numbers.len() < wanted {
            match self.rest.1.next() {
                Some(word) => {
                    numbers.push(number::parse(word).ok_or_else(|| malformed!("{word:?} is not a finite number"))?)
                }
                None if count.is_none() => break,
                None => {
                    let (index, line) = self.lines.next().ok_or_else(|| malformed!("the file ends too early"))?;
                    self.rest = (index, line.split_whitespace());
                }
            }
        }
        Ok(())
    }

    /// Passes the next record's numbers to `take`, and names the line in any error.
    fn read<T>(&mut self, kind: Record, take: impl FnOnce(&[f64]) -> Result<T, ReadError>) -> Result<T, ReadError> {
        let mut numbers = Vec::new();
        let filled = self.fill(&mut numbers, Some(1)).and_then(|()| match (kind, self.vertex_length) {
            (_, None) => self.fill(&mut numbers, None),
            (Record::Counts, _) => self.fill(&mut numbers, Some(2)),
            (Record::Vertex, Some(length)) => self.fill(&mut numbers, Some(length - 1)),
            // Only the end of the line tells whether a colour follows.
            (Record::Face, _) => {
                let size = whole(numbers[0])?;
                self.fill(&mut numbers, Some(size)).and_then(|()| self.fill(&mut numbers, None))
            }
        });
        filled.and_then(|()| take(&numbers)).map_err(|cause| cause.within(format!("line {}", self.rest.0 + 1)))
    }
}

#[derive(Clone, Copy)]
enum Record {
    Counts,
    Vertex,
    Face,
}

pub(super) fn read(bytes: &[u8], import: &mut Import) -> Result<(), ReadError> {
    let text = text::decode(bytes);
    // The format lets vertices share and span lines. Writers that keep to one each also add and drop numbers.
    let by_lines = geometry(&text, false, import);
    let (geometry, origin) = by_lines.or_else(|cause| geometry(&text, true, import).map_err(|_| cause))?;
    let node = import.add_part("", geometry, None, origin)?;
    import.add_object(node.into_iter().collect());
    Ok(())
}

/// The triangles, and their local origin.
fn geometry(text: &str, is_free_format: bool, import: &mut Import) -> Result<(Geometry, Vec3), ReadError> {
    let content = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    let mut lines = content.enumerate().filter(|(_, line)| !line.is_empty());
    // The keyword is optional, and the counts may follow it without a break.
    let (first_index, first) = lines.next().ok_or_else(|| malformed!("the file holds only comments"))?;
    let (flags, rest) = first.split_once("OFF").unwrap_or(("", first));
    if rest.contains("BINARY") || flags.contains(['4', 'n']) {
        return Err(ReadError::Unsupported("only OFF files in text and in three dimensions can be read".to_owned()));
    }
    let length: usize = [("", 3), ("N", 3), ("C", 4), ("ST", 2)]
        .map(|(flag, count)| count * usize::from(flags.contains(flag)))
        .iter()
        .sum();
    let mut records = Records {
        lines,
        vertex_length: is_free_format.then_some(length),
        rest: (first_index, rest.split_whitespace()),
    };
    let (vertex_count, face_count) = records.read(Record::Counts, |numbers| match numbers {
        [vertices, faces, ..] => Ok((whole(*vertices)?, whole(*faces)?)),
        _ => Err(malformed!("the counts of vertices and faces are missing")),
    })?;
    check_triangle_count(face_count as u64)?;

    let (mut positions, mut vertices, mut channels) = (Vec::new(), Vec::new(), Vec::new());
    for position in 0..vertex_count {
        records.read(Record::Vertex, |numbers| {
            let too_few = || malformed!("a vertex has too few numbers");
            let (point, mut rest) = numbers.split_first_chunk::<3>().ok_or_else(too_few)?;
            let mut vertex = Corner { position, ..Corner::default() };
            if flags.contains('N') {
                let (normal, after) = rest.split_first_chunk::<3>().ok_or_else(too_few)?;
                (vertex.normal, rest) = (Some(DVec3::from(*normal).as_vec3()), after);
            }
            if flags.contains("ST") {
                let (before, uv) = rest.split_last_chunk::<2>().ok_or_else(too_few)?;
                (vertex.uv, rest) = (Some(Vec2::from(uv.map(|value| value as f32))), before);
            }
            positions.push(DVec3::from(*point));
            vertices.push(vertex);
            channels.push(if flags.contains('C') { rest.to_vec() } else { Vec::new() });
            Ok(())
        })?;
    }
    let is_in_bytes = channels.iter().flatten().any(|value| *value > 1.0);
    for (vertex, channels) in vertices.iter_mut().zip(channels) {
        vertex.color = color(&channels, is_in_bytes);
    }

    let origin = local_origin(positions.iter().copied());
    let mut polygons = Polygons::new(&positions, origin);
    for face in 0..face_count {
        if face % 65_536 == 0 {
            import.progress.reach(face as f32 / face_count as f32)?;
        }
        records.read(Record::Face, |numbers| {
            let listed = numbers.split_first().map(|(size, rest)| whole(*size).map(|size| rest.split_at_checked(size)));
            let (indices, channels) =
                listed.transpose()?.flatten().ok_or_else(|| malformed!("a face has too few numbers"))?;
            let own_color = color(channels, channels.iter().any(|value| *value > 1.0));
            let corner = |index: &f64| {
                let position = whole(*index)?;
                let vertex = vertices.get(position).copied().unwrap_or(Corner { position, ..Corner::default() });
                Ok(Corner { color: own_color.or(vertex.color), ..vertex })
            };
            if indices.len() < 3 {
                import.model.warn("points and lines were skipped");
            }
            polygons.add(&indices.iter().map(corner).collect::<Result<Vec<_>, ReadError>>()?)
        })?;
    }
    Ok((polygons.finish(), origin))
}
