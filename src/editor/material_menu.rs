//! What can be done with a material of the scene, wherever it is shown.

use egui::Ui;

use super::context::Context;
use super::request::Request;
use crate::scene::expanded::is_inherited_material;
use crate::workspace::{Edit, Purpose, Select};

pub(super) fn show(ui: &mut Ui, context: &mut Context, name: &str) {
    let items: [(&str, Request); 5] = [
        ("Edit or rename", Select::Material(name.to_owned()).into()),
        ("Duplicate material", Edit::DuplicateMaterial(name.to_owned()).into()),
        ("Select its users", Select::UsersOf(name.to_owned()).into()),
        ("Save material…", Purpose::SaveMaterial(name.to_owned()).into()),
        ("Delete material", Edit::DeleteMaterial(name.to_owned()).into()),
    ];
    for (label, request) in items {
        // Only its source can delete an inherited material.
        let is_allowed = !(is_inherited_material(name) && label.starts_with("Delete"));
        if ui.add_enabled(is_allowed, egui::Button::new(label)).clicked() {
            context.send(request);
        }
    }
}
