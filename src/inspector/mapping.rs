//! The form for a mapping.

use egui::Button;
use glam::Vec2;

use super::form::Form;
use super::widgets::{ANY, name_widget};
use crate::scene::{CubeFace, CubeLayout, Mapping, MappingSpace, Pose, UvProjection};

fn tip(projection: UvProjection) -> &'static str {
    match projection {
        UvProjection::Mesh => "The mesh's own texture coordinates",
        UvProjection::Planar => "Straight along the projector's Z, like a slide projector",
        UvProjection::Cylindrical { .. } => "Wrapped around the projector's Y, like a label",
        UvProjection::Spherical => "By longitude and latitude, like a globe",
        UvProjection::Cube { .. } => "Flat from each of six sides",
        UvProjection::Screen => "Fixed to the screen, not to the object",
    }
}

/// Rows that the object's mapping and a layer's share. `fit` places the projector when one is first needed.
pub(crate) fn projection_rows(form: &mut Form, mapping: &mut Mapping, fit: impl Fn(&Mapping) -> Pose) {
    for row in UvProjection::variants().chunks(3) {
        let (width, prefix) =
            ((form.ui.available_width() - 2.0 * form.ui.spacing().item_spacing.x) / 3.0 - 1.0, form.name("Projection"));
        let mut picked = None;
        form.ui.horizontal(|ui| {
            for variant in row {
                let is_current = variant.name() == mapping.projection.name();
                let button = ui
                    .add_sized([width, 20.0], Button::new(variant.name()).selected(is_current))
                    .on_hover_text(tip(*variant));
                name_widget(&button, &format!("{prefix}: {}", variant.name()));
                if button.clicked() && !is_current {
                    picked = Some(*variant);
                }
            }
        });
        if let Some(projection) = picked {
            // A projector that the user has placed stays; one that was only fitted is fitted to the new shape.
            let was_placed = mapping.projector != Pose::default() && mapping.projector != fit(mapping);
            mapping.projection = projection;
            if !was_placed {
                mapping.projector = if projection.has_projector() { fit(mapping) } else { Pose::default() };
            }
            form.note("Projection");
        }
    }
    if mapping.projection.has_projector() {
        let tip = "World gives the selected objects one unbroken texture, which stays where it is when they move";
        form.choice("Space", tip, &mut mapping.space, MappingSpace::variants(), MappingSpace::name);
    }
    match &mut mapping.projection {
        UvProjection::Cylindrical { caps } => {
            form.toggle("Caps", "Projects flat onto surfaces that face along the axis", caps);
            let tip = "Rotates the side's texture and its seam about the axis, in degrees. The caps stay";
            form.slider("Seam", tip, &mut mapping.seam, 0.0, -180.0..=180.0);
        }
        UvProjection::Cube { by, blend, layout } => {
            form.choice(
                "Side from",
                "Normal suits boxes and rocks. Direction pushes each point out from the centre, like a cube map",
                by,
                CubeFace::variants(),
                CubeFace::name,
            );
            form.choice(
                "Layout",
                "Repeat shows the whole texture on each side. Cross gives each side its cell of a 4x3 cross",
                layout,
                CubeLayout::variants(),
                CubeLayout::name,
            );
            form.slider(
                "Blend",
                "Fades between the sides (triplanar), at three times the texture reads",
                blend,
                0.0,
                0.0..=1.0,
            );
        }
        _ => {}
    }
    if matches!(mapping.projection, UvProjection::Cylindrical { .. } | UvProjection::Spherical) {
        form.slider(
            "Sweep",
            "The part of a turn that the texture covers, in degrees. For a label, set the map's wrap to Border",
            &mut mapping.sweep,
            360.0,
            1.0..=360.0,
        );
    }
}

pub(crate) fn uv_transform_rows(form: &mut Form, scale: &mut Vec2, rotation: &mut f32, offset: &mut Vec2) {
    form.vector("Tiling", "How often the texture repeats along u and v", scale, Vec2::ONE, 0.02);
    form.number("UV rotation", "Rotates the coordinates anticlockwise, in degrees", rotation, 0.0, 0.5, ANY);
    form.vector("Offset", "Slides the texture along u and v", offset, Vec2::ZERO, 0.005);
}
