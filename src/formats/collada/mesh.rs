//! A COLLADA geometry's polygons.

use std::collections::BTreeMap;
use std::rc::Rc;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::ids::{Ids, Xml};
use crate::formats::model::{Import, check_triangle_count, local_origin};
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

/// The `set` attributes of the coordinates that a material reads. Without one, the list's order decides.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct UvSets<'a> {
    pub(super) first: Option<&'a str>,
    /// None if all its textures read the first.
    pub(super) second: Option<Option<&'a str>>,
}

impl UvSets<'_> {
    /// The inputs of the first and the second coordinates.
    fn choose<'a, 'b>(self, inputs: &'a [VertexInput<'b>], import: &mut Import) -> [Option<&'a VertexInput<'b>>; 2] {
        let all = || inputs.iter().filter(|input| input.semantic == "TEXCOORD");
        let named = |set: Option<&str>| all().find(|input| set.is_some() && input.set == set);
        let first = named(self.first).or(all().next());
        let next = all().find(|input| first.is_some_and(|first| !std::ptr::eq(*input, first)));
        let second = self.second.map_or(next, |set| named(set).or(first));
        let differs = next.is_some_and(|next| second.is_some_and(|second| !std::ptr::eq(next, second)));
        [first, if differs && import.takes_new_way() { second } else { next }]
    }
}

/// A material's symbol, and its triangles.
type Piece<'a> = (&'a str, Geometry);

/// The local origin, and the parts. `uv_sets` has the sets that a symbol's textures read.
pub(super) fn read<'a>(
    geometry: Xml<'a>,
    ids: &Ids<'a>,
    uv_sets: &BTreeMap<&str, UvSets>,
    import: &mut Import,
) -> Result<(Vec3, Vec<Piece<'a>>), ReadError> {
    let Some(mesh) = geometry.at("mesh") else {
        import.model.warn("splines and other geometry that is no mesh were skipped");
        return Ok((Vec3::ZERO, Vec::new()));
    };
    let mut sources: BTreeMap<usize, Rc<DataSource>> = BTreeMap::new();
    let mut own_sources: BTreeMap<&str, Xml> = BTreeMap::new();
    for source in mesh.all("source") {
        own_sources.entry(source.attribute("id").unwrap_or_default()).or_insert(source);
    }
    let mut input = |element: Xml<'a>, offset: usize| {
        let wanted = element.attribute("source")?.trim_start_matches('#');
        let source = own_sources.get(wanted).copied().or(ids.of_kind(wanted, "source"))?;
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
        let uvs = uv_sets.get(symbol).copied().unwrap_or_default().choose(&inputs, import);
        let polygons = by_symbol.entry(symbol).or_insert_with(|| Polygons::new(&positions, origin));
        add_list(list, &inputs, uvs, width, polygons, import).map_err(|cause| list.fault(cause))?;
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
    [uv, second_uv]: [Option<&VertexInput>; 2],
    width: usize,
    polygons: &mut Polygons,
    import: &mut Import,
) -> Result<(), ReadError> {
    let input_of = |semantic: &str| inputs.iter().find(|input| input.semantic == semantic);
    let position = input_of("POSITION").ok_or_else(|| malformed!("the faces have no `VERTEX` input"))?;
    let [normal, color] = ["NORMAL", "COLOR"].map(input_of);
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
    let corners_in = |run: Xml| indices(run).map(|all| all.chunks_exact(width).map(corner).collect::<Vec<Corner>>());
    let sizes = list.at("vcount").filter(|_| list.name() == "polylist").map(indices).transpose()?;
    if let Some(sizes) = &sizes {
        check_triangle_count(sizes.iter().fold(0, |sum: u64, size| sum.saturating_add(size.saturating_sub(2) as u64)))?;
    }
    for run in list.all("p") {
        let corners = corners_in(run)?;
        match (list.name(), &sizes) {
            (_, Some(sizes)) => {
                let mut rest = &corners[..];
                for size in sizes {
                    let (polygon, after) =
                        rest.split_at_checked(*size).ok_or_else(|| malformed!("`p` is shorter than `vcount` says"))?;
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
    for holed in list.all("ph") {
        let rings: Vec<_> =
            holed.at("p").into_iter().chain(holed.all("h")).map(corners_in).collect::<Result<_, _>>()?;
        if rings.len() > 1 && import.takes_new_way() {
            polygons.add_with_holes(&rings)?;
        } else if let Some(outline) = rings.first() {
            polygons.add(outline)?;
        }
    }
    Ok(())
}
