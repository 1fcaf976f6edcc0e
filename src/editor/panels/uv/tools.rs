//! The UV panel's buttons and numbers.

use egui::Ui;
use glam::{Affine2, Vec2, Vec4};

use super::sheet::{Sheet, projected};
use super::{Backdrop, Grain};
use crate::editor::Editor;
use crate::editor::files::Purpose;
use crate::editor::form::{Form, name_widget};
use crate::geometry::UvLayout;
use crate::geometry::projection::fitted;
use crate::geometry::uv_tools::{box_to_box, extent};
use crate::renderer::View;
use crate::scene::{Mapping, Pose, UvProjection};

pub(super) struct Settings {
    /// Snapping goes to this many steps across the unit square.
    pub(super) grid: u32,
    pub(super) picture_side: u32,
    angle: f32,
    margin: f32,
    /// Left, bottom, right and top.
    rectangle: Vec4,
}

impl Default for Settings {
    fn default() -> Self {
        Self { grid: 16, picture_side: 2048, angle: 15.0, margin: 0.02, rectangle: Vec4::new(0.0, 0.0, 0.5, 0.5) }
    }
}

pub(super) fn about(middle: Vec2, change: Affine2) -> Affine2 {
    Affine2::from_translation(middle) * change * Affine2::from_translation(-middle)
}

fn chosen_extent(layout: &UvLayout, points: &[bool]) -> (Vec2, Vec2) {
    extent(layout.points.iter().zip(points).filter(|(_, is_chosen)| **is_chosen).map(|(point, _)| *point))
}

impl Editor {
    pub(super) fn show_uv_tools(&mut self, ui: &mut Ui, sheet: &Sheet) {
        Form::show(ui, |form| {
            self.display_rows(form, sheet);
            if sheet.is_stale {
                form.remark("The mesh has changed, so its UV edits no longer fit. They are kept, and apply again if it changes back.");
            } else if sheet.is_live {
                form.remark("The layout follows the projector. Apply it to edit vertices, faces and islands.");
                let can_apply = sheet.mesh.mapping.projection != UvProjection::Screen && !sheet.shape.is_placeholder;
                if form
                    .ui
                    .add_enabled(can_apply, egui::Button::new("Apply"))
                    .on_hover_text("Turns the projection into the object's own UVs. The model's file stays as it is")
                    .clicked()
                {
                    let layout = UvLayout::clone(&sheet.layout).joined(sheet.shape.geometries());
                    self.write_layout("Apply projection", sheet, layout);
                }
            } else {
                self.editing_rows(form, sheet);
            }
            let side = &mut self.panels.uv.settings.picture_side;
            form.choice("PNG size", "Of the exported layout", side, vec![512, 1024, 2048, 4096], |side| {
                ["512", "1024", "2048", "4096"][side.ilog2() as usize - 9]
            });
            form.ui.horizontal(|ui| {
                if ui
                    .button("Export layout…")
                    .on_hover_text("Saves the unit square's edges as a PNG to paint on")
                    .clicked()
                {
                    self.choose(Purpose::UvLayout);
                }
                if sheet.mesh.uvs.is_some()
                    && ui.button("Discard edits").on_hover_text("Goes back to the mesh's own UVs").clicked()
                {
                    self.document.edit_node("Discard UV edits", sheet.node, |node| {
                        node.mesh.iter_mut().for_each(|mesh| mesh.uvs = None)
                    });
                }
            });
        });
    }

