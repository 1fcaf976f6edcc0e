//! The pixel's footprint, drawn over the texels around it.

use egui::{Color32, Mesh, Rect, Sense, Shape, Stroke, Ui, vec2};

use crate::editor::theme;
use crate::inspector::widgets::name_widget;
use crate::renderer::probe::Footprint;

const SIDE: f32 = 110.0;

fn show_picture(ui: &mut Ui, footprint: &Footprint) {
    let (response, painter) = ui.allocate_painter(egui::Vec2::splat(SIDE), Sense::hover());
    name_widget(&response, "Footprint on the texture");
    let count = footprint.texels.len().isqrt();
    let (corner, cell) = (response.rect.min, SIDE / count as f32);
    // Gaps show the single texels, while those are large enough.
    let size = egui::Vec2::splat(if cell > 6.0 { cell - 1.0 } else { cell });
    let mut texels = Mesh::default();
    for (number, [red, green, blue, _]) in footprint.texels.iter().copied().enumerate() {
        let at = corner + vec2((number % count) as f32, (number / count) as f32) * cell;
        texels.add_colored_rect(Rect::from_min_size(at, size), Color32::from_rgb(red, green, blue));
    }
    painter.add(texels);
    let outline = footprint.corners.map(|at| corner + vec2(at.x, at.y) * cell);
    for stroke in [Stroke::new(3.5, Color32::BLACK), Stroke::new(1.5, theme::HOVERED)] {
        painter.extend((0..4).map(|from| Shape::line_segment([outline[from], outline[(from + 1) % 4]], stroke)));
    }
}

pub(super) fn show(ui: &mut Ui, footprint: &Footprint) {
    ui.horizontal_top(|ui| {
        show_picture(ui, footprint);
        ui.vertical(|ui| {
            let [across, down] = footprint.sides.map(glam::Vec2::length);
            ui.weak("Footprint").on_hover_text("The part of the texture that the pixel covers");
            ui.label(format!("{across:.2} × {down:.2} texels"));
            ui.weak(format!("drawn on level {}", footprint.level));
        });
    });
}
