//! Geomview's Object File Format, as text.

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::model::{Import, check_triangle_count, local_origin};
use super::polygons::{Corner, Polygons};
use super::{ReadError, malformed, number};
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

/// Each line that is not empty, with its number and without its comment.
struct NumberedLines<I>(I);

impl<'a, I: Iterator<Item = (usize, &'a str)>> NumberedLines<I> {
    /// Passes the next line's numbers to `take`, and names the line in any error.
    fn read<T>(&mut self, take: impl FnOnce(&[f64]) -> Result<T, ReadError>) -> Result<T, ReadError> {
        let (index, line) = self.0.next().ok_or_else(|| malformed!("the file ends too early"))?;
        let parse = |word: &str| number::parse(word).ok_or_else(|| malformed!("{word:?} is not a finite number"));
        let numbers: Result<Vec<f64>, _> = line.split_whitespace().map(parse).collect();
        numbers.and_then(|numbers| take(&numbers)).map_err(|cause| cause.within(format!("line {}", index + 1)))
    }
}

pub(super) fn read(bytes: &[u8], import: &mut Import) -> Result<(), ReadError> {
    let text = text::decode(bytes);
    let content = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    let mut lines = content.enumerate().filter(|(_, line)| !line.is_empty());
    // The keyword is optional, and the counts may follow it without a break.
    let (first_index, first) = lines.next().ok_or_else(|| malformed!("the file holds only comments"))?;
    let (flags, rest) = first.split_once("OFF").unwrap_or(("", first));
    if rest.contains("BINARY") || flags.contains(['4', 'n']) {
        return Err(ReadError::Unsupported("only OFF files in text and in three dimensions can be read".to_owned()));
    }
    let mut lines =
        NumberedLines(Some((first_index, rest)).filter(|_| !rest.trim().is_empty()).into_iter().chain(lines));
    let (vertex_count, face_count) = lines.read(|numbers| match numbers {
        [vertices, faces, ..] => Ok((whole(*vertices)?, whole(*faces)?)),
        _ => Err(malformed!("the counts of vertices and faces are missing")),
    })?;
    check_triangle_count(face_count as u64)?;

    let (mut positions, mut vertices, mut channels) = (Vec::new(), Vec::new(), Vec::new());
    for position in 0..vertex_count {
        lines.read(|numbers| {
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
        lines.read(|numbers| {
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
    let node = import.add_part("", polygons.finish(), None, origin)?;
    import.add_object(node.into_iter().collect());
    Ok(())
}
