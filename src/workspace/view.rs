//! How the user looks at the scene and works on it. None of this is saved in the scene or undone.

use std::collections::BTreeSet;

use glam::{Quat, UVec2, Vec2, Vec3};

use super::clock::{Clock, ClockAction};
use super::comparison::Comparison;
use super::document::{Document, nodes};
use super::overlay::Overlay;
use super::probe_pin::{ProbePin, pixel_at, place_of};
use super::snap::{Pivot, Snap, SnapMode};
use crate::geometry::{Bounds, Eye};
use crate::io::studio::framing;
use crate::material::pipeline::inspection::View;
use crate::resolve::ResolvedScene;
use crate::resolve::statistics::loose_bounds;
use crate::scene::{Lens, Mapping, MeshInstance, Node, NodeId, Scene, Viewpoint};

const RADIANS_PER_POINT: f32 = 0.007;
/// Looking around sweeps the whole image, so it is slower than orbiting.
const LOOK_SPEED: f32 = 0.5;
/// The steepest pitch: just short of straight up or down, where the camera's heading would be lost.
const MAX_PITCH: f32 = 1.57;
/// The orbit that shows an eye's rays from the side, in points.
const SIDESTEP: Vec2 = Vec2::new(-150.0, 20.0);

/// A viewport tool, by its name. The viewport defines the tools, and these are the ones that other code asks about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tool(pub(crate) &'static str);

impl Default for Tool {
    fn default() -> Self {
        Self::MOVE
    }
}

impl Tool {
    pub(crate) const MOVE: Self = Self("Move");
    pub(crate) const ROTATE: Self = Self("Rotate");
    pub(crate) const SCALE: Self = Self("Scale");
    pub(crate) const DECAL: Self = Self("Decal");
    pub(crate) const PROBE: Self = Self("Probe");

    pub(crate) fn label(self) -> &'static str {
        self.0
    }

    pub(crate) fn transforms(self) -> bool {
        matches!(self, Self::MOVE | Self::ROTATE | Self::SCALE)
    }
}

/// Which of the selected object's projectors has the gizmo.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Projector {
    Object,
    /// The projector of its material's layer.
    Layer,
}

impl Projector {
    /// The mapping that it belongs to, if that has a projector.
    pub(crate) fn mapping(self, scene: &Scene, mesh: &MeshInstance) -> Option<Mapping> {
        let mapping = match self {
            Self::Object => mesh.mapping,
            Self::Layer => scene.materials.get(mesh.material.as_ref()?)?.layer.as_ref()?.mapping?,
        };
        mapping.projection.has_projector().then_some(mapping)
    }
}

