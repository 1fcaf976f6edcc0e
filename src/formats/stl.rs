//! STL. Written here because `stl_io` takes a binary file whose header begins with "solid" for text, and stops
//! after the first of several solids. Facet normals are often zero or wrong, so normals are always computed.

use glam::{DVec3, Vec3, Vec4};

use super::model::{Import, check_triangle_count, local_origin};
use super::{ReadError, malformed, number};
use crate::geometry::{Geometry, weld};
use crate::scene::text;
use crate::texture::color::to_linear;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

pub(super) fn read(bytes: &[u8], import: &mut Import) -> Result<(), ReadError> {
    let claimed = bytes.get(80..HEADER_BYTES).and_then(|count| count.try_into().ok()).map(u32::from_le_bytes);
    let room = (bytes.len().saturating_sub(HEADER_BYTES) / FACET_BYTES) as u64;
    let start = text::decode(&bytes[..bytes.len().min(2048)]).to_ascii_lowercase();
    let is_text = start.contains("solid") && !start.contains('\0');
    match claimed.map(u64::from) {
        Some(count) if count == room || (count < room && !is_text) => {
            // Some writers never go back to fill in the count.
            let count = if count == 0 { room } else { count };
            check_triangle_count(count)?;
            let facets = &bytes[HEADER_BYTES..].as_chunks::<FACET_BYTES>().0[..count as usize];
            let corner =
                |bytes: &[u8; 12]| Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(bytes.as_chunks().0[axis])));
            add_solid(
                "",
                facets.iter().flat_map(|facet| facet[12..48].as_chunks().0.iter().map(corner)).collect(),
                facet_colors(&bytes[..80], facets),
                Vec3::ZERO,
                import,
            )
        }
        _ if is_text => read_text(&text::decode(bytes), import),
        Some(count) => Err(malformed!(
            "the header promises {} triangles, but the file has room for {room}",
            text::thousands(count)
        )),
        None => Err(malformed!("the file is too short to be an STL file")),
    }
}

/// A colour for each corner, or none. A facet's last word has five bits for each channel, and a flag. Materialise
/// names a colour in the header, begins with red and flags facets without their own; VisCAM does the opposite.
fn facet_colors(header: &[u8], facets: &[[u8; FACET_BYTES]]) -> Vec<Vec4> {
    let named = header.windows(9).find_map(|word| word.strip_prefix(b"COLOR="));
    let usual = named.map(|rgb| Vec3::from([0, 1, 2].map(|at| f32::from(rgb[at]) / 255.0)));
    let words = facets.iter().map(|facet| u16::from_le_bytes([facet[48], facet[49]]));
    // Some writers name a colour and leave every word at zero, which does not mean black.
    let are_used = words.clone().any(|word| word != 0);
    let own = |word: u16| {
        let shifts = if usual.is_some() { [0, 5, 10] } else { [10, 5, 0] };
        (are_used && (word >> 15 == 0) == usual.is_some())
            .then(|| Vec3::from(shifts.map(|shift| f32::from(word >> shift & 31) / 31.0)))
    };
    if usual.is_none() && words.clone().all(|word| own(word).is_none()) {
        return Vec::new();
    }
    words.flat_map(|word| [own(word).or(usual).unwrap_or(Vec3::ONE).map(to_linear).extend(1.0); 3]).collect()
}

fn add_solid(
    name: &str,
    corners: Vec<Vec3>,
    colors: Vec<Vec4>,
    origin: Vec3,
    import: &mut Import,
) -> Result<(), ReadError> {
    let indices = match colors.is_empty() {
        true => weld::places(&corners),
        false => weld::first_equal(corners.len(), |at| (weld::bits(corners[at]), weld::bits(colors[at].truncate()))),
    };
    let geometry = Geometry { indices, positions: corners, colors, ..Geometry::default() };
    let node = import.add_part(name, geometry, None, origin)?;
    import.add_object(node.into_iter().collect());
    Ok(())
}

fn read_text(text: &str, import: &mut Import) -> Result<(), ReadError> {
    let mut solids: Vec<(&str, Vec<DVec3>)> = vec![("", Vec::new())];
    let (mut in_facet, mut is_closed) = (0, false);
    for (index, line) in text.lines().enumerate() {
        if index % 65_536 == 0 {
            import.progress.reach((line.as_ptr().addr() - text.as_ptr().addr()) as f32 / text.len() as f32)?;
        }
        let fault = |cause: &str| malformed!("line {}: {cause}", index + 1);
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                let [Some(x), Some(y), Some(z)] = [(); 3].map(|()| words.next().and_then(number::parse)) else {
                    return Err(fault("a vertex needs three finite numbers"));
                };
                solids.last_mut().into_iter().for_each(|(_, corners)| corners.push(DVec3::new(x, y, z)));
                (in_facet, is_closed) = (in_facet + 1, false);
            } else if is("endloop") && std::mem::take(&mut in_facet) != 3 {
                return Err(fault("a facet needs three vertices"));
            } else if is("solid") && in_facet != 0 {
                return Err(fault("a solid begins in the middle of a facet"));
            } else if is("solid") && line.to_ascii_lowercase().contains("endloop") {
                // The whole file is one line, so the name ends at the first facet.
                words.find(|word| word.eq_ignore_ascii_case("facet"));
            } else if is("solid") {
                solids.push((line.trim().get(5..).unwrap_or_default(), Vec::new()));
                break;
            } else if is("endsolid") {
                is_closed = true;
                if !words.any(|word| word.eq_ignore_ascii_case("facet")) {
                    break;
                }
            }
        }
    }
    if in_facet != 0 {
        return Err(malformed!("the file ends in the middle of a facet"));
    } else if !is_closed {
        import.model.warn("`endsolid` is missing, so the file may be cut short");
    }
    solids.into_iter().try_for_each(|(name, corners)| {
        let origin = local_origin(corners.iter().copied());
        add_solid(
            name,
            corners.into_iter().map(|corner| (corner - origin.as_dvec3()).as_vec3()).collect(),
            Vec::new(),
            origin,
            import,
        )
    })
}
