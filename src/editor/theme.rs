//! Colours, spacing and fonts.

use egui::{Color32, Context, FontFamily, FontId, TextStyle, Theme, vec2};
use egui_phosphor::regular as icon;
use glam::Vec3;

use super::preferences::Preferences;
use crate::scene::LightKind;
use crate::texture::color::to_byte;

pub(super) const PANEL: Color32 = Color32::from_rgb(36, 38, 42);
pub(super) const SELECTED: Color32 = Color32::from_rgb(255, 160, 40);
pub(super) const HOVERED: Color32 = Color32::from_rgb(255, 235, 120);
/// What comes from an instance's source.
pub(super) const INHERITED: Color32 = Color32::from_rgb(95, 160, 235);
pub(super) const SEAM: Color32 = Color32::from_rgb(255, 80, 200);
/// The outline of an island in a UV layout.
pub(super) const ISLAND: Color32 = Color32::from_rgb(110, 255, 130);
pub(super) const PROJECTOR: Color32 = Color32::from_rgb(70, 220, 230);

pub(super) fn install(context: &Context) {
    let mut fonts = egui::FontDefinitions::default();
    egui_phosphor::add_to_fonts(&mut fonts, egui_phosphor::Variant::Regular);
    // The default monospace font has the arrows and mathematical signs that the proportional one lacks.
    fonts.families.entry(FontFamily::Proportional).or_default().push("Hack".to_owned());
    context.set_fonts(fonts);
    #[cfg(feature = "editor")]
    context.add_plugin(super::system_fonts::SystemFonts::default());
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        style.spacing.item_spacing = vec2(5.0, 4.0);
        style.spacing.button_padding = vec2(5.0, 2.0);
        style.spacing.indent = 14.0;
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.spacing.interact_size.y = 19.0;
        style.interaction.selectable_labels = false;
        style.visuals.collapsing_header_frame = true;
        // Animations would keep a slow driver drawing.
        style.animation_time = 0.0;
        style.visuals.text_cursor.blink = false;
        style.scroll_animation = egui::style::ScrollAnimation::none();
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.0));
        style.text_styles.insert(TextStyle::Heading, FontId::proportional(16.0));
    });
    context.style_mut_of(Theme::Dark, |style| {
        let visuals = &mut style.visuals;
        visuals.panel_fill = PANEL;
        visuals.window_fill = visuals.panel_fill;
        visuals.extreme_bg_color = Color32::from_rgb(22, 23, 26);
        visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(200);
        visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(220);
        visuals.selection.bg_fill = Color32::from_rgb(48, 98, 168);
        visuals.selection.stroke.color = Color32::WHITE;
    });
    context.style_mut_of(Theme::Light, |style| {
        let visuals = &mut style.visuals;
        visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(20);
        visuals.widgets.inactive.fg_stroke.color = Color32::BLACK;
        // bevy_egui blends in linear light, which thins dark letters.
        visuals.text_options = egui::Visuals::dark().text_options;
    });
}

pub(super) fn apply(context: &Context, preferences: &Preferences) {
    context.set_theme(if preferences.is_light { Theme::Light } else { Theme::Dark });
    context.set_zoom_factor(preferences.scale);
}

/// Blue at 0, green at 0.5 and red at 1, as `heat` in `shaders/views.wgsl`.
pub(super) fn heat_color(value: f32) -> Color32 {
    let t = 4.0 * value.clamp(0.0, 1.0);
    let [red, green, blue] = Vec3::new(t - 2.0, 2.0 - (t - 2.0).abs(), 2.0 - t).to_array().map(to_byte);
    Color32::from_rgb(red, green, blue)
}

pub(super) fn light_icon(kind: LightKind) -> &'static str {
    match kind {
        LightKind::Directional => icon::SUN,
        LightKind::Point => icon::LIGHTBULB,
        LightKind::Spot { .. } => icon::FLASHLIGHT,
        LightKind::Area { .. } => icon::RECTANGLE,
    }
}

pub(super) fn selection_box(ui: &egui::Ui, area: egui::Rect) {
    ui.painter().rect(
        area,
        0.0,
        SELECTED.gamma_multiply(0.12),
        egui::Stroke::new(1.0, SELECTED),
        egui::StrokeKind::Inside,
    );
}

/// All of a texture, in its own coordinates.
pub(super) const WHOLE: egui::Rect = egui::Rect::from_min_max(egui::Pos2::ZERO, egui::pos2(1.0, 1.0));

pub(super) fn node_icon(node: &crate::scene::Node) -> &'static str {
    use egui_phosphor::regular as icon;
    match node.light {
        Some(light) => light_icon(light.kind),
        None if node.instance.is_some() => icon::PACKAGE,
        None if node.mesh.is_some() => icon::CUBE,
        None if node.decal.is_some() => icon::STICKER,
        None => icon::FOLDER_SIMPLE,
    }
}
