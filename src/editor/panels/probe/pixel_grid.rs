//! The magnified pixels around the probe, with the triangle on them and its fill step by step.

use egui::{Align2, Color32, FontId, Rect, Sense, Slider, Stroke, StrokeKind, Ui, vec2};
use egui_phosphor::regular as icon;
use glam::{DVec2, IVec2, UVec2};

use crate::editor::theme;
use crate::geometry::raster::{Action, Fill, ScreenTriangle, Step};
use crate::inspector::widgets::{AXES, choice_field, icon_button, name_widget};

#[derive(Default)]
pub(super) struct PixelGrid {
    /// Powers of two away from the size at which the triangle fits.
    zoom: f32,
    fill: Option<Fill>,
    /// The steps, and what they were made for.
    steps: Vec<Step>,
    made_for: Option<(Fill, [DVec2; 3])>,
    taken: usize,
}

fn fill_title(fill: &Option<Fill>) -> &'static str {
    match fill {
        None => "Covered centres",
        Some(Fill::Scanline) => "DDA and spans",
        Some(Fill::Halves) => "Two halves",
        Some(Fill::EdgeFunctions) => "Edge functions",
        Some(Fill::Bresenham) => "Bresenham's line",
    }
}

fn describe(step: &Step) -> String {
    match step.action {
        Action::Edge { edge, x, slope } => {
            format!("Edge {}, row {}: x = {x:.2}, then {slope:+.2}", ["BC", "CA", "AB"][edge], step.row)
        }
        Action::Span { left, right, is_upper_half } => {
            let half =
                is_upper_half.map_or("Row", |is_upper| if is_upper { "Upper half, row" } else { "Lower half, row" });
            format!("{half} {}: from {left:.2} to {right:.2}, {} pixels", step.row, step.columns.len())
        }
        Action::Line { edge, error } => {
            let next = if error > 0 { "diagonally" } else { "straight" };
            format!("Edge {}: the error is {error}, so on {next}", ["BC", "CA", "AB"][edge])
        }
        Action::Test(values) => format!(
            "{:.1}, {:.1}, {:.1}: {}",
            values.x,
            values.y,
            values.z,
            if step.fills { "inside" } else { "outside" }
        ),
    }
}

impl PixelGrid {
    fn show_controls(&mut self, ui: &mut Ui, triangle: ScreenTriangle) {
        ui.horizontal(|ui| {
            let fills =
                vec![None, Some(Fill::Scanline), Some(Fill::Halves), Some(Fill::EdgeFunctions), Some(Fill::Bresenham)];
            choice_field(ui, "Fill", &mut self.fill, fills, fill_title, 120.0);
            let wanted = self.fill.map(|fill| (fill, triangle.corners));
            if std::mem::replace(&mut self.made_for, wanted) != wanted {
                self.steps = self.fill.map(|fill| triangle.steps(fill)).unwrap_or_default();
                self.taken = 0;
            }
            if self.fill.is_some() {
                self.taken = self.taken.saturating_sub(icon_button(ui, icon::CARET_LEFT, "Step back").clicked().into());
                self.taken = (self.taken + usize::from(icon_button(ui, icon::CARET_RIGHT, "Step forward").clicked()))
                    .min(self.steps.len());
                ui.spacing_mut().slider_width = (ui.available_width() - 8.0).max(20.0);
                name_widget(
                    &ui.add(Slider::new(&mut self.taken, 0..=self.steps.len()).show_value(false)),
                    "Steps taken",
                );
            }
        });
        if self.fill.is_some() {
            let last = self.steps[..self.taken].last().map_or("Step forward to begin".to_owned(), describe);
            ui.add(
                egui::Label::new(
                    egui::RichText::new(format!("{} of {}. {last}", self.taken, self.steps.len())).small(),
                )
                .truncate(),
            );
        }
    }

