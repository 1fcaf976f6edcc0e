//! The UV panel's buttons and numbers.

use egui::Ui;
use glam::{Affine2, Vec2, Vec4};

use crate::editor::context::Context;
use crate::inspector::Form;
use crate::scene::UvProjection;
use crate::workspace::Purpose;
use crate::workspace::uv::{EditedLayout, SelectionMode, UvAction};

pub(super) struct Tools {
    /// Snapping goes to this many steps across the unit square.
    pub(super) grid: u32,
    image_side: (u32, &'static str),
    angle: f32,
    /// Left, bottom, right and top.
    rectangle: Vec4,
}

const IMAGE_SIDES: [(u32, &str); 4] = [(512, "512"), (1024, "1024"), (2048, "2048"), (4096, "4096")];
const DEFAULT: Tools =
    Tools { grid: 16, image_side: IMAGE_SIDES[2], angle: 15.0, rectangle: Vec4::new(0.0, 0.0, 0.5, 0.5) };

impl Default for Tools {
    fn default() -> Self {
        DEFAULT
    }
}

fn show_modes(ui: &mut Ui, context: &mut Context) {
    ui.spacing_mut().item_spacing.x = 2.0;
    for (mode, title) in
        [(SelectionMode::Vertex, "Vertices"), (SelectionMode::Face, "Faces"), (SelectionMode::Island, "Islands")]
    {
        if ui.selectable_label(context.workspace.open.uv.selection.mode == mode, title).clicked() {
            context.send(UvAction::SetMode(mode));
        }
    }
    for (title, is_selected) in [("All", true), ("None", false)] {
        if ui.button(title).clicked() {
            context.send(UvAction::SelectAll(is_selected));
        }
    }
}

impl Tools {
    pub(super) fn show(&mut self, form: &mut Form, context: &mut Context, edited: &EditedLayout) {
        if edited.is_stale {
            form.remark(
                "The mesh has changed, so its UV edits no longer fit. They are kept, and apply again if it changes back.",
            );
        } else if edited.is_live {
            form.remark("The layout follows the projector. Apply it to edit vertices, faces and islands.");
            let apply = form.ui.add_enabled(edited.can_be_applied(), egui::Button::new("Apply"));
            let tip = "Turns the projection into the object's own UVs. The model's file stays as it is";
            if apply.on_hover_text(tip).clicked() {
                context.send(UvAction::Apply);
            }
        } else {
            self.editing_rows(form, context);
        }
        form.choice("PNG size", "Of the exported layout", &mut self.image_side, IMAGE_SIDES.into(), |(_, title)| title);
        form.ui.horizontal(|ui| {
            let tip = "Saves the unit square's edges as a PNG to paint on";
            if ui.button("Export layout…").on_hover_text(tip).clicked() {
                let (side, _) = self.image_side;
                context.send(Purpose::UvLayout(side));
            }
            let tip = "Goes back to the mesh's own UVs";
            if edited.mesh.uvs.is_some() && ui.button("Discard edits").on_hover_text(tip).clicked() {
                context.send(UvAction::Discard);
            }
        });
    }

    fn editing_rows(&mut self, form: &mut Form, context: &mut Context) {
        let selection = &context.workspace.open.uv.selection;
        form.ui.horizontal(|ui| show_modes(ui, context));
        if let Some((min, max)) = selection.extent {
            if let Some((step, change)) = self.transform_rows(form, min, max) {
                context.send(UvAction::Transform { step, change });
            }
            form.count("Grid", "Steps across the unit square, for snapping", &mut self.grid, DEFAULT.grid, 1..=8192);
            let buttons = [
                (&UvAction::Snap { grid: self.grid }, "Snap", "Moves each selected vertex to the grid"),
                (&UvAction::Detach, "Detach", "Tears the selected faces loose from their neighbours"),
                (&UvAction::Stitch, "Stitch", "Joins the selected islands to their neighbours on the mesh"),
            ];
            if let Some(action) = form.buttons("", &buttons) {
                context.send(action.clone());
            }
        } else {
            form.remark("Click or box in the layout, or click the object in the viewport.");
        }
        if selection.face_count > 0 {
            self.face_rows(form, context);
        }
    }

    /// Typed coordinates, turning and flipping. Returns the step's name and the change.
    fn transform_rows(&mut self, form: &mut Form, min: Vec2, max: Vec2) -> Option<(&'static str, Affine2)> {
        let (middle, size) = (min.midpoint(max), max - min);
        let (mut new_middle, mut new_size) = (middle, size);
        form.vector("Centre", "The u and v of the selection's middle", &mut new_middle, middle, 0.002);
        form.vector("Extent", "The selection's width and height", &mut new_size, size, 0.002);
        let tip = "For the Rotate button, anticlockwise in degrees";
        form.number("Angle", tip, &mut self.angle, DEFAULT.angle, 0.5, -360.0..=360.0);
        let quarter_turn = Affine2::from_cols(Vec2::Y, Vec2::NEG_X, Vec2::ZERO);
        let buttons = [
            (("Rotate UVs", Affine2::from_angle(self.angle.to_radians())), "Rotate", "By the angle"),
            (("Rotate UVs", quarter_turn), "90°", "A quarter turn anticlockwise"),
            (("Flip UVs", Affine2::from_scale(Vec2::new(-1.0, 1.0))), "Flip U", "Left to right"),
            (("Flip UVs", Affine2::from_scale(Vec2::new(1.0, -1.0))), "Flip V", "Top to bottom"),
        ];
        let clicked = form.buttons("", &buttons);
        if new_middle != middle {
            Some(("Move UVs", Affine2::from_translation(new_middle - middle)))
        } else if new_size != size {
            // A size of nothing could not be scaled up again.
            let factors = Vec2::select(size.cmpgt(Vec2::ZERO), new_size.max(Vec2::splat(1e-4)) / size, Vec2::ONE);
            Some(("Scale UVs", Affine2::from_scale(factors)))
        } else {
            clicked
        }
    }

    fn face_rows(&mut self, form: &mut Form, context: &mut Context) {
        let tip = "Projects only the selected faces, with a projector fitted to them";
        let buttons = [
            (UvProjection::Planar, "Plane", tip),
            (UvProjection::Cylindrical { caps: false }, "Cyl.", tip),
            (UvProjection::Spherical, "Sphere", tip),
            (UvProjection::CUBE, "Cube", tip),
        ];
        if let Some(projection) = form.buttons("Project", &buttons) {
            context.send(UvAction::Project(projection));
        }
        let tip = "Left, bottom, right and top of a cell of an atlas";
        form.vector("Rectangle", tip, &mut self.rectangle, DEFAULT.rectangle, 0.002);
        if form.button("", "Fit to rectangle", "Tears the selected faces loose and stretches them over the rectangle") {
            context.send(UvAction::FitToRectangle(self.rectangle));
        }
    }
}
