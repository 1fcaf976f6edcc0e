//! Finds what is under the pointer.

use egui::Pos2;
use glam::{Vec2, Vec3};

use super::markers::ICON_RADIUS;
use super::screen::Screen;
use crate::geometry::Ray;
use crate::material::pipeline::inspection::View;
use crate::resolve::picking::{Hit, Snapping, pick_snapped};
use crate::scene::{Lens, NodeId};
use crate::sync::camera::orthographic_reach;
use crate::workspace::Workspace;

/// How far along a ray the drawn part of the view begins.
fn start_of(workspace: &Workspace, screen: &Screen, ray: Ray) -> f32 {
    // What the near plane cuts away cannot be picked.
    let camera = &workspace.open.view.camera;
    let nearest = || match camera.lens {
        Lens::Orthographic { .. } => -orthographic_reach(camera, workspace.resolved()),
        Lens::Perspective { .. } => 0.0,
    };
    camera.near.unwrap_or_else(nearest) / ray.direction.dot(screen.eye.rotation * Vec3::NEG_Z)
}

/// The ray through a place, from where the view begins.
pub(super) fn ray_at(workspace: &Workspace, screen: &Screen, at: Pos2) -> Ray {
    let ray = screen.ray(at);
    Ray { origin: ray.at(start_of(workspace, screen, ray)), ..ray }
}

/// The nearest surface of the wanted objects. Its distance is along the screen's own ray.
pub(super) fn hit_among(
    workspace: &Workspace,
    screen: &Screen,
    at: Pos2,
    is_wanted: impl Fn(NodeId) -> bool,
) -> Option<Hit> {
    let (posed, view) = (workspace.posed(), &workspace.open.view);
    let retro = posed.scene().retro.filter(|_| view.drawn_as == View::Shaded);
    // The retro look shows, over each of its large pixels, what is at the centre of that.
    let (size, scale) = (view.pixels().as_vec2(), view.pixels_per_point.max(f32::MIN_POSITIVE));
    let place = Vec2::new(at.x - screen.rect.left(), at.y - screen.rect.top());
    let ray = screen.eye.ray(retro.map_or(place, |retro| retro.sampled(place * scale, size) / scale));
    let snapped =
        &|point: Vec3| retro.map_or(point, |retro| screen.eye.snapped(point, retro.pixel_size(size.y) / scale));
    let snapping = retro.filter(|retro| retro.snap_vertices).map(|_| Snapping { snapped });
    let skipped = start_of(workspace, screen, ray);
    let objects = posed.objects();
    let shown = objects.filter(|object| !workspace.open.view.hides(object.node.id()) && is_wanted(object.node.id()));
    let hit = pick_snapped(shown, Ray { origin: ray.at(skipped), ..ray }, snapping)?;
    Some(Hit { distance: hit.distance + skipped, ..hit })
}

pub(super) fn hit_at(workspace: &Workspace, screen: &Screen, at: Pos2) -> Option<Hit> {
    hit_among(workspace, screen, at, |_| true)
}

/// The light, decal or empty node whose icon is at a place, unless it is locked.
pub(super) fn marker_at(workspace: &Workspace, screen: &Screen, at: Pos2) -> Option<NodeId> {
    let posed = workspace.posed();
    let placed = posed.markers().filter_map(|own| {
        Some((own.node.id(), screen.project(own.world_from_object.translation.into())?.distance(at)))
    });
    let near = placed.filter(|(id, distance)| *distance <= ICON_RADIUS && !workspace.resolved().is_locked(*id));
    near.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(id, _)| id)
}

/// The outermost group or instance around a node that the user has not gone into, or else the node. Those around the
/// primary node count as entered, and with `goes_in` so does that itself.
pub(super) fn whole_of(workspace: &Workspace, id: NodeId, goes_in: bool) -> NodeId {
    let resolved = workspace.resolved();
    let chain = |id: Option<NodeId>| {
        id.and_then(|id| resolved.node(id)).into_iter().flat_map(|own| resolved.with_ancestors(own))
    };
    let entered = chain(workspace.open.document.selection.primary).skip(usize::from(!goes_in));
    let entered: Vec<NodeId> = entered.map(|own| own.node.id()).collect();
    let closed = chain(Some(id)).filter(|own| own.node.mesh.is_none() && !entered.contains(&own.node.id()));
    closed.last().map_or(id, |own| own.node.id())
}
