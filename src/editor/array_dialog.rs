//! The dialog that asks for an array of copies.

use egui::Ui;
use glam::{UVec3, Vec3};

use crate::inspector::Form;
use crate::workspace::Workspace;
use crate::workspace::document::arranging::Arrangement;
use crate::workspace::document::nodes;

pub(super) struct ArrayDialog {
    counts: UVec3,
    /// None until it is first shown, when it becomes the selection's size.
    spacing: Option<Vec3>,
}

impl Default for ArrayDialog {
    fn default() -> Self {
        Self { counts: UVec3::new(2, 1, 1), spacing: None }
    }
}

impl ArrayDialog {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &Workspace) -> Arrangement {
        let size = (nodes::bounds(workspace.resolved(), &workspace.open.document.selection).or_unit().size() * 1e3)
            .round()
            / 1e3;
        let spacing = self.spacing.get_or_insert(size);
        ui.set_width(320.0);
        ui.heading("Array");
        Form::show(ui, |form| {
            for (count, label) in self.counts.as_mut().iter_mut().zip(["Along X", "Along Y", "Along Z"]) {
                form.count(label, "How many there are, with the original", count, 1, 1..=1000);
            }
            form.vector(
                "Spacing",
                "From one to the next. It starts as the selection's size",
                spacing,
                size,
                size.max_element() / 100.0,
            );
        });
        Arrangement::Array { counts: self.counts, spacing: *spacing }
    }
}
