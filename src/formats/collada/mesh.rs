//! A COLLADA geometry's polygons.

use std::collections::BTreeMap;
use std::rc::Rc;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::ids::{Ids, Xml};
use crate::formats::model::{Import, local_origin};
use crate::formats::polygons::{Corner, Polygons};
use crate::formats::xml::Element;
use crate::formats::{ReadError, malformed};
use crate::geometry::Geometry;
use crate::texture::color::to_linear;

fn count(element: Xml, attribute: &str) -> Option<usize> {
    element.attribute(attribute)?.trim().parse::<u32>().ok().map(|count| count as usize)
}

struct DataSource {
    numbers: Vec<f64>,
    offset: usize,
    stride: usize,
    /// Where in an element its values stand. Parameters without a name are to be passed over.
    columns: Vec<usize>,
}

impl DataSource {
    fn read(source: Xml, ids: &Ids) -> Self {
        let accessor = source.at("technique_common/accessor");
        let array = source.at("float_array").or(accessor.and_then(|accessor| ids.target(accessor, "source")));
        let stride = accessor.map_or(3, |accessor| count(accessor, "stride").unwrap_or(1).max(1));
        let parameters = accessor.iter().flat_map(|accessor| accessor.all("param")).enumerate();
        let mut columns: Vec<usize> =
            parameters.filter(|(_, parameter)| parameter.has_attribute("name")).map(|(at, _)| at).collect();
        if columns.is_empty() {
            columns.extend(0..stride.min(4));
        }
        let offset = accessor.and_then(|accessor| count(accessor, "offset")).unwrap_or(0);
        Self { numbers: array.map(Element::numbers).unwrap_or_default(), offset, stride, columns }
    }

    /// Values that an element lacks are `absent`.
    fn element<const N: usize>(&self, index: usize, absent: f64) -> Option<[f64; N]> {
        let start = index.checked_mul(self.stride)?.checked_add(self.offset)?;
        let mut values = [absent; N];
        for (value, column) in values.iter_mut().zip(&self.columns) {
            *value = *self.numbers.get(start.checked_add(*column)?)?;
        }
        Some(values)
    }
}

struct VertexInput<'a> {
    semantic: &'a str,
    set: Option<&'a str>,
    offset: usize,
    source: Rc<DataSource>,
}

impl VertexInput<'_> {
    fn floats<const N: usize>(&self, indices: &[usize]) -> Option<[f32; N]> {
        let values = self.source.element::<N>(indices[self.offset], 1.0)?.map(|value| value as f32);
        values.iter().all(|value| value.is_finite()).then_some(values)
    }
}

/// A material's symbol, and its triangles.
type Piece<'a> = (&'a str, Geometry);

/// The local origin, and the parts. `uv_sets` has the set that a symbol's texture reads.
pub(super) fn read<'a>(
    geometry: Xml<'a>,
    ids: &Ids<'a>,
    uv_sets: &BTreeMap<&str, &str>,
    import: &mut Import,
) -> Result<(Vec3, Vec<Piece<'a>>), ReadError> {
    let Some(mesh) = geometry.at("mesh") else {
        import.model.warn("splines and other geometry that is no mesh were skipped");
        return Ok((Vec3::ZERO, Vec::new()));
    };
    let mut sources: BTreeMap<usize, Rc<DataSource>> = BTreeMap::new();
    let mut input = |element: Xml<'a>, offset: usize| {
        let wanted = element.attribute("source")?.trim_start_matches('#');
        let source = mesh
            .all("source")
            .find(|source| source.attribute("id") == Some(wanted))
            .or(ids.of_kind(wanted, "source"))?;
        let source =
            sources.entry(source.id().get_usize()).or_insert_with(|| Rc::new(DataSource::read(source, ids))).clone();
        Some(VertexInput { semantic: element.attribute("semantic")?, set: element.attribute("set"), offset, source })
    };
    let of_vertices: Vec<Xml> = mesh.all("vertices").flat_map(|vertices| vertices.all("input")).collect();
    let points = of_vertices.iter().filter_map(|element| input(*element, 0)).find(|input| input.semantic == "POSITION");
    let points = points.ok_or_else(|| mesh.fault(malformed!("the mesh has no positions")))?.source;
    let positions: Vec<DVec3> = (0..).map_while(|index| points.element(index, 0.0)).map(DVec3::from).collect();
    let origin = local_origin(positions.iter().copied());

    let mut by_symbol: BTreeMap<&str, Polygons> = BTreeMap::new();
    for list in mesh.children() {
        if matches!(list.name(), "lines" | "linestrips") {
            import.model.warn("points and lines were skipped");
        }
        if !matches!(list.name(), "triangles" | "polylist" | "polygons" | "tristrips" | "trifans") {
            continue;
        }
        import.progress.reach(list.range().start as f32 / list.document().input_text().len() as f32)?;
        let (mut inputs, mut width) = (Vec::new(), 1);
        for element in list.all("input") {
            let offset = count(element, "offset").unwrap_or(0);
            width = width.max(offset + 1);
            match element.attribute("semantic") {
                Some("VERTEX") => inputs.extend(of_vertices.iter().filter_map(|element| input(*element, offset))),
                _ => inputs.extend(input(element, offset)),
            }
        }
        let symbol = list.attribute("material").unwrap_or_default();
        inputs.sort_by_key(|input| input.set != uv_sets.get(symbol).copied() && uv_sets.contains_key(symbol));
        let polygons = by_symbol.entry(symbol).or_insert_with(|| Polygons::new(&positions, origin));
        add_list(list, &inputs, width, polygons, import).map_err(|cause| list.fault(cause))?;
    }
    let pieces = by_symbol.into_iter().map(|(symbol, polygons)| (symbol, polygons.finish()));
    Ok((origin, pieces.filter(|(_, geometry)| !geometry.indices.is_empty()).collect()))
}

