//! The tool that resizes a cuboid, a ramp, stairs or an arch by dragging one of its faces.

use egui::{Color32, Key, PointerButton, Pos2};
use egui_phosphor::regular as icon;
use glam::{Affine3A, Vec3};

use super::select::SelectTool;
use crate::editor::context::Context;
use crate::editor::theme;
use crate::editor::viewport::pen::Pen;
use crate::editor::viewport::picking::ray_at;
use crate::editor::viewport::screen::{Screen, mark};
use crate::editor::viewport::snapping;
use crate::editor::viewport::tool::{ToolButton, ToolInput, ViewportTool};
use crate::geometry::Bounds;
use crate::inspector::widgets::AXES;
use crate::scene::{NodeId, Pose};
use crate::workspace::{Action, LevelEdit, SnapMode, Tool, Workspace};

/// The selected shape.
#[derive(Clone, Copy)]
struct Block {
    id: NodeId,
    size: Vec3,
    pose: Pose,
    world_from_object: Affine3A,
}

/// A side of a block, by its outward direction in the block's space.
type Side = Vec3;

#[derive(Default)]
pub(super) struct ResizeTool {
    select: SelectTool,
    /// The block as it was, the side, and where that was grabbed in the world.
    drag: Option<(Block, Side, Vec3)>,
}

impl Block {
    fn of_selection(workspace: &Workspace) -> Option<Self> {
        let (node, world_from_object) = workspace.open.document.primary()?;
        let size = *node.mesh.as_ref()?.source.clone().box_size_mut()?;
        (!workspace.resolved().is_locked(node.id())).then_some(Self {
            id: node.id(),
            size,
            pose: node.transform,
            world_from_object,
        })
    }

    fn bounds(&self) -> Bounds {
        Bounds::around([self.size / -2.0, self.size / 2.0])
    }

    fn handles(&self) -> impl Iterator<Item = (Side, Vec3)> {
        let sides = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        sides.map(|side| (side, self.world_from_object.transform_point3(side * self.size / 2.0)))
    }

    /// The side whose handle, or else whose face, is at a place, and the point there.
    fn side_at(&self, workspace: &Workspace, screen: &Screen, pointer: Pos2) -> Option<(Side, Vec3)> {
        let on_face = || {
            let ray = ray_at(workspace, screen, pointer).transformed(self.world_from_object.inverse());
            let point = ray.at(ray.entry(self.bounds()).filter(|entry| *entry > 0.0)?);
            let axis = (point / self.size).abs().max_position();
            Some((Vec3::AXES[axis] * point[axis].signum(), self.world_from_object.transform_point3(point)))
        };
        self.handles()
            .find(|(_, point)| screen.project(*point).is_some_and(|at| at.distance(pointer) < 9.0))
            .or_else(on_face)
    }

    /// The edit that takes a side to the pointer.
    fn resized(
        &self,
        (side, grabbed): (Side, Vec3),
        screen: &Screen,
        context: &Context,
        pointer: Pos2,
    ) -> Option<LevelEdit> {
        let outward = self.world_from_object.transform_vector3(side);
        let (direction, ray) = (outward.try_normalize()?, screen.ray(pointer));
        let facing = screen.ray(screen.project(grabbed)?).direction.reject_from(direction).try_normalize()?;
        let mut length = (ray.on_plane(grabbed, facing)? - grabbed).dot(direction);
        if let Some(snap) = snapping::current(context) {
            let face = self.world_from_object.transform_point3(side * self.size / 2.0).dot(direction);
            let start = if snap.mode == SnapMode::Step { 0.0 } else { face };
            length = snap.on_grid(start + length) - start;
        }
        let old = self.size.dot(side.abs());
        let growth = Some((length / outward.length() * 1e4).round() / 1e4).filter(|growth| old + growth > 0.0)?;
        let translation = self.pose.matrix().transform_point3(side * growth / 2.0);
        Some(LevelEdit::Resize {
            id: self.id,
            size: self.size + side.abs() * growth,
            pose: Pose { translation, ..self.pose },
        })
    }

    fn draw(&self, ToolInput { ui, screen, .. }: ToolInput, lit: Option<Side>) {
        Pen::new(ui, screen, self.world_from_object, (1.0, theme::SELECTED)).cuboid(self.bounds().corners());
        for ((side, point), name) in self.handles().zip(["right", "left", "top", "bottom", "front", "back"]) {
            let Some(at) = screen.project(point) else { continue };
            let color = if lit == Some(side) { theme::HOVERED } else { AXES[side.abs().max_position()] };
            ui.painter().circle(at, 5.5, color, (1.0, Color32::BLACK));
            mark(ui, at, name, &format!("Face {name}"));
        }
    }
}

impl ViewportTool for ResizeTool {
    fn button(&self) -> Option<ToolButton> {
        let tip = "Drag a face of a cuboid, a ramp, stairs or an arch";
        Some(ToolButton { tool: Tool("Resize"), icon: icon::BOUNDING_BOX, tip, keys: &[Key::K] })
    }

    fn hint(&self) -> &'static str {
        "Select a cuboid, a ramp, stairs or an arch, and drag one of its faces. Hold Ctrl to snap"
    }

    fn show(&mut self, input: ToolInput, context: &mut Context) -> bool {
        let ToolInput { ui, response, screen } = input;
        let block = Block::of_selection(context.workspace);
        let pressed_at =
            ui.input(|input| input.pointer.press_origin()).filter(|_| response.is_pointer_button_down_on());
        let grip = block
            .zip(pressed_at.or(response.hover_pos()))
            .and_then(|(block, at)| block.side_at(context.workspace, screen, at));
        if response.drag_started_by(PointerButton::Primary) {
            self.drag = block.zip(grip).map(|(block, (side, point))| (block, side, point));
        }
        block.inspect(|block| block.draw(input, self.drag.map(|(_, side, _)| side).or(grip.map(|(side, _)| side))));
        let Some(((block, side, point), pointer)) = self.drag.take().zip(response.interact_pointer_pos()) else {
            return self.select.select(input, context);
        };
        let edit = block
            .resized((side, point), screen, context, pointer)
            .filter(|_| response.drag_delta() != egui::Vec2::ZERO);
        if let Some(edit @ LevelEdit::Resize { size, .. }) = edit {
            context.send(Action::Say(format!("Size {:.3} × {:.3} × {:.3}", size.x, size.y, size.z)));
            context.send(edit);
        }
        self.drag = response.dragged().then_some((block, side, point));
        true
    }
}