/// An image from a file, for the split view.
#[derive(Debug)]
pub(crate) struct Reference {
    pub(crate) name: String,
    pub(crate) pixels: image::RgbaImage,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ViewAction {
    /// The 3D view's size in points, and how many pixels a point has.
    Resize(Vec2, f32),
    /// Orbits by a movement of the pointer, in points.
    Orbit(Vec2),
    Pan(Vec2),
    Zoom(f32),
    /// Turns the eye where it stands, by a movement of the pointer.
    LookAround(Vec2),
    /// Flies right, up and back, each for this many seconds.
    Fly(Vec3),
    /// Multiplies the speed of flying.
    ScaleSpeed(f32),
    /// Looks from a direction.
    LookFrom(Vec3),
    FrameSelected,
    FrameAll,
    TogglePerspective,
    LookThroughCamera,
    /// Looks through a camera that a model brought.
    LookThrough(Viewpoint),
    UseTool(Tool),
    ToggleProjector(Projector),
    /// Sets the text that the outliner searches for.
    FilterNodes(String),
    ToggleLocal,
    ToggleSnap,
    SetSnap(Snap),
    /// Switches snapping on, in a mode.
    SnapTo(SnapMode),
    SetPivot(Pivot),
    /// Makes the gizmo move a group's origin alone, or the whole group again.
    ToggleOriginOnly,
    /// Hides all meshes outside the selection, or shows them again.
    ToggleIsolation,
    DrawAs(View),
    ToggleOverlay(Overlay),
    Compare(Option<Comparison>),
    /// Shows or hides the checker on the selected objects, while they have no texture.
    ShowChecker(bool),
    ProbePixel(UVec2),
    ProbeLight(usize),
    /// Pins the probe and looks at it from the side, or goes back to its eye.
    ToggleProbePin,
    StopProbing,
    TogglePresenting,
    Clock(ClockAction),
}

#[derive(Default)]
pub(crate) struct ViewState {
    pub(crate) camera: Viewpoint,
    /// The scene's own camera as it last was, so that the view follows an edit of it.
    scene_camera: Viewpoint,
    pub(crate) size: Vec2,
    pub(crate) pixels_per_point: f32,
    pub(crate) clock: Clock,
    pub(crate) tool: Tool,
    pub(crate) edited_projector: Option<Projector>,
    /// The outliner's search text, in lower case. The outliner lists, and Select all selects, only the nodes whose
    /// names hold it.
    pub(crate) node_filter: String,
    pub(crate) is_local: bool,
    pub(crate) snap: Snap,
    pub(crate) pivot: Pivot,
    pub(crate) moves_origin_only: bool,
    /// The speed of flying, in powers of two. At 0 the eye reaches its target in two seconds.
    speed: f32,
    /// The meshes that isolating has hidden, while it is on. Those that are added later show.
    pub(crate) isolated_from: Option<std::sync::Arc<BTreeSet<NodeId>>>,
    /// The texture that the decal tool puts on surfaces.
    pub(crate) decal_texture: Option<String>,
    pub(crate) drawn_as: View,
    pub(crate) overlays: BTreeSet<Overlay>,
    pub(crate) comparison: Option<Comparison>,
    pub(crate) reference: Option<std::sync::Arc<Reference>>,
    /// The scene before objects were last made game-ready.
    pub(crate) before: Option<ResolvedScene>,
    /// The nodes whose mapping the user has changed. They show a checker until they have a texture.
    pub(crate) checkered: BTreeSet<NodeId>,
    /// The material that is inspected while no object is selected.
    pub(crate) inspected_material: Option<String>,
    pub(crate) probed_pixel: Option<UVec2>,
    /// While there is one, it decides which pixel is probed.
    pub(crate) probe_pin: Option<ProbePin>,
    /// The light whose vectors are drawn at the probed pixel.
    pub(crate) probed_light: usize,
    /// Where a named view has put the probe. It stays there while the viewport changes its size.
    held_probe: Option<Vec2>,
    /// The scene's view that was last gone to.
    pub(crate) named_view: Option<usize>,
    /// Whether the viewport fills the window, with large text.
    pub(crate) is_presenting: bool,
}

impl ViewState {
    pub(crate) fn pixels(&self) -> UVec2 {
        (self.size * self.pixels_per_point).round().as_uvec2().max(UVec2::ONE)
    }

    pub(super) fn is_probing(&self) -> bool {
        self.probed_pixel.is_some() || self.tool == Tool::PROBE
    }

    /// The probed pixel, right of and above the middle, in halves of the height.
    pub(super) fn probed_place(&self, posed: &ResolvedScene) -> Option<Vec2> {
        match &self.probe_pin {
            Some(pin) => pin.place(posed),
            None => self.probed_pixel.map(|pixel| place_of(pixel, self.pixels())),
        }
    }

    /// Undoes [`Self::probed_place`]. A place outside the image gets its nearest pixel.
    pub(super) fn probe_at(&mut self, place: Option<Vec2>) {
        let size = self.pixels();
        let reach = place_of(UVec2::ZERO, size).abs();
        self.held_probe = place;
        self.probed_pixel = place.and_then(|place| pixel_at(place.clamp(-reach, reach), size));
    }

    /// A pinned probe moves to what its own eye sees at the pixel.
    fn probe_pixel(&mut self, pixel: UVec2, posed: &ResolvedScene) {
        (self.probed_pixel, self.held_probe) = (Some(pixel), None);
        let place = place_of(pixel, self.pixels());
        self.probe_pin = self.probe_pin.map(|pin| ProbePin::new(pin.camera, place, posed).unwrap_or(pin));
    }

    fn toggle_probe_pin(&mut self, posed: &ResolvedScene) {
        let place = self.probed_place(posed);
        if let Some(pin) = self.probe_pin.take() {
            self.camera = pin.camera;
            return self.probe_at(place);
        }
        self.probe_pin = place.and_then(|place| ProbePin::new(self.camera, place, posed));
        if let Some(point) = self.probe_pin.and_then(|pin| pin.position(posed)) {
            self.camera.target = point;
            self.orbit(SIDESTEP);
        }
    }

    /// A frustum cannot be seen from its own eye, so the view then steps aside.
    fn toggle_overlay(&mut self, overlay: Overlay, camera: Viewpoint) {
        let is_new = !self.overlays.remove(&overlay) && self.overlays.insert(overlay);
        let is_at_eye = self.camera.position.distance(camera.position) < 0.2 * self.distance();
        if is_new && overlay == Overlay::Frustum && is_at_eye {
            self.camera = Viewpoint { target: camera.target.lerp(camera.position, 0.35), ..camera };
            self.orbit(SIDESTEP);
            self.zoom(0.3);
        }
    }

