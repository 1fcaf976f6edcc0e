//! Picking a colour. Values are linear, and the swatch and the hex code are sRGB.

use egui::color_picker::{self, Alpha};
use egui::ecolor::Hsva;
use egui::{Color32, Rgba, Ui};
use glam::Vec3;

use super::widgets::{POSITIVE, number_field, text_field};

pub(super) fn shown(color: Vec3) -> Color32 {
    Rgba::from_rgb(color.x, color.y, color.z).into()
}

pub(super) fn picker(ui: &mut Ui, color: &mut Vec3) {
    ui.spacing_mut().slider_width = 230.0;
    ui.set_max_width(230.0);
    // Greys have no hue and black no saturation, so the picker's own state is kept while it still gives this colour.
    let id = ui.id().with("hsv");
    let mut hsv = ui
        .data(|data| data.get_temp::<Hsva>(id))
        .filter(|hsv| hsv.to_rgb() == color.to_array())
        .unwrap_or_else(|| Hsva::from_rgb(color.to_array()));
    if color_picker::color_picker_hsva_2d(ui, &mut hsv, Alpha::Opaque) {
        *color = hsv.to_rgb().into();
    }
    ui.data_mut(|data| data.insert_temp(id, hsv));
    ui.horizontal(|ui| {
        ui.label("Linear");
        for (channel, name) in color.as_mut().iter_mut().zip(["Red", "Green", "Blue"]) {
            number_field(ui, name, channel, 0.004, POSITIVE, 56.0);
        }
    });
    ui.horizontal(|ui| {
        ui.label("sRGB hex");
        let [red, green, blue, _] = shown(*color).to_array();
        let (_, typed) = text_field(ui, "Hex", &format!("#{red:02x}{green:02x}{blue:02x}"), "#rrggbb");
        if let Some(typed) = typed
            && let Ok(parsed) = Color32::from_hex(&format!("#{}", typed.trim().trim_start_matches('#')))
        {
            *color = Vec3::from_slice(&Rgba::from(parsed).to_array());
        }
    });
}
