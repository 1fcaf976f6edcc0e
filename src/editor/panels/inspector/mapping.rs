//! An object's mapping, with the rows that need its shape or its picture.

use egui::Button;
use egui_phosphor::regular as icon;
use glam::{Affine3A, Quat, Vec2, Vec3};

use crate::editor::context::Context;
use crate::geometry::projection::{aligned, coverage, fitted};
use crate::inspector::Form;
use crate::inspector::mapping::{projection_rows, uv_transform_rows};
use crate::inspector::widgets::{name_widget, number_field};
use crate::scene::{Mapping, MeshInstance, NodeId, Pose, Slot, UvProjection, Value};
use crate::workspace::{ViewAction, Workspace};

pub(super) fn sections(
    form: &mut Form,
    context: &mut Context,
    mapping: &mut Mapping,
    (id, mesh): (NodeId, &MeshInstance),
    world_from_object: Affine3A,
) {
    let workspace = context.workspace;
    let library = workspace.library();
    let shape = library.base_shape(&mesh.source);
    let drawn = if library.fitting_uvs(mesh).is_some() { library.shape(mesh) } else { shape.clone() };
    let fit = |mapping: &Mapping| {
        let space_from_object = mapping.space_from_object(world_from_object);
        fitted(mapping, shape.positions().map(|position| space_from_object.transform_point3(position)))
    };
    form.section("Mapping", true, |form| {
        let before = *mapping;
        projection_rows(form, mapping, fit);
        if mapping.space != before.space {
            // The picture stays where it is.
            let in_world = before.world_from_space(world_from_object) * before.projector.matrix();
            let moved = Pose::from_matrix(mapping.world_from_space(world_from_object).inverse() * in_world);
            mapping.projector = if moved.check().is_ok() { moved } else { fit(mapping) };
        }
        if mapping.projection == UvProjection::Mesh && drawn.geometries().any(|geometry| geometry.uvs.is_empty()) {
            form.remark("The mesh has no UVs of its own, so a fitted cube stands in.");
        }
        if mapping.projection != UvProjection::Mesh && projector_row(form, context, id, mesh) {
            mapping.projector = fit(mapping);
            form.note("Fit projector");
        }
        uv_transform_rows(form, &mut mapping.scale, &mut mapping.rotation, &mut mapping.offset);
    });
    form.section("Projector and density", false, |form| {
        if mapping.projection.has_projector() {
            let object_from_view = mapping.world_from_space(world_from_object).inverse()
                * Affine3A::from_quat(workspace.view.camera.rotation());
            if align_row(form, mapping, object_from_view) {
                mapping.projector = fit(mapping);
                form.note("Align projector");
            }
            form.about("Projector", |form| form.pose(&mut mapping.projector, shape.bounds.or_unit().radius()));
        }
        let Some(picture) = picture_size(workspace, mesh) else {
            return form.remark("Give the material a picture to match its aspect or set the texel density.");
        };
        let covered = coverage(mapping).unwrap_or_else(|| Vec2::splat(drawn.length_per_uv()));
        let world_scale = mapping.world_from_space(world_from_object).matrix3.determinant().abs().cbrt();
        density_rows(form, mapping, picture / (covered * world_scale).max(Vec2::splat(1e-12)));
    });
}

/// Returns whether the projector is to be fitted.
fn projector_row(form: &mut Form, context: &mut Context, id: NodeId, mesh: &MeshInstance) -> bool {
    let workspace = context.workspace;
    let mut fits = false;
    let tip = "The plane, cylinder, sphere or cube that the picture comes from";
    form.row("Projector", tip, &mut (), None, |ui, _, (), _| {
        if mesh.mapping.projection.has_projector() {
            fits = ui.button("Fit").on_hover_text("Makes the projector just enclose the object").clicked();
            let edit = ui.add(Button::new("Edit in viewport").selected(workspace.view.edits_projector));
            if edit.on_hover_text("Shows the projector, and gives it the gizmo (P)").clicked() {
                context.send(ViewAction::ToggleProjector);
            }
        }
        if workspace.could_show_checker(mesh) {
            let is_shown = workspace.view.checkered.contains(&id);
            let checker = ui.add(Button::new(icon::CHECKERBOARD).selected(is_shown));
            name_widget(&checker, "Preview checker");
            if checker.on_hover_text("Shows a checker until the object has a picture. It is not saved").clicked() {
                context.send(ViewAction::ShowChecker(!is_shown));
            }
        }
    });
    fits
}

/// Returns whether the projector was turned.
fn align_row(form: &mut Form, mapping: &mut Mapping, object_from_view: Affine3A) -> bool {
    let along = "Turns the projector's axis along this axis of the object, and fits it";
    let buttons = [
        (Some(Vec3::X), "X", along),
        (Some(Vec3::Y), "Y", along),
        (Some(Vec3::Z), "Z", along),
        (None, "View", "Makes the picture face the camera, and fits it"),
    ];
    let Some(axis) = form.buttons("Align to", &buttons) else { return false };
    if let Some(axis) = axis {
        mapping.projector.rotation = aligned(mapping.projection, axis);
    } else {
        let [ahead, up] = [Vec3::NEG_Z, Vec3::Y].map(|way| object_from_view.transform_vector3(way).normalize());
        let turn = Quat::look_to_rh(ahead, up).inverse();
        mapping.projector.set_quat(if turn.is_finite() { turn } else { Quat::IDENTITY });
    }
    true
}

fn density_rows(form: &mut Form, mapping: &mut Mapping, texels_per_tiling: Vec2) {
    let before = texels_per_tiling * mapping.scale.abs();
    let mut density = before.x;
    let tip = "Texels along one unit of the scene. Setting it sets the tiling, with square texels";
    form.row("Density", tip, &mut density, None, |ui, name, density, width| {
        number_field(ui, name, density, before.x / 200.0, 1e-6..=1e9, width);
    });
    if density != before.x {
        mapping.scale = density / texels_per_tiling * mapping.scale.signum();
    }
    if form.button("Aspect", "Match the picture", "Makes the texels square") {
        let ratio = before.x / before.y.max(1e-12);
        match mapping.projection {
            UvProjection::Planar if ratio > 0.0 => mapping.projector.scale.y /= ratio,
            _ => mapping.scale.y *= ratio,
        }
        form.note("Match aspect");
    }
}

/// The size of the first picture of the mesh's first material, times that map's own tiling.
fn picture_size(workspace: &Workspace, mesh: &MeshInstance) -> Option<Vec2> {
    let library = workspace.library();
    let shape = library.base_shape(&mesh.source);
    let material = shape.material(shape.pieces.first()?, mesh, workspace.scene());
    let size_of =
        |slot| Some(library.drawn_texture(material, slot)?.size().as_vec2() * material.map(slot)?.scale.abs());
    Slot::ALL.into_iter().find_map(size_of)
}
