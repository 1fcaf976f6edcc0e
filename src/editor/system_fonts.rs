//! Finds fonts for names in any script.

use std::collections::BTreeSet;

use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{Context, FontData, FontFamily, FontId, Shape};

use crate::io::platform;

/// Adds a system font for any character on screen that the built-in fonts lack.
#[derive(Default)]
pub(super) struct SystemFonts {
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
            platform::spawn_or_warn("font search", move || add_fonts_for(missing, &context));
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
