//! Keeps the window's accessibility tree in a file, so that a test can find a widget by its label and click it.

use std::path::PathBuf;

use serde_json::json;

pub(super) struct WidgetMap(pub(super) PathBuf);

impl egui::Plugin for WidgetMap {
    fn debug_name(&self) -> &'static str {
        "widget map"
    }

    fn setup(&mut self, context: &egui::Context) {
        context.enable_accesskit();
    }

    fn output_hook(&mut self, context: &egui::Context, output: &mut egui::FullOutput) {
        let scale = f64::from(output.pixels_per_point);
        let describe = |(_, node): &(_, egui::accesskit::Node)| {
            let rect = node.bounds().map(|rect| [rect.x0, rect.y0, rect.x1, rect.y1].map(|edge| edge * scale))?;
            Some(
                json!({"label": node.label().or(node.value())?, "role": format!("{:?}", node.role()), "value": node.value(), "rect": rect}),
            )
        };
        let widgets: Vec<_> = output
            .platform_output
            .accesskit_update
            .iter()
            .flat_map(|update| &update.nodes)
            .filter_map(describe)
            .collect();
        let (text, draft) = (
            json!({"frame": context.cumulative_pass_nr(), "widgets": widgets}).to_string(),
            self.0.with_extension("draft"),
        );
        if let Err(error) = std::fs::write(&draft, text).and_then(|()| std::fs::rename(&draft, &self.0)) {
            eprintln!("warning: {}: {error}", self.0.display());
        }
    }
}