    /// Returns the pixel that was clicked.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        image: &image::RgbaImage,
        pixel: UVec2,
        triangle: Option<ScreenTriangle>,
    ) -> Option<UVec2> {
        if let Some(triangle) = triangle {
            self.show_controls(ui, triangle);
        }
        let (response, painter) = ui.allocate_painter(ui.available_size().max(vec2(40.0, 40.0)), Sense::click());
        name_widget(&response, "Pixel grid");
        let (rect, here) = (response.rect, pixel.as_dvec2() + 0.5);
        if response.hovered() {
            self.zoom = (self.zoom + ui.input(|input| input.smooth_scroll_delta.y) / 200.0).clamp(-2.0, 3.0);
        }
        let corners = triangle.map_or([here; 3], |triangle| triangle.corners);
        let (low, high) = (corners[0].min(corners[1]).min(corners[2]), corners[0].max(corners[1]).max(corners[2]));
        let fitting = (DVec2::new(rect.width().into(), rect.height().into()) / (high - low + 5.0)).min_element() as f32;
        let cell = (fitting.clamp(6.0, 28.0) * self.zoom.exp2()).clamp(4.0, 80.0);
        let taken = if triangle.is_some() { &self.steps[..self.taken] } else { &[] };
        // A triangle that does not fit is followed where the work is.
        let work = taken.last().map_or(here, |step| DVec2::new(step.columns.start.into(), step.row.into()));
        let middle = if cell <= fitting { low.midpoint(high) } else { work };
        let place = |at: DVec2| rect.center() + vec2((at.x - middle.x) as f32, (at.y - middle.y) as f32) * cell;
        let pixel_at = |at: egui::Pos2| {
            (middle + DVec2::new((at.x - rect.center().x).into(), (at.y - rect.center().y).into()) / f64::from(cell))
                .floor()
                .as_ivec2()
        };
        let run = |row: i32, columns: &std::ops::Range<i32>| {
            Rect::from_min_max(
                place(IVec2::new(columns.start, row).as_dvec2()),
                place(IVec2::new(columns.end, row + 1).as_dvec2()),
            )
        };

        let (first, last) = (
            pixel_at(rect.min).max(IVec2::ZERO),
            pixel_at(rect.max).min(UVec2::from(image.dimensions()).as_ivec2() - 1),
        );
        let mut mesh = egui::Mesh::default();
        for at in (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| IVec2::new(x, y))) {
            let ([red, green, blue, _], square) =
                (image.get_pixel(at.x as u32, at.y as u32).0, run(at.y, &(at.x..at.x + 1)));
            mesh.add_colored_rect(square.shrink(0.5), Color32::from_rgb(red, green, blue));
            let is_covered = self.fill.is_none() && triangle.is_some_and(|triangle| triangle.covers(at));
            let (size, color) = if is_covered {
                ((cell / 4.0).max(2.5), Color32::WHITE)
            } else {
                (1.5, Color32::from_black_alpha(160))
            };
            mesh.add_colored_rect(Rect::from_center_size(square.center(), vec2(size, size)), color);
        }
        for step in taken.iter().filter(|step| {
            (first.y..=last.y).contains(&step.row) && step.columns.start <= last.x && step.columns.end > first.x
        }) {
            mesh.add_colored_rect(
                run(step.row, &step.columns),
                if step.fills { theme::SELECTED } else { theme::PROJECTOR }.gamma_multiply(0.5),
            );
        }
        painter.rect_filled(rect, 0.0, Color32::from_gray(20));
        painter.add(mesh);
        for (index, corner) in corners.into_iter().enumerate().filter(|_| triangle.is_some()) {
            painter.line_segment(
                [place(corners[(index + 1) % 3]), place(corners[(index + 2) % 3])],
                Stroke::new(1.5, AXES[index]),
            );
            painter.circle_filled(place(corner), 7.0, AXES[index]);
            painter.text(
                place(corner),
                Align2::CENTER_CENTER,
                ["A", "B", "C"][index],
                FontId::monospace(10.0),
                Color32::BLACK,
            );
        }
        let probed = run(pixel.y as i32, &(pixel.x as i32..pixel.x as i32 + 1));
        for (square, color) in [(probed, Color32::WHITE)]
            .into_iter()
            .chain(taken.last().map(|step| (run(step.row, &step.columns), theme::HOVERED)))
        {
            painter.rect_stroke(square, 0.0, Stroke::new(2.0, color), StrokeKind::Outside);
        }
        response
            .interact_pointer_pos()
            .filter(|_| response.clicked())
            .map(|at| pixel_at(at).clamp(first.min(last), last).as_uvec2())
    }
}
