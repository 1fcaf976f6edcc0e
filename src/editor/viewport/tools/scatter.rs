//! The brush that scatters copies of the selection over surfaces.

use std::f32::consts::TAU;

use egui::{Key, PointerButton, Ui};
use egui_phosphor::regular as icon;
use glam::{Affine3A, Quat, Vec2, Vec3};

use super::select::SelectTool;
use crate::editor::context::Context;
use crate::editor::theme;
use crate::editor::viewport::pen::Pen;
use crate::editor::viewport::picking::ray_at;
use crate::editor::viewport::snapping::{self, WALL};
use crate::editor::viewport::tool::{ToolButton, ToolInput, ViewportTool};
use crate::inspector::Form;
use crate::resolve::ResolvedScene;
use crate::resolve::surfaces::{Contact, Surfaces};
use crate::scene::{NodeId, Pose, hash_of};
use crate::workspace::document::nodes;
use crate::workspace::{LevelEdit, Tool, Workspace};

/// The most places that one dab of the brush tries.
const MAX_TRIES: f32 = 200.0;

#[derive(Clone, Copy)]
struct Brush {
    /// In widths of the scattered objects, as is the spacing.
    radius: f32,
    spacing: f32,
    /// The most that a copy is turned either way, in degrees.
    turn: f32,
    /// The smallest and the largest factor.
    sizes: Vec2,
    follows_slope: bool,
}

const DEFAULT: Brush =
    Brush { radius: 2.0, spacing: 1.5, turn: 180.0, sizes: Vec2::new(0.8, 1.2), follows_slope: false };

/// An object that is copied.
struct Original {
    id: NodeId,
    pose: Pose,
    /// How far it reaches below its origin.
    depth: f32,
}

struct Stroke {
    group: NodeId,
    originals: Vec<Original>,
    placed: Vec<Vec3>,
    last_dab: Option<Vec3>,
}

pub(super) struct ScatterTool {
    select: SelectTool,
    brush: Brush,
    stroke: Option<Stroke>,
    /// The groups of earlier strokes. Nothing is scattered on top of them.
    groups: Vec<NodeId>,
    /// The surfaces, and the scene that they are of. A stroke keeps those of its start.
    surfaces: Option<(ResolvedScene, Surfaces)>,
    draws: u64,
}

impl Default for ScatterTool {
    fn default() -> Self {
        Self {
            select: SelectTool::default(),
            brush: DEFAULT,
            stroke: None,
            groups: Vec::new(),
            surfaces: None,
            draws: 0,
        }
    }
}

/// The width of the widest selected object.
fn width_of_selection(workspace: &Workspace) -> Option<f32> {
    let roots = workspace.open.document.selection.ids.iter().filter_map(|id| workspace.resolved().node(*id));
    let sizes = roots.map(|root| nodes::node_bounds(workspace.resolved(), root).size());
    sizes.map(|size| size.x.max(size.z)).reduce(f32::max).map(|width| if width > 0.0 { width } else { 1.0 })
}

impl Stroke {
    /// `earlier` are the groups of the strokes that it keeps its distance from.
    fn of_selection(workspace: &Workspace, earlier: &[NodeId]) -> Self {
        let outermost = workspace.open.document.selection.outermost(workspace.scene()).into_iter();
        let originals = outermost.map(|(node, parent)| {
            let pose = Pose::from_matrix(parent * node.transform.matrix());
            Original {
                id: node.id(),
                pose,
                depth: nodes::reach(workspace.resolved(), [node.id()], pose.translation, Vec3::NEG_Y),
            }
        });
        let resolved = workspace.resolved();
        let copies =
            earlier.iter().filter_map(|id| resolved.node(*id)).flat_map(|group| resolved.children(Some(group)));
        let bases =
            copies.map(|copy| nodes::node_bounds(resolved, copy)).map(|bounds| bounds.center().with_y(bounds.min.y));
        Self { group: NodeId::fresh(), originals: originals.collect(), placed: bases.collect(), last_dab: None }
    }

