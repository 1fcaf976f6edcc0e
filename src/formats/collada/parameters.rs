//! A COLLADA material's effect, and the parameters that its settings refer to.

use super::ids::{Ids, Xml};
use crate::formats::xml::Element;

pub(super) fn below<'a>(element: Xml<'a>, name: &str) -> Option<Xml<'a>> {
    element.descendants().find(|found| found.name() == name)
}

pub(super) struct Effect<'a, 'b> {
    /// The material's `instance_effect`, which may give parameters other values.
    instance: Xml<'a>,
    pub(super) whole: Xml<'a>,
    /// The element that names the formula, as `phong`.
    pub(super) shader: Xml<'a>,
    ids: &'b Ids<'a>,
}

impl<'a, 'b> Effect<'a, 'b> {
    pub(super) fn of(material: Xml<'a>, ids: &'b Ids<'a>) -> Option<Self> {
        let instance = material.at("instance_effect")?;
        let whole = ids.target(instance, "url")?;
        let is_shader = |element: &Xml| matches!(element.name(), "constant" | "lambert" | "phong" | "blinn");
        Some(Self { instance, whole, shader: whole.at("profile_COMMON/technique")?.children().find(is_shader)?, ids })
    }

    /// The first of a parameter's values that `read` takes: the material's own, then from the innermost scope out.
    fn parameter<T>(&self, sid: &str, read: impl Fn(Xml<'a>) -> Option<T>) -> Option<T> {
        let own = self.instance.all("setparam").filter(|found| found.attribute("ref") == Some(sid.trim()));
        let scopes = self.shader.ancestors().take_while(|scope| Some(*scope) != self.whole.parent());
        let declared = scopes.flat_map(|scope| scope.all("newparam"));
        own.chain(declared.filter(|found| found.attribute("sid") == Some(sid.trim()))).find_map(read)
    }

    /// The element that holds a setting's numbers, in place or in a parameter.
    pub(super) fn value(&self, name: &str) -> Option<Xml<'a>> {
        let numbers_in = |holder: Xml<'a>| {
            holder.children().find(|value| value.name() == "color" || value.name().starts_with("float"))
        };
        let setting = self.shader.at(name)?;
        numbers_in(setting).or_else(|| self.parameter(setting.at("param")?.attribute("ref")?, numbers_in))
    }

    pub(super) fn sampler(&self, reference: &str) -> Option<Xml<'a>> {
        self.parameter(reference, |parameter| parameter.at("sampler2D"))
    }

    /// The id of the image that a texture's reference leads to, and that image.
    pub(super) fn image(&self, reference: &'a str) -> (&'a str, Option<Xml<'a>>) {
        let of_surface = |surface: Xml<'a>| below(surface, "init_from")?.text();
        // Version 1.5 has no surfaces between samplers and images.
        let of_sampler = |parameter: Xml<'a>| {
            let direct = parameter.at("sampler_image").or(parameter.at("sampler2D/instance_image"));
            let direct = direct.and_then(|instance| instance.attribute("url"));
            direct.or_else(|| self.parameter(parameter.at("sampler2D/source")?.text()?, of_surface))
        };
        let id = self.parameter(reference, of_sampler).unwrap_or(reference);
        (id, self.ids.of_kind(id, "image"))
    }

    pub(super) fn is_from(&self, program: &str) -> bool {
        let tool = self.whole.document().root_element().at("asset/contributor/authoring_tool");
        tool.and_then(|tool| tool.text()).is_some_and(|tool| tool.contains(program))
    }
}