    pub(crate) fn passes_filter(&self, node: &Node) -> bool {
        self.node_filter.is_empty() || node.label().to_lowercase().contains(&self.node_filter)
    }

    /// The view of another scene, with the settings that do not depend on the scene.
    pub(super) fn for_scene(&self, camera: Viewpoint) -> Self {
        let Self { size, pixels_per_point, tool, is_local, snap, pivot, is_presenting, .. } = *self;
        let plain = Self {
            camera,
            scene_camera: camera,
            size,
            pixels_per_point,
            tool,
            is_local,
            snap,
            pivot,
            is_presenting,
            reference: self.reference.clone(),
            ..Self::default()
        };
        // What a named view has set belongs to its scene.
        if self.named_view.is_some() {
            return plain;
        }
        Self {
            drawn_as: self.drawn_as,
            overlays: self.overlays.clone(),
            comparison: self.comparison.filter(|comparison| *comparison != Comparison::BeforeNow),
            probed_pixel: self.probed_pixel,
            probed_light: self.probed_light,
            ..plain
        }
    }

    pub(super) fn apply(&mut self, action: ViewAction, document: &Document) {
        let scene = document.scene();
        match action {
            ViewAction::Resize(size, pixels_per_point) => {
                self.size = size;
                self.pixels_per_point = pixels_per_point;
                if self.held_probe.is_some() {
                    self.probe_at(self.held_probe);
                }
            }
            ViewAction::Orbit(by) => self.orbit(by),
            ViewAction::Pan(by) => self.pan(by),
            ViewAction::Zoom(factor) => self.zoom(factor),
            ViewAction::LookAround(by) => {
                let eye = self.camera.position;
                self.orbit(by * LOOK_SPEED);
                self.shift(eye - self.camera.position);
            }
            ViewAction::Fly(seconds) => self.fly(seconds),
            ViewAction::ScaleSpeed(factor) => self.speed = (self.speed + factor.log2()).clamp(-10.0, 10.0),
            ViewAction::SnapTo(mode) => (self.snap.is_on, self.snap.mode) = (true, mode),
            ViewAction::SetPivot(pivot) => self.pivot = pivot,
            ViewAction::ToggleOriginOnly => self.moves_origin_only ^= true,
            ViewAction::ToggleIsolation if self.isolated_from.is_some() => self.isolated_from = None,
            ViewAction::ToggleIsolation => {
                let resolved = document.resolved();
                let meshes = resolved.nodes().filter(|own| own.node.mesh.is_some());
                let others =
                    meshes.filter(|own| !resolved.with_ancestors(own).any(|own| document.selection.holds(&own.node)));
                self.isolated_from = Some(std::sync::Arc::new(others.map(|own| own.node.id()).collect()));
            }
            ViewAction::LookFrom(direction) => self.look_from(direction),
            ViewAction::FrameSelected => self.frame(nodes::bounds(&document.posed(), &document.selection)),
            ViewAction::FrameAll => self.frame(loose_bounds(&document.posed())),
            ViewAction::TogglePerspective => self.toggle_perspective(scene.camera.lens),
            ViewAction::LookThroughCamera => self.camera = scene.camera,
            ViewAction::LookThrough(camera) => self.camera = camera,
            ViewAction::UseTool(tool) => self.tool = tool,
            ViewAction::ToggleProjector(own) => {
                self.edited_projector = Some(own).filter(|own| self.edited_projector != Some(*own))
            }
            ViewAction::FilterNodes(text) => self.node_filter = text.trim().to_lowercase(),
            ViewAction::ToggleLocal => self.is_local ^= true,
            ViewAction::ToggleSnap => self.snap.is_on ^= true,
            ViewAction::SetSnap(snap) => self.snap = snap,
            ViewAction::DrawAs(view) => self.drawn_as = view,
            ViewAction::Compare(comparison) => self.comparison = comparison,
            ViewAction::ShowChecker(true) => self.checkered.extend(&document.selection.ids),
            ViewAction::ShowChecker(false) => self.checkered.retain(|id| !document.selection.ids.contains(id)),
            ViewAction::ProbePixel(pixel) => self.probe_pixel(pixel, &document.posed()),
            ViewAction::ToggleProbePin => self.toggle_probe_pin(&document.posed()),
            ViewAction::ToggleOverlay(overlay) => self.toggle_overlay(overlay, scene.camera),
            ViewAction::TogglePresenting => self.is_presenting ^= true,
            ViewAction::ProbeLight(light) => self.probed_light = light,
            ViewAction::Clock(action) => self.clock.apply(action),
            ViewAction::StopProbing => {
                self.probe_at(None);
                self.probe_pin = None;
                self.tool = Tool::default();
            }
        }
    }