    /// The copies of one dab. `seen_at` gives the surface that the eye sees towards a point, so that nothing lands inside
    /// a wall. `random` gives numbers from 0 to below 1.
    fn dab(
        &mut self,
        brush: Brush,
        width: f32,
        middle: Contact,
        seen_at: impl Fn(Vec3) -> Option<Contact>,
        mut random: impl FnMut() -> f32,
    ) -> Vec<(NodeId, Pose)> {
        let (radius, spacing, mut copies) = (brush.radius * width, brush.spacing * width, Vec::new());
        if self.last_dab.is_some_and(|last| last.distance(middle.point) < spacing.min(radius) / 2.0) {
            return copies;
        }
        self.last_dab = Some(middle.point);
        let (across, along) = middle.normal.any_orthonormal_pair();
        for _ in 0..(3.0 * (radius / spacing).powi(2)).clamp(1.0, MAX_TRIES) as u32 {
            let offset = Vec2::from_angle(TAU * random()) * radius * random().sqrt();
            let aim = middle.point + across * offset.x + along * offset.y;
            let is_on_brush = |contact: &Contact| {
                contact.point.distance(aim) <= radius / 2.0 && (brush.follows_slope || contact.normal.y >= WALL)
            };
            let contact = seen_at(aim).filter(is_on_brush);
            let Some(contact) =
                contact.filter(|contact| self.placed.iter().all(|other| other.distance(contact.point) >= spacing))
            else {
                continue;
            };
            let Some(original) = self.originals.get((random() * self.originals.len() as f32) as usize) else {
                continue;
            };
            let up = if brush.follows_slope { contact.normal } else { Vec3::Y };
            let size = ((brush.sizes.x + (brush.sizes.y - brush.sizes.x) * random()).clamp(0.01, 100.0) * 100.0)
                .round()
                / 100.0;
            let turn = Quat::from_rotation_y(((2.0 * random() - 1.0) * brush.turn).round().to_radians());
            let translation = ((contact.point + up * original.depth * size) * 1e4).round() / 1e4;
            let mut pose = Pose { translation, scale: original.pose.scale * size, ..Pose::default() };
            pose.set_quat(Quat::from_rotation_arc(Vec3::Y, up) * turn * original.pose.quat());
            self.placed.push(contact.point);
            copies.push((original.id, pose));
        }
        copies
    }
}

impl ViewportTool for ScatterTool {
    fn button(&self) -> Option<ToolButton> {
        Some(ToolButton {
            tool: Tool("Scatter"),
            icon: icon::PAINT_BRUSH,
            tip: "Paint copies of the selected objects",
            keys: &[Key::C],
        })
    }

    fn hint(&self) -> &'static str {
        "Click the objects to scatter, with Shift for more, and drag over a surface. Middle drag orbits"
    }

    fn has_options(&self) -> bool {
        true
    }

    fn show_options(&mut self, ui: &mut Ui, _: &mut Context) {
        let brush = &mut self.brush;
        Form::show(ui, |form| {
            form.slider("Brush radius", "In widths of the objects", &mut brush.radius, DEFAULT.radius, 0.1..=20.0);
            form.slider(
                "Spacing",
                "The least distance between two, in their widths",
                &mut brush.spacing,
                DEFAULT.spacing,
                0.2..=10.0,
            );
            form.slider(
                "Random turn",
                "The most that a copy is turned either way, in degrees",
                &mut brush.turn,
                DEFAULT.turn,
                0.0..=180.0,
            );
            form.vector("Random size", "The smallest and the largest factor", &mut brush.sizes, DEFAULT.sizes, 0.01);
            form.toggle(
                "Follow the slope",
                "Tilts each copy with the surface, and paints on walls too",
                &mut brush.follows_slope,
            );
        });
    }

    fn show(&mut self, input: ToolInput, context: &mut Context) -> bool {
        let (ToolInput { ui, response, screen }, workspace) = (input, context.workspace);
        let is_boxing = self.select.select(input, context);
        let Some(width) = width_of_selection(workspace).filter(|_| !is_boxing) else { return is_boxing };
        if !response.dragged() {
            self.stroke = None;
        }
        if self.stroke.is_none() && self.surfaces.as_ref().is_none_or(|(of, _)| of != workspace.resolved()) {
            let left_out = self.groups.iter().chain(&workspace.open.document.selection.ids).copied();
            self.surfaces = Some((workspace.resolved().clone(), snapping::surfaces(workspace, left_out)));
        }
        if response.drag_started_by(PointerButton::Primary) {
            let stroke = self.stroke.insert(Stroke::of_selection(workspace, &self.groups));
            self.groups.push(stroke.group);
        }
        let Some(((_, surfaces), pointer)) = self.surfaces.as_ref().zip(response.hover_pos()) else { return true };
        let Some(middle) = surfaces.contact(ray_at(workspace, screen, pointer)) else { return true };
        let disc = Affine3A::from_rotation_translation(Quat::from_rotation_arc(Vec3::Z, middle.normal), middle.point);
        let rim = (0..=40)
            .map(|step: u8| (Vec2::from_angle(TAU * f32::from(step) / 40.0) * self.brush.radius * width).extend(0.0));
        Pen::new(ui, screen, disc, (1.5, theme::HOVERED)).path(rim);
        if let Some(stroke) = &mut self.stroke {
            let random = || {
                self.draws += 1;
                (hash_of(&self.draws) >> 40) as f32 / (1 << 24) as f32
            };
            let seen_at = |point: Vec3| surfaces.contact(ray_at(workspace, screen, screen.project(point)?));
            let copies = stroke.dab(self.brush, width, middle, seen_at, random);
            if !copies.is_empty() {
                context.send(LevelEdit::Scatter { group: stroke.group, copies });
            }
        }
        true
    }
}
