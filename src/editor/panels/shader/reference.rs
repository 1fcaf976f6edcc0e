//! The short reference of the hooks.

use egui::{Label, RichText, ScrollArea, Ui};

use crate::inspector::widgets::name_widget;
use crate::shader::Hook;

/// When a hook runs, what it gets, and a body that changes nothing.
fn entry(hook: Hook) -> [&'static str; 2] {
    match hook {
        Hook::Vertex => [
            "For each vertex, in every pass. It may change position and normal, which are in object space, uv and color.",
            "var out = v;\n    return out;",
        ],
        Hook::Surface => [
            "After the maps are read. To read: position in the world, uv, to_eye, pixel. To change: normal, shininess, \
            alpha, emissive, ambient, diffuse, specular.",
            "var out = s;\n    return out;",
        ],
        Hook::Light => [
            "For each light. l has direction, color, falloff and shadow. Lighting(diffuse, specular) is light before the \
            material's colours. phong(s, l) is the built-in one.",
            "return phong(s, l);",
        ],
        Hook::Compose => [
            "After the lights are summed. t has emissive, ambient, diffuse, specular and reflection.",
            "return t.emissive + t.ambient + t.diffuse + t.specular + t.reflection;",
        ],
    }
}

const OTHERS: [[&str; 2]; 4] = [
    [
        "struct Parameters {\n  // @range(0, 1) @default(0.5)\n  amount: f32,\n  // @color\n  tint: vec3<f32>,\n}",
        "Each member gets a row in the inspector, and is read as parameters.amount.",
    ],
    ["// @map @color ramp", "A texture slot, which is read as ramp(uv). Without @color it is linear."],
    ["diffuse_map(uv)\nmaterial.diffuse", "Any of the material's maps, and its coefficients without them."],
    ["time", "The scene's clock, in seconds."],
];

/// Returns the text of a hook that the user wants added. `has` tells those that the file has.
pub(super) fn show(ui: &mut Ui, has: impl Fn(Hook) -> bool) -> Option<String> {
    let mut added = None;
    let explain = |ui: &mut Ui, code: &str, text: &str| {
        ui.add(Label::new(RichText::new(code).monospace().size(11.0).strong()).wrap().selectable(true));
        ui.add(Label::new(RichText::new(text).small()).wrap());
    };
    ScrollArea::vertical().id_salt("reference").auto_shrink(false).show(ui, |ui| {
        for hook in Hook::ALL {
            let [text, body] = entry(hook);
            explain(ui, hook.signature(), text);
            let button = ui.add_enabled(!has(hook), egui::Button::new("Add").small());
            name_widget(&button, &format!("Add the {} hook", hook.name()));
            if button.clicked() {
                added = Some(format!("\n{} {{\n    {body}\n}}\n", hook.signature()));
            }
            ui.separator();
        }
        for [code, text] in OTHERS {
            explain(ui, code, text);
            ui.separator();
        }
    });
    added
}