    pub(crate) fn distance(&self) -> f32 {
        self.camera.position.distance(self.camera.target).max(1e-6)
    }

    /// Takes over whatever was edited in the scene's own camera, unless that is being watched from outside.
    pub(super) fn follow(&mut self, camera: Viewpoint) {
        let before = std::mem::replace(&mut self.scene_camera, camera);
        if self.overlays.contains(&Overlay::Frustum) {
            (self.camera.near, self.camera.far) = (None, None);
            return;
        }
        if (before.position, before.target, before.up) != (camera.position, camera.target, camera.up) {
            self.camera = camera;
        } else if before.lens != camera.lens {
            self.camera.lens = camera.lens;
        }
        self.camera.near = camera.near;
        self.camera.far = camera.far;
    }

    fn orbit(&mut self, by: Vec2) {
        let tilt = self.camera.tilt();
        let rotation = tilt.inverse() * self.camera.rotation();
        let (right, back) = (rotation * Vec3::X, rotation * Vec3::Z);
        let (heading, height) = (
            (-right.z).atan2(right.x) - by.x * RADIANS_PER_POINT,
            back.y.clamp(-1.0, 1.0).asin() + by.y * RADIANS_PER_POINT,
        );
        self.look_from(
            tilt * Quat::from_rotation_y(heading)
                * Quat::from_rotation_x(-height.clamp(-MAX_PITCH, MAX_PITCH))
                * Vec3::Z,
        );
    }

    fn pan(&mut self, by: Vec2) {
        let shift = self.camera.rotation()
            * Vec3::new(-by.x, by.y, 0.0)
            * Eye::new(&self.camera, self.size.max(Vec2::ONE)).scale_at(self.distance());
        self.shift(shift);
    }

    fn shift(&mut self, by: Vec3) {
        self.camera.position += by;
        self.camera.target += by;
    }

    /// In scene units a second.
    pub(crate) fn flying_speed(&self) -> f32 {
        self.distance() * self.speed.exp2() / 2.0
    }

    fn fly(&mut self, seconds: Vec3) {
        self.shift(
            (self.camera.rotation() * seconds.with_y(0.0) + self.camera.tilt() * Vec3::Y * seconds.y)
                * self.flying_speed(),
        );
    }

    /// Whether isolating has hidden a mesh.
    pub(crate) fn hides(&self, id: NodeId) -> bool {
        self.isolated_from.as_ref().is_some_and(|hidden| hidden.contains(&id))
    }

    fn zoom(&mut self, factor: f32) {
        // Nearer than this, position and target would round to the same numbers.
        let nearest = (self.camera.target.length() * 1e-5).max(1e-6);
        match &mut self.camera.lens {
            Lens::Orthographic { height } => *height = (*height / factor).clamp(1e-6, 1e9),
            Lens::Perspective { .. } => {
                self.camera.position = self.camera.target
                    + self.camera.rotation() * Vec3::Z * (self.distance() / factor).clamp(nearest, 1e9)
            }
        }
    }

    fn look_from(&mut self, direction: Vec3) {
        self.camera.position = self.camera.target + direction * self.distance();
    }

    /// The camera, moved so that a box just fits the viewport.
    pub(super) fn framing(&self, bounds: Bounds) -> Viewpoint {
        framing(&self.camera, bounds, self.size.x.max(1.0) / self.size.y.max(1.0))
    }

    fn frame(&mut self, bounds: Bounds) {
        self.camera = self.framing(bounds);
    }

    /// Switches the lens, keeping the size that things have at the target.
    fn toggle_perspective(&mut self, scene_lens: Lens) {
        let spread = |fov: f32| 2.0 * (fov / 2.0).to_radians().tan();
        match self.camera.lens {
            Lens::Perspective { fov } => {
                self.camera.lens = Lens::Orthographic { height: spread(fov) * self.distance() }
            }
            Lens::Orthographic { height } => {
                let fov = if let Lens::Perspective { fov } = scene_lens { fov } else { 45.0 };
                self.camera.position = self.camera.target + self.camera.rotation() * Vec3::Z * height / spread(fov);
                self.camera.lens = Lens::Perspective { fov };
            }
        }
    }
}