fn indices(element: Xml) -> Result<Vec<usize>, ReadError> {
    let index = |number: f64| match number {
        // Exporters write −1 for an attribute that a corner lacks.
        -1.0 => Ok(usize::MAX),
        _ if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
        _ => Err(malformed!("{number} is not an index")),
    };
    element.numbers().into_iter().map(index).collect()
}

/// `width` indices make a corner.
fn add_list(
    list: Xml,
    inputs: &[VertexInput],
    width: usize,
    polygons: &mut Polygons,
    import: &mut Import,
) -> Result<(), ReadError> {
    let nth = |semantic: &str, number: usize| inputs.iter().filter(|input| input.semantic == semantic).nth(number);
    let position = nth("POSITION", 0).ok_or_else(|| malformed!("the faces have no `VERTEX` input"))?;
    let [normal, uv, second_uv, color] = [nth("NORMAL", 0), nth("TEXCOORD", 0), nth("TEXCOORD", 1), nth("COLOR", 0)];
    let corner = |indices: &[usize]| Corner {
        position: indices[position.offset],
        normal: normal.and_then(|input| input.floats(indices)).map(Vec3::from),
        uv: uv.and_then(|input| input.floats(indices)).map(Vec2::from),
        second_uv: second_uv.and_then(|input| input.floats(indices)).map(Vec2::from),
        color: color
            .and_then(|input| input.floats(indices))
            .map(Vec4::from)
            .map(|color| color.truncate().map(to_linear).extend(color.w)),
    };
    if list.at("ph").is_some() {
        import.model.warn("holes in polygons were filled");
    }
    for run in list.all("p").chain(list.all("ph").filter_map(|holed| holed.at("p"))) {
        let corners: Vec<Corner> = indices(run)?.chunks_exact(width).map(corner).collect();
        match (list.name(), list.at("vcount")) {
            ("polylist", Some(sizes)) => {
                let mut rest = &corners[..];
                for size in indices(sizes)? {
                    let (polygon, after) =
                        rest.split_at_checked(size).ok_or_else(|| malformed!("`p` is shorter than `vcount` says"))?;
                    polygons.add(polygon)?;
                    rest = after;
                }
            }
            ("polygons", _) => polygons.add(&corners)?,
            ("tristrips", _) => {
                for (step, at) in corners.windows(3).enumerate() {
                    polygons.add(&[at[step % 2], at[1 - step % 2], at[2]])?;
                }
            }
            ("trifans", _) => {
                corners.windows(2).skip(1).try_for_each(|at| polygons.add(&[corners[0], at[0], at[1]]))?
            }
            _ => corners.chunks_exact(3).try_for_each(|triangle| polygons.add(triangle))?,
        }
    }
    Ok(())
}
