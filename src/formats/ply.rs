//! Stanford PLY. Written here because `ply-rs` refuses headers whose lines end in CR, and builds a hash map for
//! each vertex.

mod syntax;

use std::collections::BTreeMap;

use glam::{DVec3, Vec2, Vec3, Vec4};
use syntax::{Element, Header, Values};

use super::model::{Import, check_triangle_count, local_origin};
use super::{ReadError, malformed};
use crate::geometry::Geometry;
use crate::geometry::weld::Splitter;
use crate::scene::{Material, paths, text};
use crate::texture::color::to_linear;

pub(super) fn read(bytes: &[u8], import: &mut Import) -> Result<(), ReadError> {
    // Only a text file can have been through an editor that changes its encoding.
    let decoded = (!bytes.starts_with(b"ply")).then(|| text::decode(bytes));
    let (header, mut values) = Header::parse(decoded.as_ref().map_or(bytes, |text| text.trim_start().as_bytes()))?;
    let face_count: u64 =
        header.elements.iter().filter(|element| element.holds_faces()).map(|element| element.count).sum();
    check_triangle_count(face_count)?;
    if face_count == 0 {
        return Err(malformed!("this is a point cloud: it has vertices but no faces"));
    }

    let (mut vertices, mut faces) = (Vertices::default(), Faces::default());
    for element in &header.elements {
        match element.name.as_str() {
            "vertex" => vertices.read(element, &mut values, import)?,
            _ if element.holds_faces() => faces.read(element, &mut values, import)?,
            other => {
                element.read_rows(&mut values, import.progress, |_| Ok(()))?;
                if element.count > 0 {
                    import.model.warn(format!("`{other}` elements were skipped"));
                }
            }
        }
    }
    let origin = local_origin(vertices.positions.iter().copied());
    vertices.rest.positions =
        vertices.positions.into_iter().map(|position| (position - origin.as_dvec3()).as_vec3()).collect();
    decode_colors(&mut vertices.rest.colors);
    decode_colors(&mut faces.colors);
    let (mut geometry, numbers) = faces.triangulate(vertices.rest)?;
    if header.images.is_empty() {
        let node = import.add_part("", geometry, None, origin)?;
        import.add_object(node.into_iter().collect());
        return Ok(());
    }

    // MeshLab writes placeholder colours beside a texture and does not multiply by them.
    geometry.colors.clear();
    let is_split = header.images.len() > 1 && numbers.iter().any(|number| *number > 0) && import.takes_new_way();
    let mut by_texture: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
    for (at, triangle) in std::mem::take(&mut geometry.indices).chunks_exact(3).enumerate() {
        let number =
            numbers.get(at).map(|number| *number as usize).filter(|number| is_split && *number < header.images.len());
        by_texture.entry(number.unwrap_or(0)).or_default().extend(triangle);
    }
    let mut parts = Vec::new();
    for (number, indices) in by_texture {
        let image = &header.images[number];
        let diffuse_map = Some(import.image_file(paths::folder(import.path), image));
        let material = Material { diffuse: Vec3::ONE, ambient: Vec3::ONE, diffuse_map, ..Material::default() };
        let name = import.add_material(if is_split { paths::stem(image) } else { "" }, material);
        parts.push((Some(name), Geometry { indices, ..geometry.clone() }.without_unused_vertices()));
    }
    let nodes = import.add_parts(paths::stem(import.path), parts, origin)?;
    import.add_object(nodes);
    Ok(())
}

/// Decodes colours from sRGB. Floats go to 1, or in some files to 255.
fn decode_colors(colors: &mut [Vec4]) {
    let full_scale = if colors.iter().any(|color| color.truncate().max_element() > 2.0) { 255.0 } else { 1.0 };
    for color in colors {
        *color = (color.truncate() / full_scale).map(to_linear).extend(if color.w > 2.0 {
            color.w / 255.0
        } else {
            color.w
        });
    }
}

/// Reads an element's colour from its rows.
fn color_reader(element: &Element) -> Option<impl Fn(&[Vec<f64>]) -> Vec4> {
    let channels = element
        .columns(["red", "green", "blue"])
        .or(element.columns(["diffuse_red", "diffuse_green", "diffuse_blue"]))
        .or(element.columns(["r", "g", "b"]))?;
    let alpha = element.columns(["alpha"]);
    Some(move |row: &[Vec<f64>]| {
        let unit = |column: usize| (row[column][0] / element.properties[column].kind.full_scale()) as f32;
        Vec3::from(channels.map(unit)).extend(alpha.map_or(1.0, |[alpha]| unit(alpha)))
    })
}

#[derive(Default)]
struct Vertices {
    positions: Vec<DVec3>,
    rest: Geometry,
}

impl Vertices {
    fn read(&mut self, element: &Element, values: &mut Values, import: &Import) -> Result<(), ReadError> {
        let position = element
            .columns(["x", "y", "z"])
            .filter(|_| self.positions.is_empty())
            .ok_or_else(|| malformed!("there must be one `vertex` element, with x, y and z"))?;
        let normal = element.columns(["nx", "ny", "nz"]);
        let uv = [["s", "t"], ["u", "v"], ["texture_u", "texture_v"], ["texture_s", "texture_t"]]
            .into_iter()
            .find_map(|names| element.columns(names));
        let color = color_reader(element);
        element.read_rows(values, import.progress, |row| {
            self.positions.push(position.map(|column| row[column][0]).into());
            self.rest.normals.extend(normal.map(|columns| Vec3::from(columns.map(|column| row[column][0] as f32))));
            self.rest.uvs.extend(uv.map(|columns| Vec2::from(columns.map(|column| row[column][0] as f32))));
            self.rest.colors.extend(color.as_ref().map(|color| color(row)));
            Ok(())
        })
    }
}

