//! The form for a mesh's shape, simplification and subdivision.

use egui::{Button, ComboBox};
use glam::{Vec2, Vec3, vec3};

use super::form::Form;
use super::widgets::{POSITIVE, name_widget};
use crate::scene::text::{thousands, two_digits};
use crate::scene::{MeshInstance, MeshSource, limits, paths};

fn shape_rows(form: &mut Form, source: &mut MeshSource) {
    let length = |form: &mut Form, label: &str, value: &mut f32, default: f32| {
        form.number(label, "In the object's own units", value, default, value.max(0.01) / 100.0, POSITIVE)
    };
    let sector_row =
        |form: &mut Form, sectors: &mut u32| form.count("Sectors", "Steps around the Y axis", sectors, 48, 3..=512);
    let size_row =
        |form: &mut Form, size: &mut Vec3, default| form.vector("Size", "Along X, Y and Z", size, default, 0.01);
    match source {
        MeshSource::File { .. } => {}
        MeshSource::Plane { size } => form.vector("Size", "Along X and Z", size, Vec2::splat(2.0), 0.02),
        MeshSource::Cuboid { size } => size_row(form, size, Vec3::ONE),
        MeshSource::Ramp { size } => size_row(form, size, vec3(1.0, 1.0, 2.0)),
        MeshSource::Stairs { size, steps } => {
            size_row(form, size, vec3(1.0, 1.0, 2.0));
            form.count("Steps", "They rise towards −Z", steps, 6, 1..=512);
        }
        MeshSource::Arch { size, thickness, sectors } => {
            size_row(form, size, vec3(2.0, 2.5, 0.5));
            length(form, "Thickness", thickness, 0.3);
            form.count("Sectors", "Steps along the round top", sectors, 16, 2..=512);
        }
        MeshSource::Triangle { corners, colors } => {
            let defaults = [vec3(-0.5, -0.5, 0.0), vec3(0.5, -0.5, 0.0), vec3(0.0, 0.5, 0.0)];
            for (index, name) in ["A", "B", "C"].into_iter().enumerate() {
                let tip = "The corners run anticlockwise as seen from the front";
                form.vector(&format!("Corner {name}"), tip, &mut corners[index], defaults[index], 0.01);
                form.color(&format!("Colour {name}"), "Its vertex colour", &mut colors[index], Vec3::AXES[index]);
            }
        }
        MeshSource::Icosahedron { radius } => length(form, "Radius", radius, 0.5),
        MeshSource::Sphere { radius, sectors, rings } => {
            length(form, "Radius", radius, 0.5);
            sector_row(form, sectors);
            form.count("Rings", "Steps from pole to pole", rings, 24, 2..=512);
        }
        MeshSource::Cylinder { radius, height, sectors } | MeshSource::Cone { radius, height, sectors } => {
            length(form, "Radius", radius, 0.5);
            length(form, "Height", height, 1.0);
            sector_row(form, sectors);
        }
        MeshSource::Torus { radius, tube, sectors, rings } => {
            length(form, "Radius", radius, 0.5);
            length(form, "Tube", tube, 0.2);
            sector_row(form, sectors);
            form.count("Rings", "Steps around the tube", rings, 24, 3..=512);
        }
    }
}

/// `triangles` is the count of the source. Returns whether the user asked for another model file.
pub(crate) fn section(form: &mut Form, mesh: &mut MeshInstance, triangles: u64) -> bool {
    let mut wants_file = false;
    form.section("Mesh", true, |form| {
        if let MeshSource::File { path, part } = &mesh.source {
            form.row("Model", path, &mut (), None, |ui, name, (), width| {
                let button = Button::new(paths::file_name(path)).truncate().min_size([width, 0.0].into());
                let button = ui.add(button).on_hover_text("Choose another file");
                name_widget(&button, name);
                wants_file = button.clicked();
            });
            form.remark(if part.is_empty() { "The whole model".to_owned() } else { format!("Its part {part:?}") });
        } else {
            let primitives = MeshSource::variants().split_off(1);
            form.choice("Shape", "A built-in shape", &mut mesh.source, primitives, MeshSource::name);
        }
        shape_rows(form, &mut mesh.source);
        detail_row(form, &mut mesh.detail, triangles);
        subdivision_row(form, &mut mesh.subdivisions, kept(triangles, mesh.detail));
        form.toggle("Cast shadows", "Draws the object into shadow maps", &mut mesh.cast_shadows);
        form.toggle("Receive shadows", "Lets shadows fall on the object", &mut mesh.receive_shadows);
        form.toggle("Static", "Bake light gives it a lightmap. Without this, the probes light it", &mut mesh.r#static);
    });
    wants_file
}

fn kept(triangles: u64, detail: f32) -> u64 {
    (triangles as f64 * f64::from(detail)).round().max(1.0) as u64
}

/// A list, as simplifying takes too long to follow a slider.
fn detail_row(form: &mut Form, detail: &mut f32, triangles: u64) {
    const SHARES: [f32; 11] = [1.0, 0.75, 0.5, 0.35, 0.25, 0.15, 0.1, 0.05, 0.02, 0.01, 0.002];
    let describe = |share: f32| format!("{}%: {}", two_digits(100.0 * share), thousands(kept(triangles, share)));
    let tip = "Simplifies the mesh to about this share of its triangles, and keeps its seams and outline";
    form.row("Detail", tip, detail, Some(1.0), |ui, name, chosen, width| {
        let list = ComboBox::from_id_salt(name).selected_text(describe(*chosen)).width(width).height(400.0).show_ui(
            ui,
            |ui| {
                for share in SHARES.into_iter().filter(|share| *share == 1.0 || kept(triangles, *share) >= 4) {
                    ui.selectable_value(chosen, share, describe(share));
                }
            },
        );
        name_widget(&list.response, name);
    });
}

/// A list, so that each level's triangle count is seen before it is paid for.
fn subdivision_row(form: &mut Form, subdivisions: &mut u32, base: u64) {
    let describe = |level: u32| format!("{level}: {} triangles", thousands(base << (2 * level)));
    let tip = "Each level splits every triangle in four and keeps the shape. Displacement needs the vertices";
    form.row("Subdivide", tip, subdivisions, Some(0), |ui, name, chosen, width| {
        let list = ComboBox::from_id_salt(name).selected_text(describe(*chosen)).width(width).height(400.0).show_ui(
            ui,
            |ui| {
                for level in
                    (0..=limits::SUBDIVISIONS).take_while(|level| base << (2 * level) <= limits::MESH_TRIANGLES)
                {
                    ui.selectable_value(chosen, level, describe(level));
                }
            },
        );
        name_widget(&list.response, name);
    });
}
