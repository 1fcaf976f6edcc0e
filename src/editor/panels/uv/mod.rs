//! The UV panel: the selected object's layout over its picture, live under a projection and editable once applied.

mod canvas;
mod drawing;
mod sheet;
mod tools;

pub(in crate::editor) use drawing::heat_color;
use egui::Ui;
use glam::{Vec2, Vec3};
use sheet::Sheet;

use crate::editor::Editor;
use crate::editor::form::empty_state;
use crate::geometry::UvLayout;
use crate::library::relief::Hit;

/// What a click selects.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Grain {
    Vertex,
    Face,
    #[default]
    Island,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Backdrop {
    #[default]
    Picture,
    Checker,
    Stretch,
}

#[derive(Default)]
pub(in crate::editor) struct UvPanel {
    sheet: Option<Sheet>,
    grain: Grain,
    /// The selection: points in vertex mode, and faces in the others.
    points: Vec<bool>,
    faces: Vec<bool>,
    /// Counts changes of the selection, so that the drawing knows when it is stale.
    selections: u64,
    backdrop: Backdrop,
    is_tiled: bool,
    canvas: canvas::Canvas,
    settings: tools::Settings,
    pub(in crate::editor) is_under_pointer: bool,
}

impl UvPanel {
    pub(in crate::editor) fn select_all(&mut self, is_selected: bool) {
        self.points.fill(is_selected);
        self.faces.fill(is_selected);
        self.selections += 1;
    }

    fn chosen_points(&self, layout: &UvLayout) -> Vec<bool> {
        if self.grain == Grain::Vertex { self.points.clone() } else { layout.points_of(|face| self.faces[face]) }
    }

    /// In vertex mode, the faces whose corners are all selected.
    fn chosen_faces(&self, layout: &UvLayout) -> Vec<bool> {
        match self.grain {
            Grain::Vertex => layout
                .triangles()
                .iter()
                .map(|triangle| triangle.iter().all(|point| self.points[*point as usize]))
                .collect(),
            _ => self.faces.clone(),
        }
    }

    /// Replaces the selection by some faces, or adds them. Adding one that is selected already takes it out.
    fn choose_faces(&mut self, mut faces: Vec<bool>, adds: bool) {
        let Some(layout) = self.sheet.as_ref().map(|sheet| sheet.layout.clone()) else { return };
        if self.grain == Grain::Island {
            let islands = layout.islands();
            let island_of = |face: usize| islands[layout.corners[3 * face] as usize] as usize;
            let mut touched = vec![false; islands.len()];
            (0..faces.len()).filter(|face| faces[*face]).for_each(|face| touched[island_of(face)] = true);
            faces = (0..faces.len()).map(|face| touched[island_of(face)]).collect();
        }
        match self.grain {
            Grain::Vertex => self.choose(layout.points_of(|face| faces[face]), adds),
            _ => self.choose(faces, adds),
        }
    }

    /// `items` are points or faces, by the mode.
    fn choose(&mut self, items: Vec<bool>, adds: bool) {
        let selected = if self.grain == Grain::Vertex { &mut self.points } else { &mut self.faces };
        let takes_out = items.iter().zip(&*selected).all(|(item, is_selected)| !item || *is_selected);
        selected.iter_mut().zip(items).for_each(|(is_selected, item)| {
            *is_selected = if item { !(adds && takes_out) } else { adds && *is_selected }
        });
        self.selections += 1;
    }

    /// The corners of the selected faces in the object's space.
    pub(in crate::editor) fn selected_faces(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.sheet
            .iter()
            .flat_map(|sheet| sheet.triangles().zip(self.chosen_faces(&sheet.layout)))
            .filter(|(_, is_chosen)| *is_chosen)
            .map(|(corners, _)| corners)
    }

    /// The unit square's edges on a clear ground, to paint on.
    pub(in crate::editor) fn layout_picture(&self) -> Result<image::RgbaImage, String> {
        let sheet = self.sheet.as_ref().ok_or("no object is selected")?;
        let side = self.settings.picture_side as f32;
        let pixel_from_uv = glam::Affine2::from_scale_angle_translation(
            Vec2::new(side - 1.0, 1.0 - side),
            0.0,
            Vec2::new(0.5, side - 0.5),
        );
        Ok(drawing::draw(
            &sheet.layout,
            pixel_from_uv,
            glam::UVec2::splat(self.settings.picture_side),
            |_| [128, 128, 128, 64],
            |_| [0, 0, 0, 255],
        ))
    }
}

impl Editor {
    pub(super) fn show_uv_panel(&mut self, ui: &mut Ui) {
        let Some(sheet) = self.current_sheet() else {
            return empty_state(ui, "Select an object to see how its picture lies on it.");
        };
        let tools = egui::Panel::right("uv tools")
            .frame(egui::Frame::NONE.inner_margin(egui::Margin { left: 6, ..Default::default() }))
            .exact_size(268.0)
            .resizable(false);
        tools.show(ui, |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.show_uv_tools(ui, &sheet))
        });
        // A tool may have changed it.
        self.current_sheet().into_iter().for_each(|sheet| self.show_uv_canvas(ui, &sheet));
    }

    /// Selects the face that a click in the viewport hit, if the panel is there to show it. Returns whether it did.
    pub(in crate::editor) fn pick_face(&mut self, hit: Hit, adds: bool) -> bool {
        let is_shown = self.panels.is_visible(super::Panel::Uv);
        let Some(sheet) =
            self.panels.uv.sheet.clone().filter(|sheet| is_shown && sheet.node == hit.node && sheet.is_editable())
        else {
            return false;
        };
        // Subdivision turns triangle t into 4t to 4t + 3.
        let face = hit.triangle >> (2 * sheet.mesh.subdivisions.saturating_sub(sheet.level));
        self.panels.uv.choose_faces((0..sheet.layout.triangles().len()).map(|other| other == face).collect(), adds);
        true
    }
}
