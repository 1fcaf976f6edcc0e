//! Instances: nodes that show another file, with overrides.

use std::collections::BTreeMap;

use super::fields::FieldValues;
use super::ron_value::RonValue;

record! {
    /// A scene or a model whose nodes appear below a node.
    pub(crate) struct Instance {
        pub(crate) source: String = String::new(),
        pub(crate) overrides: Vec<Override> = Vec::new(),
    }
}

record! {
    /// Values that one instance has in place of its source's, in one node or one material.
    pub(crate) struct Override {
        /// A path of names. With a `material`, it leads to the nested instance whose material that is.
        pub(crate) node: String = String::new(),
        /// The node's id, after those of the nested instances on the way. It decides before the path.
        pub(crate) id: String = String::new(),
        pub(crate) material: Option<String> = None,
        pub(crate) set: FieldValues = FieldValues::new(),
    }
}

/// The places and the values of the strings in some RON text that are paths of files.
fn path_literals(field: &str, text: &str) -> Vec<(std::ops::Range<usize>, String)> {
    let (mut found, mut end) = (Vec::new(), 0);
    let is_path_field = ["source.path", "source.model", "shader.source"].iter().any(|end| field.ends_with(end));
    while let Some(start) = text[end..].find('"').map(|at| end + at).filter(|_| !field.starts_with("components")) {
        let mut is_escaped = true;
        let closes = |byte: u8| (!is_escaped && byte == b'"', is_escaped = !is_escaped && byte == b'\\').0;
        end = text[start..].bytes().position(closes).map_or(text.len(), |at| start + at + 1);
        let before: String = text[..start].split_whitespace().collect();
        if is_path_field || ["File(", "path:", "model:", "source:"].iter().any(|lead| before.ends_with(lead)) {
            found.extend(ron::from_str::<String>(&text[start..end]).ok().map(|path| (start..end, path)));
        }
    }
    found
}

impl Override {
    /// Gives the materials that it assigns other names.
    pub(crate) fn rename_materials(&mut self, mut rename: impl FnMut(&str) -> String) {
        for (field, value) in &mut self.set {
            let renamed = if field == "mesh.materials" {
                let slots = ron::from_str::<BTreeMap<String, String>>(value.text()).ok();
                slots.and_then(|slots| {
                    RonValue::of(&BTreeMap::from_iter(slots.iter().map(|(slot, name)| (slot, rename(name)))))
                })
            } else if field == "mesh.material" || field.starts_with("mesh.materials.") {
                ron::from_str::<String>(value.text()).ok().and_then(|name| RonValue::of(&rename(&name)))
            } else {
                None
            };
            renamed.into_iter().for_each(|renamed| *value = renamed);
        }
    }

    /// The materials that it assigns.
    pub(crate) fn material_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        self.clone().rename_materials(|name| {
            names.push(name.to_owned());
            name.to_owned()
        });
        names
    }

    /// What it is for, as messages and the inspector name it.
    pub(crate) fn target(&self) -> String {
        match &self.material {
            Some(name) if self.node.is_empty() => format!("material {name}"),
            Some(name) => format!("material {name} of {}", self.node),
            None if self.node.is_empty() => self.id.clone(),
            None => self.node.clone(),
        }
    }
}

impl Instance {
    pub(crate) fn of(source: &str) -> Box<Self> {
        Box::new(Self { source: source.to_owned(), overrides: Vec::new() })
    }

    /// The files that its overrides name.
    pub(crate) fn override_paths(&self) -> impl Iterator<Item = String> {
        let values = self.overrides.iter().flat_map(|own| &own.set);
        values.flat_map(|(field, value)| path_literals(field, value.text())).map(|(_, path)| path)
    }

    pub(super) fn rewrite_paths(&mut self, change: &impl Fn(&str) -> String) {
        if !self.source.is_empty() {
            self.source = change(&self.source);
        }
        for (field, value) in self.overrides.iter_mut().flat_map(|own| &mut own.set) {
            let mut text = value.text().to_owned();
            for (place, path) in path_literals(field, value.text()).into_iter().rev() {
                let new = (!path.is_empty()).then(|| RonValue::of(&change(&path))).flatten();
                new.into_iter().for_each(|new| text.replace_range(place.clone(), new.text()));
            }
            if text != value.text() {
                *value = RonValue::parse(&text).unwrap_or_else(|_| value.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::scene::Scene;

    #[test]
    fn paths_in_overrides_start_at_the_file_that_holds_them() {
        let text = |folder: &str| {
            format!(
                r#"Scene(version: 1, nodes: [(instance: (source: "{folder}a.glb", overrides: [(material: "m", set: {{
                "bump": (map: (source: File("{folder}b \"c\".png"))), "components.A": File("d"),
                "mesh.material": "e", "mesh.source.path": "{folder}f.obj"}})]))])"#
            )
        };
        let read = Scene::read_at("/x/in.ron", text("").as_bytes()).unwrap();
        assert_eq!(read, Scene::from_ron(text("/x/").as_bytes()).unwrap());
        let written = read.write_at("/out.ron").unwrap();
        assert_eq!(Scene::from_ron(written.as_bytes()).unwrap(), Scene::from_ron(text("x/").as_bytes()).unwrap());
    }
}
