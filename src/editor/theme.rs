//! Colours, spacing and fonts.

use std::collections::BTreeSet;

use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{Color32, Context, FontData, FontFamily, FontId, Shape, TextStyle, Theme, vec2};

pub(super) const AXES: [Color32; 3] =
    [Color32::from_rgb(240, 75, 85), Color32::from_rgb(115, 205, 65), Color32::from_rgb(70, 140, 255)];
pub(super) const SELECTED: Color32 = Color32::from_rgb(255, 160, 40);
pub(super) const HOVERED: Color32 = Color32::from_rgb(255, 235, 120);
pub(super) const PROJECTOR: Color32 = Color32::from_rgb(70, 220, 230);

pub(super) fn install(context: &Context) {
    let mut fonts = egui::FontDefinitions::default();
    egui_phosphor::add_to_fonts(&mut fonts, egui_phosphor::Variant::Regular);
    // The default monospace font has the arrows and mathematical signs that the proportional one lacks.
    fonts.families.entry(FontFamily::Proportional).or_default().push("Hack".to_owned());
    context.set_fonts(fonts);
    context.add_plugin(SystemFonts::default());
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        (style.spacing.item_spacing, style.spacing.button_padding, style.spacing.indent) =
            (vec2(5.0, 4.0), vec2(5.0, 2.0), 14.0);
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.interaction.selectable_labels = false;
        (style.spacing.interact_size.y, style.visuals.collapsing_header_frame) = (19.0, true);
        // Animations would keep a slow driver drawing.
        (style.animation_time, style.visuals.text_cursor.blink, style.scroll_animation) =
            (0.0, false, egui::style::ScrollAnimation::none());
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.0));
        style.text_styles.insert(TextStyle::Heading, FontId::proportional(16.0));
    });
    context.style_mut_of(Theme::Dark, |style| {
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
            (Color32::from_rgb(36, 38, 42), Color32::from_rgb(36, 38, 42), Color32::from_rgb(22, 23, 26));
        (visuals.widgets.noninteractive.fg_stroke.color, visuals.widgets.inactive.fg_stroke.color) =
            (Color32::from_gray(200), Color32::from_gray(220));
        (visuals.selection.bg_fill, visuals.selection.stroke.color) = (Color32::from_rgb(48, 98, 168), Color32::WHITE);
    });
    context.style_mut_of(Theme::Light, |style| {
        let visuals = &mut style.visuals;
        (visuals.widgets.noninteractive.fg_stroke.color, visuals.widgets.inactive.fg_stroke.color) =
            (Color32::from_gray(20), Color32::BLACK);
        // bevy_egui blends in linear light, which thins dark letters.
        visuals.text_options = egui::Visuals::dark().text_options;
    });
}

/// Adds a system font for any character on screen that the built-in fonts lack.
#[derive(Default)]
struct SystemFonts {
    seen: BTreeSet<char>,
}

impl egui::Plugin for SystemFonts {
    fn debug_name(&self) -> &'static str {
        "system fonts"
    }

    fn output_hook(&mut self, context: &Context, output: &mut egui::FullOutput) {
        let texts = output
            .shapes
            .iter()
            .filter_map(|clipped| if let Shape::Text(text) = &clipped.shape { Some(text.galley.text()) } else { None });
        let is_icon = |c: &char| ('\u{e000}'..='\u{f8ff}').contains(c);
        let new: Vec<char> =
            texts.flat_map(str::chars).filter(|c| !c.is_ascii() && !is_icon(c) && self.seen.insert(*c)).collect();
        let missing: Vec<char> =
            new.into_iter().filter(|c| !context.fonts_mut(|fonts| fonts.has_glyph(&FontId::default(), *c))).collect();
        if !missing.is_empty() {
            let context = context.clone();
            std::thread::spawn(move || add_fonts_for(missing, &context));
        }
    }
}

fn add_fonts_for(mut missing: Vec<char>, context: &Context) {
    let mut database = fontdb::Database::new();
    database.load_system_fonts();
    let mut faces: Vec<&fontdb::FaceInfo> = database.faces().collect();
    faces.sort_by_key(|face| {
        (
            face.style != fontdb::Style::Normal,
            face.weight.0.abs_diff(400),
            !face.post_script_name.contains("Sans"),
            face.monospaced,
            &face.post_script_name,
        )
    });
    for face in faces {
        database.with_face_data(face.id, |bytes, index| {
            let Ok(font) = ttf_parser::Face::parse(bytes, index) else { return };
            // A font of coloured bitmaps has the character but no outline to draw.
            if missing
                .extract_if(.., |c| font.glyph_index(*c).and_then(|glyph| font.glyph_bounding_box(glyph)).is_some())
                .count()
                > 0
            {
                let families = [FontFamily::Proportional, FontFamily::Monospace]
                    .map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
                context.add_font(FontInsert::new(
                    &face.post_script_name,
                    FontData { index, ..FontData::from_owned(bytes.to_vec()) },
                    families.to_vec(),
                ));
                context.request_repaint();
            }
        });
        if missing.is_empty() {
            break;
        }
    }
}
