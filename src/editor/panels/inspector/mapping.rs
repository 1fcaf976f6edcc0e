//! The inspector's rows for a mapping and its projector.

use std::f32::consts::PI;

use egui::Button;
use glam::{Affine3A, Quat, Vec2, Vec3, vec2};

use crate::editor::Editor;
use crate::editor::commands::Command;
use crate::editor::form::{ANY, Form, name_widget};
use crate::geometry::projection::fitted;
use crate::library::Shape;
use crate::scene::{CubeFace, CubeLayout, Mapping, MeshInstance, Pose, Slot, UvProjection};

/// Rows that the object's mapping and a layer's share. `fit` places the projector when one is first needed.
pub(super) fn projection_rows(form: &mut Form, mapping: &mut Mapping, fit: impl Fn(&Mapping) -> Pose) {
    let tips = [
        "The mesh's own texture coordinates",
        "Straight along the projector's Z, like a slide projector",
        "Wrapped around the projector's Y, like a label",
        "By longitude and latitude, like a globe",
        "Flat from each of six sides",
        "Fixed to the picture, not to the object",
    ];
    let variants: Vec<_> = UvProjection::variants().into_iter().zip(tips).collect();
    for row in variants.chunks(3) {
        let (width, prefix) =
            ((form.ui.available_width() - 2.0 * form.ui.spacing().item_spacing.x) / 3.0 - 1.0, form.name("Projection"));
        let mut picked = None;
        form.ui.horizontal(|ui| {
            for (variant, tip) in row {
                let is_current = variant.name() == mapping.projection.name();
                let button =
                    ui.add_sized([width, 20.0], Button::new(variant.name()).selected(is_current)).on_hover_text(*tip);
                name_widget(&button, &format!("{prefix}: {}", variant.name()));
                picked = picked.or((button.clicked() && !is_current).then_some(*variant));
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
    match &mut mapping.projection {
        UvProjection::Cylindrical { caps } => {
            form.toggle("Caps", "Projects flat onto surfaces that face along the axis", caps)
        }
        UvProjection::Cube { by, blend, layout } => {
            form.choice(
                "Side by",
                "Normal suits boxes and rocks. Direction pushes each point out from the centre, like a cube map",
                by,
                CubeFace::variants(),
                CubeFace::name,
            );
            form.choice(
                "Layout",
                "Repeat shows the whole picture on each side. Cross gives each side its cell of a 4x3 cross",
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
            "The part of a turn that the picture covers, in degrees. For a label, set the map's wrap to Border",
            &mut mapping.sweep,
            360.0,
            1.0..=360.0,
        );
    }
}

pub(super) fn uv_transform_rows(form: &mut Form, scale: &mut Vec2, rotation: &mut f32, offset: &mut Vec2) {
    form.vector("Tiling", "How often the picture repeats along u and v", scale, Vec2::ONE, 0.02);
    form.number("Turn", "Turns the coordinates anticlockwise, in degrees", rotation, 0.0, 0.5, ANY);
    form.vector("Offset", "Slides the picture along u and v", offset, Vec2::ZERO, 0.005);
}

/// The length of surface, in object units, that u and v from 0 to 1 cover before tiling.
fn coverage(mapping: &Mapping, shape: &Shape) -> Vec2 {
    let size = mapping.projector.scale.abs();
    let around = mapping.sweep.to_radians() * (size.x + size.z) / 4.0;
    match mapping.projection {
        UvProjection::Cylindrical { .. } => vec2(around, size.y),
        UvProjection::Spherical => vec2(around, PI * size.y / 2.0),
        UvProjection::Cube { layout: CubeLayout::Cross, .. } => size.truncate() * vec2(4.0, 3.0),
        UvProjection::Planar | UvProjection::Cube { .. } => size.truncate(),
        UvProjection::Mesh | UvProjection::Screen => Vec2::splat(shape.length_per_uv()),
    }
}

impl Editor {
    pub(super) fn mapping_section(&mut self, form: &mut Form, mesh: &mut MeshInstance, world_from_object: Affine3A) {
        let shape = self.document.library.base_shape(&mesh.source);
        let picture = self.picture_size(mesh);
        let drawn =
            self.document.library.fitting_uvs(mesh).map_or(shape.clone(), |_| self.document.library.shape(mesh));
        let (mapping, fit) = (&mut mesh.mapping, |mapping: &Mapping| fitted(mapping, shape.positions()));
        form.section("Mapping", true, |form| {
            projection_rows(form, mapping, fit);
            if mapping.projection == UvProjection::Mesh
                && drawn.pieces.iter().any(|piece| piece.geometry.uvs.is_empty())
            {
                form.remark("The mesh has no UVs of its own, so a fitted cube stands in.");
            }
            if mapping.projection.has_projector() {
                let mut fits = false;
                form.row(
                    "Projector",
                    "The plane, cylinder, sphere or cube that the picture comes from",
                    &mut (),
                    None,
                    |ui, _, (), _| {
                        fits = ui.button("Fit").on_hover_text("Makes the projector just enclose the object").clicked();
                        let edit = ui.add(Button::new("Edit in viewport").selected(self.viewport.edits_projector));
                        if edit.on_hover_text("Shows the projector, and gives it the gizmo (P)").clicked() {
                            self.run(Command::ToggleProjector);
                        }
                    },
                );
                if fits {
                    mapping.projector = fit(mapping);
                    form.note("Fit projector");
                }
            }
            uv_transform_rows(form, &mut mapping.scale, &mut mapping.rotation, &mut mapping.offset);
        });
        form.section("Projector and density", false, |form| {
            if mapping.projection.has_projector() {
                self.align_row(form, mapping, world_from_object, fit);
                form.about("Projector", |form| form.pose(&mut mapping.projector, shape.bounds.or_unit().radius()));
            }
            let Some(picture) = picture else {
                return form.remark("Give the material a picture to match its aspect or set the texel density.");
            };
            let texels_per_tiling = picture
                / (coverage(mapping, &drawn) * world_from_object.matrix3.determinant().abs().cbrt())
                    .max(Vec2::splat(1e-12));
            let before = texels_per_tiling.x * mapping.scale.x.abs();
            let mut density = before;
            form.row(
                "Density",
                "Texels along one unit of the scene. Setting it sets the tiling, with square texels",
                &mut density,
                None,
                |ui, name, density, width| {
                    crate::editor::form::number_field(ui, name, density, before / 200.0, 1e-6..=1e9, width);
                },
            );
            if density != before {
                mapping.scale = density / texels_per_tiling * mapping.scale.signum();
            }
            if form.buttons("Aspect", [("Match the picture", "Makes the texels square")]).is_some() {
                let ratio = before / (texels_per_tiling.y * mapping.scale.y.abs()).max(1e-12);
                match mapping.projection {
                    UvProjection::Planar if ratio > 0.0 => mapping.projector.scale.y /= ratio,
                    _ => mapping.scale.y *= ratio,
                }
                form.note("Match aspect");
            }
        });
    }

    /// The size of the first picture of the mesh's first material, times that map's own tiling.
    fn picture_size(&self, mesh: &MeshInstance) -> Option<Vec2> {
        let shape = self.document.library.base_shape(&mesh.source);
        let material = shape.material(shape.pieces.first()?, mesh, self.document.scene());
        Slot::ALL.into_iter().find_map(|slot| {
            Some(
                self.document.library.drawn_texture(material, slot)?.size().as_vec2() * material.map(slot)?.scale.abs(),
            )
        })
    }

    fn align_row(
        &self,
        form: &mut Form,
        mapping: &mut Mapping,
        world_from_object: Affine3A,
        fit: impl Fn(&Mapping) -> Pose,
    ) {
        let along = "Turns the projector's axis along this axis of the object, and fits it";
        let Some(axis) = form.buttons(
            "Align to",
            [("X", along), ("Y", along), ("Z", along), ("View", "Makes the picture face the camera, and fits it")],
        ) else {
            return;
        };
        let is_round = matches!(mapping.projection, UvProjection::Cylindrical { .. } | UvProjection::Spherical);
        mapping.projector.rotation = match (axis, is_round) {
            ("X", true) => Vec3::Z * -90.0,
            ("Z", true) => Vec3::X * 90.0,
            ("X", false) => Vec3::Y * 90.0,
            ("Y", false) => Vec3::X * -90.0,
            _ => Vec3::ZERO,
        };
        if axis == "View" {
            let object_from_view = world_from_object.inverse() * Affine3A::from_quat(self.viewport.camera.rotation());
            let (ahead, up) =
                (object_from_view.transform_vector3(Vec3::NEG_Z), object_from_view.transform_vector3(Vec3::Y));
            mapping.projector.set_quat(
                Some(Quat::look_to_rh(ahead.normalize(), up.normalize()).inverse())
                    .filter(|turn| turn.is_finite())
                    .unwrap_or_default(),
            );
        }
        mapping.projector = fit(mapping);
        form.note("Align projector");
    }
}
