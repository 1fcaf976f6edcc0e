//! The scene's own words over the frame: its note, and the labels of its objects.

use egui::{Align2, Pos2, Rect, Ui, vec2};

use super::screen::{Caption, Screen, mark};
use crate::geometry::Bounds;
use crate::resolve::{ResolvedNode, ResolvedObject, ResolvedScene};
use crate::workspace::Workspace;

/// The most labels that are shown at once, and the most characters of any text.
const MAX_LABELS: usize = 200;
const MAX_CHARACTERS: usize = 1000;

/// A still mesh's bounds leave out the room for displacement and shaders, which is mostly empty.
fn visible_bounds(object: &ResolvedObject) -> Bounds {
    match object.deformation {
        Some(_) => object.local_bounds(),
        None => object.base_mesh().submeshes.iter().fold(Bounds::EMPTY, |all, submesh| all.union(submesh.bounds)),
    }
}

/// The middle of the lower edge of a node's mesh on the screen, or else its origin.
fn foot(screen: &Screen, resolved: &ResolvedScene, own: &ResolvedNode) -> Option<Pos2> {
    let origin = screen.project(own.world_from_object.translation.into())?;
    let corners = resolved.object_of(own).into_iter().flat_map(|object| visible_bounds(&object).corners());
    let places = corners.filter_map(|corner| screen.project(own.world_from_object.transform_point3(corner)));
    let area = places.fold(Rect::NOTHING, |area, at| area.union(Rect::from_pos(at)));
    Some(if area.is_finite() { area.center_bottom() } else { origin })
}

/// The named view's title and note, or else the scene's note.
fn note(workspace: &Workspace) -> String {
    let scene = workspace.scene();
    let named = workspace.open.view.named_view.and_then(|index| Some((index + 1, scene.views.get(index)?)));
    let title = named.map(|(number, own)| format!("{number} of {}: {}", scene.views.len(), own.name));
    let note = named.map(|(_, own)| &own.note).filter(|note| !note.is_empty()).unwrap_or(&scene.note);
    Vec::from_iter(title.iter().chain([note]).map(String::as_str).filter(|line| !line.is_empty())).join("\n")
}

/// Returns the part of the viewport that is above the note.
pub(super) fn show(ui: &Ui, screen: &Screen, workspace: &Workspace) -> Rect {
    let (view, posed) = (&workspace.open.view, workspace.posed());
    let mut plates: Vec<Rect> = Vec::new();
    // A text that would cover an earlier one is left out.
    let mut write = |at: Pos2, anchor: Align2, text: &str| {
        let text: String = text.chars().take(MAX_CHARACTERS).collect();
        let caption = Caption::new(ui, at, anchor, &text, if view.is_presenting { 24.0 } else { 14.0 });
        let plate = caption.plate();
        if !plates.iter().any(|earlier| earlier.shrink(3.0).intersects(plate)) {
            plates.push(plate);
            let middle = caption.paint(ui).center();
            mark(ui, middle, (&text, at.x.to_bits(), at.y.to_bits()), &format!("Text {text}"));
        }
        plate
    };
    let (note, mut above) = (note(workspace), screen.rect);
    if !note.is_empty() {
        above.set_bottom(write(screen.rect.center_bottom() - vec2(0.0, 12.0), Align2::CENTER_BOTTOM, &note).top());
    }
    let labelled =
        posed.nodes().filter(|own| own.is_visible && !own.node.label.is_empty() && !view.hides(own.node.id()));
    let placed = labelled.filter_map(|own| Some((foot(screen, &posed, own)?, own)));
    for (at, own) in placed.filter(|(at, _)| screen.rect.contains(*at)).take(MAX_LABELS) {
        write(at + vec2(0.0, 4.0), Align2::CENTER_TOP, &own.node.label);
    }
    if view.is_presenting {
        let keys = "Page Down and Page Up step through the views. F11 ends";
        Caption::new(ui, screen.rect.left_top() + vec2(12.0, 10.0), Align2::LEFT_TOP, keys, 11.0).paint(ui);
    }
    above
}