/// Polygons, with lists by corner that are empty when the file has none.
#[derive(Default)]
struct Faces {
    sizes: Vec<u32>,
    vertices: Vec<u32>,
    uvs: Vec<Vec2>,
    colors: Vec<Vec4>,
    /// The number of each polygon's texture.
    texture_numbers: Vec<u32>,
}

impl Faces {
    fn read(&mut self, element: &Element, values: &mut Values, import: &Import) -> Result<(), ReadError> {
        let list = |names: &[&str]| {
            element
                .properties
                .iter()
                .position(|property| property.length.is_some() && names.contains(&property.name.as_str()))
        };
        let indices = list(&["vertex_indices", "vertex_index"])
            .ok_or_else(|| malformed!("the faces have no `vertex_indices` list"))?;
        let (uvs, color) = (list(&["texcoord"]), color_reader(element));
        let image = element.columns(["texnumber"]);
        element.read_rows(values, import.progress, |row| {
            let corners = &row[indices];
            if element.name == "tristrips" {
                for (step, triangle) in
                    corners.split(|index| *index < 0.0).flat_map(|strip| strip.windows(3).enumerate())
                {
                    self.sizes.push(3);
                    self.vertices.extend([step % 2, 1 - step % 2, 2].map(|corner| triangle[corner] as u32));
                }
                return Ok(());
            }
            if let Some(index) = corners.iter().find(|index| **index < 0.0 || index.fract() != 0.0) {
                return Err(malformed!("a face uses vertex {index}"));
            }
            self.sizes.push(corners.len() as u32);
            self.vertices.extend(corners.iter().map(|index| *index as u32));
            if let Some([image]) = image {
                self.texture_numbers.resize(self.sizes.len(), row[image][0] as u32);
            }
            if let Some(uvs) = uvs {
                self.uvs.extend(row[uvs].chunks_exact(2).map(|uv| Vec2::new(uv[0] as f32, uv[1] as f32)));
                self.uvs.resize(self.vertices.len(), Vec2::ZERO);
            }
            if let Some(color) = &color {
                self.colors.resize(self.vertices.len(), color(row));
            }
            Ok(())
        })
    }

    /// Triangulates the faces, and gives each triangle's texture if they name any.
    fn triangulate(&self, vertices: Geometry) -> Result<(Geometry, Vec<u32>), ReadError> {
        if let Some(index) = self.vertices.iter().find(|index| **index as usize >= vertices.positions.len()) {
            return Err(malformed!("a face uses vertex {index}, but there are only {}", vertices.positions.len()));
        }
        let (mut corners, mut numbers, mut first) = (Vec::new(), Vec::new(), 0);
        for (face, size) in self.sizes.iter().enumerate() {
            let polygon = &self.vertices[first as usize..][..*size as usize];
            match size {
                0..3 => {}
                3 => corners.extend(first..first + 3),
                _ => corners.extend(
                    cover(polygon.iter().map(|index| vertices.positions[*index as usize]).collect())
                        .iter()
                        .map(|corner| first + corner),
                ),
            }
            first += size;
            if let Some(number) = self.texture_numbers.get(face) {
                numbers.resize(corners.len() / 3, *number);
            }
        }
        if self.uvs.is_empty() && self.colors.is_empty() {
            let indices = corners.iter().map(|corner| self.vertices[*corner as usize]).collect();
            return Ok((Geometry { indices, ..vertices }, numbers));
        }
        let mut splitter = Splitter::new(vertices.positions.len());
        let vertex = |corner: &u32| {
            let corner = *corner as usize;
            let (uv, color) = (
                self.uvs.get(corner).copied().unwrap_or_default(),
                self.colors.get(corner).copied().unwrap_or(Vec4::ONE),
            );
            splitter
                .vertex(self.vertices[corner], (uv.to_array().map(f32::to_bits), color.to_array().map(f32::to_bits)))
        };
        let indices = corners.iter().map(vertex).collect();
        let mut geometry = vertices.gathered(&splitter.sources, indices);
        if !self.uvs.is_empty() {
            geometry.uvs = splitter.keys.iter().map(|(uv, _)| uv.map(f32::from_bits).into()).collect();
        }
        if !self.colors.is_empty() {
            geometry.colors = splitter.keys.iter().map(|(_, color)| color.map(f32::from_bits).into()).collect();
        }
        Ok((geometry, numbers))
    }
}

/// Triangles that cover a polygon exactly, convex or not, and wind as it does.
fn cover(polygon: Vec<Vec3>) -> Vec<u32> {
    let count = polygon.len();
    let turn = |a: usize, b: usize, c: usize| (polygon[b % count] - polygon[a]).cross(polygon[c % count] - polygon[a]);
    let normal: Vec3 = (1..count).map(|corner| turn(0, corner, corner + 1)).sum();
    let fan = || (1..count as u32 - 1).flat_map(|corner| [0, corner, corner + 1]).collect();
    let Some(normal) = normal
        .try_normalize()
        .filter(|normal| (0..count).any(|corner| turn(corner, corner + 1, corner + 2).dot(*normal) < 0.0))
    else {
        return fan();
    };
    let (across, along) = normal.any_orthonormal_pair();
    let mut corners: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(
        polygon.iter().map(|point| [across, along].map(|axis| f64::from(axis.dot(*point - polygon[0])))),
        &[],
        &mut corners,
    );
    for triangle in corners.chunks_exact_mut(3) {
        if turn(triangle[0] as usize, triangle[1] as usize, triangle[2] as usize).dot(normal) < 0.0 {
            triangle.swap(1, 2);
        }
    }
    corners
}
