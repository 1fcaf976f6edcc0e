//! An object's mapping, with the rows that need its shape or its texture.

use egui::Button;
use egui_phosphor::regular as icon;
use glam::{Affine3A, Quat, Vec2, Vec3};

use crate::editor::context::Context;
use crate::geometry::projection::aligned;
use crate::inspector::Form;
use crate::inspector::mapping::{projection_rows, uv_transform_rows};
use crate::inspector::widgets::{name_widget, number_field};
use crate::scene::text::two_digits;
use crate::scene::{Mapping, MeshInstance, NodeId, Pose, UvProjection, Value};
use crate::workspace::document::{density, nodes};
use crate::workspace::{Edit, Projector, ViewAction};

/// A mesh in the scene.
#[derive(Clone, Copy)]
pub(super) struct Object<'a> {
    pub(super) id: NodeId,
    pub(super) mesh: &'a MeshInstance,
    pub(super) world_from_object: Affine3A,
}

impl Object<'_> {
    fn fit(&self, context: &Context, mapping: &Mapping) -> Pose {
        nodes::fitted_projector(context.workspace.assets(), &self.mesh.source, mapping, self.world_from_object)
    }

    /// The rows that choose and place a projection, be it the object's or its layer's.
    pub(super) fn projection_rows(&self, form: &mut Form, context: &mut Context, mapping: &mut Mapping, of: Projector) {
        let (before, place) = (*mapping, self.world_from_object);
        projection_rows(form, mapping, |mapping| self.fit(context, mapping));
        if mapping.space != before.space {
            // The texture stays where it is.
            let in_world = before.world_from_space(place) * before.projector.matrix();
            let moved = Pose::from_matrix(mapping.world_from_space(place).inverse() * in_world);
            mapping.projector = if moved.check().is_ok() { moved } else { self.fit(context, mapping) };
            if mapping.is_fixed_in_world() {
                // Other objects will share it, and turn any side to it.
                density::even_out_cube(mapping, place);
            }
        }
        if before.projection != UvProjection::Mesh && self.projector_row(form, context, &before, of) {
            mapping.projector = self.fit(context, mapping);
            form.note("Fit projector");
        }
    }

    /// Returns whether the projector is to be fitted.
    fn projector_row(&self, form: &mut Form, context: &mut Context, mapping: &Mapping, of: Projector) -> bool {
        let workspace = context.workspace;
        let mut fits = false;
        let tip = "The plane, cylinder, sphere or cube that the texture comes from";
        form.row("Projector", tip, &mut (), None, |ui, _, (), _| {
            if mapping.projection.has_projector() {
                fits = ui.button("Fit").on_hover_text("Makes the projector just enclose the object").clicked();
                let edit =
                    ui.add(Button::new("Edit in viewport").selected(workspace.open.view.edited_projector == Some(of)));
                if edit.on_hover_text("Shows the projector, and gives it the gizmo").clicked() {
                    context.send(ViewAction::ToggleProjector(of));
                }
            }
            if of == Projector::Object && workspace.could_show_checker(self.mesh) {
                let is_shown = workspace.open.view.checkered.contains(&self.id);
                let checker = ui.add(Button::new(icon::CHECKERBOARD).selected(is_shown));
                name_widget(&checker, "Preview checker");
                if checker.on_hover_text("Shows a checker until the object has a texture. It is not saved").clicked() {
                    context.send(ViewAction::ShowChecker(!is_shown));
                }
            }
        });
        fits
    }
}

pub(super) fn sections(form: &mut Form, context: &mut Context, mapping: &mut Mapping, object: Object) {
    let (workspace, Object { mesh, world_from_object, .. }) = (context.workspace, object);
    let assets = workspace.assets();
    let mesh_data = assets.base_mesh(&mesh.source);
    form.section("Mapping", true, |form| {
        object.projection_rows(form, context, mapping, Projector::Object);
        let lacks_uvs = assets.fitting_uvs(mesh).is_none() && mesh_data.geometries().any(|own| own.uvs.is_empty());
        if mapping.projection == UvProjection::Mesh && lacks_uvs {
            form.remark("The mesh has no UVs of its own, so a fitted cube stands in.");
        }
        uv_transform_rows(form, &mut mapping.scale, &mut mapping.rotation, &mut mapping.offset);
        if let Some(sides) = density::per_tiling(workspace.scene(), assets, mesh, world_from_object) {
            density_rows(form, context, mapping, &sides);
        }
    });
    if mapping.projection.has_projector() {
        form.section("Projector placement", false, |form| {
            let object_from_view = mapping.world_from_space(world_from_object).inverse()
                * Affine3A::from_quat(workspace.open.view.camera.rotation());
            if align_row(form, mapping, object_from_view) {
                mapping.projector = object.fit(context, mapping);
                form.note("Align projector");
            }
            form.about("Projector", |form| form.pose(&mut mapping.projector, mesh_data.bounds.or_unit().radius()));
        });
    }
}

/// Returns whether the projector was turned.
fn align_row(form: &mut Form, mapping: &mut Mapping, object_from_view: Affine3A) -> bool {
    let along = "Rotates the projector's axis along this axis of the object, and fits it";
    let buttons = [
        (Some(Vec3::X), "X", along),
        (Some(Vec3::Y), "Y", along),
        (Some(Vec3::Z), "Z", along),
        (None, "View", "Makes the texture face the camera, and fits it"),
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

/// `sides` are the densities at a tiling of 1, that of the largest surface first.
fn density_rows(form: &mut Form, context: &mut Context, mapping: &mut Mapping, sides: &[Vec2]) {
    let sides: Vec<Vec2> = sides.iter().map(|side| side * mapping.scale.abs()).collect();
    let lowest = sides.iter().map(|side| side.min_element()).fold(f32::MAX, f32::min);
    let highest = sides.iter().map(|side| side.max_element()).fold(0.0, f32::max);
    let (main, is_even, mut squares) = (sides[0], highest <= 1.05 * lowest, false);
    let tip = "Texels along one unit of the scene. Setting it tiles each selected object, with square texels";
    form.row("Density", tip, &mut (), None, |ui, name, (), width| {
        let mut density = main.x;
        number_field(ui, name, &mut density, main.x / 200.0, 1e-6..=1e9, if is_even { width } else { width - 70.0 });
        if !is_even {
            let tip = format!(
                "It is stretched, from {} to {} texels. This makes them square",
                two_digits(lowest),
                two_digits(highest)
            );
            squares = ui.button("Even out").on_hover_text(tip).clicked();
        }
        if density != main.x || (squares && mapping.projection != UvProjection::Planar) {
            context.send(Edit::Density(density));
        }
    });
    // A planar texture is often a label, which is to stay whole and centred.
    if squares && mapping.projection == UvProjection::Planar && main.min_element() > 0.0 {
        mapping.projector.scale.y *= main.y / main.x;
        form.note("Match aspect");
    }
}
