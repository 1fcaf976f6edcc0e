//! The parts of a map's form that need its texture: the thumbnail, the mips, and choosing or dropping a file.

use egui::{Align, Image, Label, Layout, Response, RichText, Ui, vec2};
use egui_phosphor::regular as icon;

use super::mapping::Object;
use crate::assets::{Loaded, TextureKey};
use crate::editor::context::Context;
use crate::editor::starter_menu;
use crate::inspector::Form;
use crate::inspector::map::{MapHost, enclosing, source_title};
use crate::inspector::mapping::projection_rows;
use crate::inspector::widgets::icon_button;
use crate::scene::{Map, MapSource, Mapping, MaterialShader, ShaderInterface, ShaderMap, Slot, paths};
use crate::texture::Texture;
use crate::workspace::{Action, Edit, PanelKind, Projector, Purpose, ShaderAction, Switch, Target};

pub(super) struct Maps<'a, 'b> {
    pub(super) context: &'a mut Context<'b>,
    pub(super) target: Target,
    /// The object that has the material. None for a material that is inspected alone.
    pub(super) object: Option<Object<'a>>,
}

impl Maps<'_, '_> {
    /// The switch that a slot's check box stands for too.
    fn switch_of(&self, slot: Slot) -> Option<Switch> {
        Switch::ALL.into_iter().find(|switch| switch.slot() == Some(slot) && self.target == Target::Selection)
    }

    /// A thumbnail with the texture's name and size, from right to left.
    fn show_summary(&mut self, ui: &mut Ui, texture: Option<&Loaded<Texture>>, map: &Map) {
        let name =
            if let MapSource::File(path) = &map.source { paths::file_name(path) } else { source_title(&map.source) };
        let text = match texture {
            Some(Ok(texture)) => {
                let previews = &mut self.context.previews;
                let size = texture.size();
                ui.add(Image::new((previews.within(ui.ctx(), texture, 48), vec2(20.0, 20.0)))).on_hover_ui(|ui| {
                    let mesh_data = vec2(size.x as f32, size.y as f32) / size.max_element() as f32;
                    ui.image((previews.within(ui.ctx(), texture, 256), mesh_data * 220.0));
                    ui.label(map.source.path().unwrap_or(name));
                });
                let is_solid = matches!(map.source, MapSource::Solid { .. });
                RichText::new(if is_solid { name.to_owned() } else { format!("{}×{} {name}", size.x, size.y) }).weak()
            }
            Some(Err(_)) => RichText::new(format!("{} {name}", icon::WARNING)).color(ui.visuals().warn_fg_color),
            None => RichText::new("Loading…").weak(),
        };
        ui.add(Label::new(text.small()).truncate());
    }
}

impl MapHost for Maps<'_, '_> {
    fn fill_heading(&mut self, ui: &mut Ui, slot: Slot, map: Option<&Map>) {
        if icon_button(ui, icon::FOLDER_OPEN, &format!("Choose a texture for the {} map", slot.name())).clicked() {
            self.context.send(Purpose::Texture(self.target.clone(), slot));
        }
        if let Some(map) = map {
            self.show_summary(ui, self.context.workspace.assets().texture(slot, map), map);
        }
    }

    fn use_heading(&mut self, ui: &Ui, slot: Slot, heading: &Response) {
        if let Some(path) = self.context.drops.take_textures(ui, heading.rect).pop() {
            self.context.send(Edit::SetTextures(self.target.clone(), vec![(slot, path)]));
        }
    }

    fn switch_on(&mut self, slot: Slot) {
        let edit =
            self.switch_of(slot).map_or(Edit::SwitchOnMap(self.target.clone(), slot), |own| Edit::Switch(own, true));
        self.context.send(edit);
    }

    fn switch_off(&mut self, slot: Slot) -> bool {
        self.switch_of(slot).map(|switch| self.context.send(Edit::Switch(switch, false))).is_some()
    }

    fn layer_projection_rows(&mut self, form: &mut Form, mapping: &mut Mapping, size: f32) {
        match self.object {
            Some(object) => object.projection_rows(form, self.context, mapping, Projector::Layer),
            None => projection_rows(form, mapping, |_| enclosing(size)),
        }
    }

    fn shader_interface(&self, path: &str) -> Option<ShaderInterface> {
        self.context.workspace.assets().shaders.program(path).map(|program| program.interface.clone())
    }

    fn shader_file_rows(&mut self, form: &mut Form, shader: &mut Option<Box<MaterialShader>>) {
        form.ui.horizontal(|ui| {
            starter_menu::show_button(ui, self.context, &self.target);
            if ui.button("Open…").on_hover_text("Use a WGSL file that you have").clicked() {
                self.context.send(Purpose::Shader(self.target.clone()));
            }
        });
        let Some(path) = shader.as_ref().map(|shader| shader.source.clone()) else {
            return form.remark("A shader is a few lines of WGSL that change how this material is drawn.");
        };
        let buttons =
            [(true, paths::file_name(&path), "Edit it"), (false, icon::X, "Take the shader off the material")];
        match form.buttons("File", &buttons) {
            Some(true) => self.context.send(Action::Reveal(PanelKind::Shader)),
            Some(false) => {
                *shader = None;
                form.note("Remove");
            }
            None => {}
        }
        if let Some(error) = self.context.workspace.assets().shaders.file(&path).and_then(|file| file.error.as_ref()) {
            let text = RichText::new(error.in_file(paths::file_name(&path))).small();
            form.ui.colored_label(form.ui.visuals().warn_fg_color, text);
        }
    }

    fn fill_shader_map_heading(&mut self, ui: &mut Ui, declared: &ShaderMap, map: Option<&Map>) {
        let (target, name) = (self.target.clone(), declared.name.clone());
        if icon_button(ui, icon::FOLDER_OPEN, &format!("Choose a texture for the {name} map")).clicked() {
            self.context.send(Purpose::ShaderMap(target, name));
        } else if let Some(path) = self.context.drops.take_textures(ui, ui.max_rect()).pop() {
            self.context.send(Action::Shader(ShaderAction::SetMap { target, name, path }));
        }
        if let Some(map) = map {
            self.show_summary(
                ui,
                self.context.workspace.assets().texture_by_key(TextureKey::of_shader(declared, map)),
                map,
            );
        }
    }

    fn add_texture_rows(&mut self, form: &mut Form, slot: Slot, map: &Map) {
        let Some(Ok(texture)) = self.context.workspace.assets().texture(slot, map) else { return };
        form.section("Mip chain", false, |form| {
            form.ui.horizontal_wrapped(|ui| {
                for (index, size) in texture.levels.iter().map(|level| level.size).enumerate() {
                    let image = self.context.previews.within(ui.ctx(), texture, size.max_element().min(128));
                    ui.allocate_ui_with_layout(vec2(64.0, 80.0), Layout::top_down(Align::Center), |ui| {
                        ui.image((image, vec2(size.x as f32, size.y as f32) * 60.0 / size.max_element() as f32));
                        ui.label(RichText::new(format!("{index}: {}×{}", size.x, size.y)).size(9.5));
                    });
                }
            });
        });
    }
}