    fn display_rows(&mut self, form: &mut Form, sheet: &Sheet) {
        let panel = &mut self.panels.uv;
        form.ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (backdrop, view, title) in [
                (Backdrop::Picture, View::Shaded, "Picture"),
                (Backdrop::Checker, View::Checker, "Checker"),
                (Backdrop::Stretch, View::Stretch, "Stretch"),
            ] {
                let button = ui
                    .selectable_value(&mut panel.backdrop, backdrop, title)
                    .on_hover_text(format!("{}. Here and in the viewport", view.legend()));
                name_widget(&button, &format!("Show {}", title.to_lowercase()));
                if button.clicked() {
                    self.viewport.view = view;
                }
            }
            ui.toggle_value(&mut panel.is_tiled, "Tile").on_hover_text("Repeats the picture outside the unit square");
            if crate::editor::form::icon_button(ui, egui_phosphor::regular::CORNERS_OUT, "Frame the layout").clicked() {
                panel.canvas.frame(extent(sheet.layout.points.iter().copied()));
            }
        });
    }

    fn editing_rows(&mut self, form: &mut Form, sheet: &Sheet) {
        let panel = &mut self.panels.uv;
        let (points, faces) = (panel.chosen_points(&sheet.layout), panel.chosen_faces(&sheet.layout));
        form.ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (grain, title) in [(Grain::Vertex, "Vertices"), (Grain::Face, "Faces"), (Grain::Island, "Islands")] {
                if ui.selectable_value(&mut panel.grain, grain, title).changed() {
                    (panel.points, panel.faces) = (points.clone(), faces.clone());
                }
            }
            [("All", true), ("None", false)]
                .into_iter()
                .filter(|(title, _)| ui.button(*title).clicked())
                .for_each(|(_, all)| panel.select_all(all));
        });
        let (min, max) = chosen_extent(&sheet.layout, &points);
        let edited = |change: &dyn Fn(&mut UvLayout)| {
            let mut layout = UvLayout::clone(&sheet.layout);
            change(&mut layout);
            layout
        };
        if min.is_finite() {
            if let Some((name, change)) = self.transform_rows(form, min, max) {
                self.write_layout(name, sheet, edited(&|layout| layout.transform(&points, change)));
            }
            let grid = self.panels.uv.settings.grid as f32;
            form.count(
                "Grid",
                "Steps across the unit square, for snapping",
                &mut self.panels.uv.settings.grid,
                16,
                1..=8192,
            );
            match form.buttons(
                "",
                [
                    ("Snap", "Moves each selected vertex to the grid"),
                    ("Detach", "Tears the selected faces loose from their neighbours"),
                ],
            ) {
                Some("Snap") => self.write_layout(
                    "Snap UVs",
                    sheet,
                    edited(&|layout| {
                        layout
                            .points
                            .iter_mut()
                            .zip(&points)
                            .filter(|(_, is_chosen)| **is_chosen)
                            .for_each(|(point, _)| *point = (*point * grid).round() / grid)
                    }),
                ),
                Some(_) => self.write_layout("Detach faces", sheet, edited(&|layout| layout.detach(&faces))),
                None => {}
            }
        } else {
            form.remark("Click or box in the layout, or click the object in the viewport.");
        }
        if faces.contains(&true) {
            self.face_rows(form, sheet, &faces);
        }
        let margin = &mut self.panels.uv.settings.margin;
        form.number("Margin", "The gap between packed islands", margin, 0.02, 0.001, 0.0..=0.2);
        if form.buttons("", [("Pack islands", "Lays all islands out in the unit square, at one scale")]).is_some() {
            let margin = *margin;
            self.write_layout("Pack islands", sheet, edited(&|layout| layout.pack(margin)));
        }
    }

    /// Typed coordinates, turning and flipping.
    fn transform_rows(&mut self, form: &mut Form, min: Vec2, max: Vec2) -> Option<(&'static str, Affine2)> {
        let (middle, size) = (min.midpoint(max), max - min);
        let (mut new_middle, mut new_size, angle) = (middle, size, &mut self.panels.uv.settings.angle);
        form.vector("Centre", "The u and v of the selection's middle", &mut new_middle, middle, 0.002);
        form.vector("Extent", "The selection's width and height", &mut new_size, size, 0.002);
        form.number("Angle", "For the Turn button, anticlockwise in degrees", angle, 15.0, 0.5, -360.0..=360.0);
        let buttons = [
            ("Turn", "By the angle"),
            ("90°", "A quarter turn anticlockwise"),
            ("Flip U", "Left to right"),
            ("Flip V", "Top to bottom"),
        ];
        let (name, change) = match form.buttons("", buttons) {
            Some("Turn") => ("Rotate UVs", Affine2::from_angle(angle.to_radians())),
            Some("90°") => ("Rotate UVs", Affine2::from_cols(Vec2::Y, Vec2::NEG_X, Vec2::ZERO)),
            Some(flip) => (
                "Flip UVs",
                Affine2::from_scale(if flip == "Flip U" { Vec2::new(-1.0, 1.0) } else { Vec2::new(1.0, -1.0) }),
            ),
            None if new_middle != middle => ("Move UVs", Affine2::from_translation(new_middle - middle)),
            // A size of nothing could not be scaled up again.
            None if new_size != size => (
                "Scale UVs",
                Affine2::from_scale(Vec2::select(
                    size.cmpgt(Vec2::ZERO),
                    new_size.max(Vec2::splat(1e-4)) / size,
                    Vec2::ONE,
                )),
            ),
            None => return None,
        };
        Some((name, about(middle, change)))
    }

    fn face_rows(&mut self, form: &mut Form, sheet: &Sheet, faces: &[bool]) {
        let tip = "Projects only the selected faces, with a projector fitted to them";
        if let Some(kind) = form.buttons("Project", [("Plane", tip), ("Cyl.", tip), ("Sphere", tip), ("Cube", tip)]) {
            let chosen =
                || sheet.triangles().zip(faces).filter(|(_, is_chosen)| **is_chosen).map(|(corners, _)| corners);
            let mut mapping = Mapping { projector: sheet.mesh.mapping.projector, ..Mapping::default() };
            mapping.projection = match kind {
                "Plane" => UvProjection::Planar,
                "Cyl." => UvProjection::Cylindrical { caps: false },
                "Sphere" => UvProjection::Spherical,
                _ => UvProjection::CUBE,
            };
            if kind == "Plane" {
                // Face on, and upright where the faces are not level.
                let facing =
                    chosen().map(|[a, b, c]| (b - a).cross(c - a)).sum::<glam::Vec3>().normalize_or(glam::Vec3::Z);
                let view = crate::scene::Viewpoint { position: facing, ..Default::default() };
                mapping.projector = Pose::from_matrix(glam::Affine3A::from_quat(view.rotation()));
            }
            mapping.projector = fitted(&mapping, chosen().flatten());
            let mut layout = UvLayout::clone(&sheet.layout).appended(projected(&sheet.shape, &mapping));
            let fresh = layout.corners.split_off(sheet.layout.corners.len());
            layout
                .corners
                .iter_mut()
                .zip(fresh)
                .enumerate()
                .filter(|(corner, _)| faces[corner / 3])
                .for_each(|(_, (point, fresh))| *point = fresh);
            self.write_faces("Project faces", sheet, layout.joined(sheet.shape.geometries()), faces);
        }
        let rectangle = &mut self.panels.uv.settings.rectangle;
        form.vector(
            "Rectangle",
            "Left, bottom, right and top of a cell of an atlas",
            rectangle,
            Settings::default().rectangle,
            0.002,
        );
        if form
            .buttons("", [("Fit to rectangle", "Tears the selected faces loose and stretches them over the rectangle")])
            .is_some()
        {
            let (mut layout, [left, bottom, right, top]) = (UvLayout::clone(&sheet.layout), rectangle.to_array());
            layout.detach(faces);
            let points = layout.points_of(|face| faces[face]);
            layout.transform(
                &points,
                box_to_box(chosen_extent(&layout, &points), (Vec2::new(left, bottom), Vec2::new(right, top))),
            );
            self.write_faces("Fit to rectangle", sheet, layout, faces);
        }
    }

    /// Writes a layout whose points are numbered anew, keeping the same faces selected.
    fn write_faces(&mut self, name: &str, sheet: &Sheet, layout: UvLayout, faces: &[bool]) {
        self.panels.uv.points = layout.points_of(|face| faces[face]);
        self.write_layout(name, sheet, layout);
    }
}
