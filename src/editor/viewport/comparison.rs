//! The split view: two settings of the scene on either side of a divider.

use std::sync::Arc;

use egui::{Align2, Color32, CursorIcon, Rect, Sense, Stroke, Ui, vec2};

use super::overlays::caption;
use crate::editor::Editor;
use crate::editor::form::name_widget;
use crate::formats::Disk;
use crate::library::Library;
use crate::renderer::Shot;
use crate::scene::{Bump, Displacement, Highlight, Material, Scene, Shading, Slot};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::editor) enum Comparison {
    GouraudSmooth,
    FlatSmooth,
    PhongBlinn,
    BumpDisplacement,
    AffineCorrect,
    NowSaved,
}

impl Comparison {
    pub(in crate::editor) const ALL: [Self; 6] = [
        Self::GouraudSmooth,
        Self::FlatSmooth,
        Self::PhongBlinn,
        Self::BumpDisplacement,
        Self::AffineCorrect,
        Self::NowSaved,
    ];

    pub(in crate::editor) fn label(self) -> &'static str {
        [
            "Gouraud | Smooth",
            "Flat | Smooth",
            "Phong | Blinn",
            "Bump | Displacement",
            "Affine | Perspective-correct",
            "Now | Saved file",
        ][self as usize]
    }

    fn set(self, material: &mut Material, is_left: bool) {
        match self {
            Self::GouraudSmooth => material.shading = if is_left { Shading::Gouraud } else { Shading::Smooth },
            Self::FlatSmooth => material.shading = if is_left { Shading::Flat } else { Shading::Smooth },
            Self::PhongBlinn => material.highlight = if is_left { Highlight::Phong } else { Highlight::Blinn },
            Self::AffineCorrect => material.affine = is_left,
            Self::BumpDisplacement if is_left => {
                if let Some(Displacement { map, height, .. }) =
                    material.displacement.take().filter(|relief| relief.map.enabled)
                {
                    material.bump = Some(Bump { map, height });
                }
            }
            Self::BumpDisplacement if material.active_map(Slot::Displacement).is_none() => {
                material.displacement =
                    material.bump.take().map(|Bump { map, height }| Displacement { map, height, midlevel: 0.5 });
            }
            Self::BumpDisplacement | Self::NowSaved => {}
        }
    }

    fn side(self, scene: &Scene, library: &Library, is_left: bool) -> Scene {
        let mut side = scene.clone();
        // Meshes with the default material take part too.
        let plain = crate::editor::document::materials::add(&mut side, "default", Material::default());
        crate::scene::tree::edit_where(&mut side.nodes, &|node| node.mesh.is_some(), &mut |node| {
            let is_primitive = node.model_path().is_none();
            let Some(mesh) = &mut node.mesh else { return };
            let material = mesh.material.as_ref().and_then(|name| scene.materials.get(name));
            if self == Self::BumpDisplacement
                && !is_left
                && material.is_some_and(|material| material.active_map(Slot::Bump).is_some())
            {
                crate::editor::document::switches::subdivide_for_displacement(mesh, library);
            }
            mesh.material = mesh.material.take().or(is_primitive.then(|| plain.clone()));
        });
        side.materials.values_mut().for_each(|material| self.set(Arc::make_mut(material), is_left));
        side
    }
}

#[derive(Default)]
pub(super) struct Split {
    /// How far the divider is from the middle, as a share of the width.
    offset: f32,
    /// The two sides, with what they were made from. Making them anew would have them drawn anew.
    made: Option<(Comparison, Arc<Scene>, [Arc<Scene>; 2])>,
    /// The saved scene with its files, which the open one may no longer use.
    saved: Option<(Arc<Scene>, Option<Arc<Library>>)>,
}

impl Split {
    pub(super) fn share(&self) -> f32 {
        0.5 + self.offset
    }
}

impl Editor {
    /// The left and right scene, and the files of the right one.
    pub(super) fn compared_scenes(&mut self, shot: &Shot) -> Option<([Arc<Scene>; 2], Arc<Library>)> {
        let (comparison, saved) = (self.viewport.comparison?, self.files.saved.clone());
        if comparison == Comparison::NowSaved {
            return self.saved_library(shot).map(|library| ([shot.scene.clone(), saved], library));
        }
        let made = &mut self.viewport.split.made;
        if made.as_ref().is_none_or(|(kind, from, _)| *kind != comparison || !Arc::ptr_eq(from, &shot.scene)) {
            *made = Some((
                comparison,
                shot.scene.clone(),
                [true, false].map(|is_left| Arc::new(comparison.side(&shot.scene, &shot.library, is_left))),
            ));
        }
        made.as_ref().map(|(.., sides)| (sides.clone(), shot.library.clone()))
    }

    fn saved_library(&mut self, shot: &Shot) -> Option<Arc<Library>> {
        let saved = self.files.saved.clone();
        if self.viewport.split.saved.as_ref().is_none_or(|(scene, _)| !Arc::ptr_eq(scene, &saved)) {
            self.viewport.split.saved = Some((saved.clone(), None));
            let mut library = Library::clone(&shot.library);
            let load = move |progress: &_| {
                library.load(&saved, &Disk, progress);
                Ok((saved, Some(Arc::new(library))))
            };
            self.spawn(crate::editor::jobs::JobKind::Other, load, |editor, loaded| {
                editor.viewport.split.saved = Some(loaded)
            });
        }
        self.viewport.split.saved.as_ref()?.1.clone()
    }

    pub(super) fn show_split(&mut self, ui: &Ui, rect: Rect) {
        let Some((left, right)) = self.viewport.comparison.and_then(|comparison| comparison.label().split_once(" | "))
        else {
            return;
        };
        let top = rect.lerp_inside([self.viewport.split.share(), 0.0]);
        let divider = ui
            .interact(
                Rect::from_x_y_ranges(top.x - 6.0..=top.x + 6.0, rect.y_range()),
                ui.id().with("divider"),
                Sense::drag(),
            )
            .on_hover_cursor(CursorIcon::ResizeHorizontal);
        name_widget(&divider, "Divider");
        if let Some(pointer) = divider.interact_pointer_pos() {
            self.viewport.split.offset = ((pointer.x - rect.center().x) / rect.width()).clamp(-0.49, 0.49);
        }
        ui.painter().vline(top.x, rect.y_range(), Stroke::new(2.0, Color32::WHITE));
        ui.painter().circle(divider.rect.center(), 7.0, Color32::from_gray(40), Stroke::new(2.0, Color32::WHITE));
        caption(ui, top + vec2(-10.0, 10.0), Align2::RIGHT_TOP, left);
        caption(ui, top + vec2(10.0, 10.0), Align2::LEFT_TOP, right);
    }
}
