//! Hands over the window's accessibility tree as JSON, so that a test can find a widget by its label and click it.

use serde_json::json;

pub(in crate::editor) struct WidgetMap(pub(in crate::editor) Box<dyn Fn(String) + Send + Sync>);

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
        self.0(json!({"frame": context.cumulative_pass_nr(), "widgets": widgets}).to_string());
    }
}
