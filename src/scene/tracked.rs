//! What tracks do to the node or the material that has them.

use glam::Vec4;

use super::components::{self, Components};
use super::fields::{Fields, NumberField, is_within};
use super::ron_value::RonValue;
use super::schema::{Fault, Value};
use super::tracks::Track;
use super::{Material, Node, ParameterValue};

/// Whether a number is a quantity. The others identify something: the mesh that UV edits fit, or a model's texture.
fn can_have_keys(field: &str) -> bool {
    let is_of_uv_edits = ["mesh.uvs", "mesh.second_uvs", "mesh.marks"].iter().any(|outer| is_within(field, outer));
    !is_of_uv_edits && !field.ends_with(".source.index")
}

/// A node or a material.
pub(crate) trait Tracked: Fields + Value {
    fn tracks(&self) -> &[Track];

    fn tracks_mut(&mut self) -> &mut Vec<Track>;

    /// Runs `work` on it without the parts that no track reaches, which would only cost time.
    fn alone<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        work(self)
    }

    /// A game's components on it.
    fn components(&self) -> Option<&Components> {
        None
    }

    fn components_mut(&mut self) -> Option<&mut Components> {
        None
    }

    /// Whether a field, or one inside it, has a track.
    fn has_track_in(&self, outer: &str) -> bool {
        self.tracks().iter().any(|track| is_within(&track.field, outer))
    }

    /// Whether a track changes what a texture is generated from.
    fn has_pattern_tracks(&self) -> bool {
        self.tracks().iter().any(|track| track.field.contains(".source.") && !is_within(&track.field, "mesh"))
    }

    /// All fields that can have keys.
    fn number_fields(&self) -> Vec<NumberField> {
        let mut found = Vec::new();
        self.list_numbers("", &mut found);
        found.retain(|field| can_have_keys(&field.path) && !is_within(&field.path, "components"));
        found.extend(self.components().into_iter().flat_map(components::number_fields));
        found
    }

    /// The value of a field, or of one axis of it.
    fn number(&self, path: &str) -> Option<ParameterValue> {
        let fields = self.number_fields();
        let whole = |path: &str| fields.iter().find(|field| field.path == path).map(|field| field.value);
        whole(path).or_else(|| {
            let (vector, axis) = path.rsplit_once('.')?;
            ParameterValue::of_numbers(&[whole(vector)?.numbers()["xyzw".find(axis)?]])
        })
    }

    /// Leaves it as it was if the value does not fit.
    fn set_number(&mut self, path: &str, value: ParameterValue) -> Result<(), Fault> {
        if !can_have_keys(path) {
            return Err(Fault::new("it cannot have keys"));
        }
        if let Some((components, path)) = self.components_mut().zip(path.strip_prefix("components.")) {
            return components::set_number(components, path, value);
        }
        self.alone(|own| {
            let mut changed = own.clone();
            let mut set =
                |text: Option<RonValue>| changed.set_field(path, &text.ok_or_else(|| Fault::new("no number"))?);
            set(RonValue::of(&value)).or_else(|fault| match value {
                ParameterValue::Numbers(numbers, 1) => set(RonValue::of(&(numbers.x.round() as i64))).or(Err(fault)),
                _ => Err(fault),
            })?;
            changed.check().map(|()| *own = changed)
        })
    }

    /// Gives each field its track's value at a time. [`Self::track_faults`] tells of those that do not apply.
    fn apply_tracks(&mut self, time: f32) {
        let tracks = std::mem::take(self.tracks_mut());
        for (track, value) in tracks.iter().filter_map(|track| Some((track, track.sample(time)?))) {
            self.set_number(&track.field, value).unwrap_or_default();
        }
        *self.tracks_mut() = tracks;
    }

    /// What is wrong with its tracks, judged by the least and the greatest value of each.
    fn track_faults(&self) -> Vec<String> {
        let mut trial = self.clone();
        trial.tracks_mut().clear();
        let fault = |track: &Track| {
            let ParameterValue::Numbers(_, count) = track.keys.0.first()?.1 else { return None };
            let values = track.keys.0.iter().map(|(_, value)| value.numbers());
            let ends = [values.clone().reduce(Vec4::min)?, values.reduce(Vec4::max)?];
            let mut set = |end: Vec4| trial.set_number(&track.field, ParameterValue::Numbers(end, count)).err();
            ends.into_iter().find_map(&mut set).map(|fault| format!("track `{}`: {fault}", track.field))
        };
        self.tracks().iter().filter_map(fault).collect()
    }

    /// Makes a change to it as it is at a time. What that does to a field with a track becomes a key.
    fn edit_at(&mut self, time: f32, change: impl FnOnce(&mut Self)) {
        let fields: Vec<String> = self.tracks().iter().map(|track| track.field.clone()).collect();
        let values = |own: &Self| fields.iter().map(|field| own.number(field)).collect::<Vec<_>>();
        let saved = values(self);
        self.apply_tracks(time);
        let shown = values(self);
        change(self);
        for (((field, saved), shown), new) in fields.iter().zip(saved).zip(shown).zip(values(self)) {
            let track = self.tracks_mut().iter_mut().find(|track| track.field == *field);
            track.zip(new.filter(|_| new != shown)).into_iter().for_each(|(track, new)| track.set_key(time, new));
            saved.into_iter().for_each(|saved| self.set_number(field, saved).unwrap_or_default());
        }
    }
}

impl Tracked for Node {
    fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    fn tracks_mut(&mut self) -> &mut Vec<Track> {
        &mut self.tracks
    }

    fn components(&self) -> Option<&Components> {
        Some(&self.components)
    }

    fn components_mut(&mut self) -> Option<&mut Components> {
        Some(&mut self.components)
    }

    fn alone<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let children = std::mem::take(&mut self.children);
        let result = work(self);
        self.children = children;
        result
    }
}

impl Tracked for Material {
    fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    fn tracks_mut(&mut self) -> &mut Vec<Track> {
        &mut self.tracks
    }
}

#[cfg(test)]
mod tests {
    use glam::vec3;

    use super::*;
    use crate::scene::Scene;

    fn node(fields: &str) -> Node {
        Node::clone(&Scene::from_ron(format!("Scene(version: 1, nodes: [({fields})])").as_bytes()).unwrap().nodes[0])
    }

    #[test]
    fn each_interpolation_and_repeat_follows_its_formula() {
        let at = |more: &str, time: f32| {
            let keys = "keys: [(1, 2), (3, 6), (4, 0)]";
            let mut own = node(&format!("light: (), tracks: [(field: \"light.intensity\", {keys}, {more})]"));
            own.apply_tracks(time);
            own.light.unwrap().intensity
        };
        assert_eq!([0.0, 1.5, 3.5, 4.0, 5.5, -0.5].map(|time| at("", time)), [2.0, 3.0, 3.0, 0.0, 3.0, 3.0]);
        assert_eq!([2.9, 3.0].map(|time| at("interpolation: Step", time)), [2.0, 6.0]);
        assert_eq!([-9.0, 9.0].map(|time| at("repeat: Once", time)), [2.0, 0.0]);
        // At rest at both keys, so this is 2 + 4 · smoothstep(1/4).
        assert_eq!(at("interpolation: Smooth", 1.5), 2.625);
    }

    #[test]
    fn a_track_that_does_not_fit_is_named_and_changes_nothing() {
        for (field, value, words) in [
            ("light.color", "1", "light.color"),
            ("transform.spin", "1", "no field `spin`"),
            ("decal.map.offset", "(1, 1)", "there is none"),
            ("mesh.subdivisions", "30", "outside"),
            ("mesh.uvs.subdivisions", "3", "cannot have keys"),
            ("components.Loot.coins", "3", "no component"),
        ] {
            let before = node(&format!("mesh: (), light: (), tracks: [(field: {field:?}, keys: [(0, {value})])]"));
            let mut after = before.clone();
            after.apply_tracks(0.0);
            assert!(after == before && before.track_faults()[0].contains(words), "{:?}", before.track_faults());
        }
        for (keys, words) in
            [("(2, 0), (1, 0)", "order"), ("(0, 0), (1, (1, 2))", "one length"), ("(-1, 0)", "outside")]
        {
            let text = format!("Scene(version: 1, nodes: [(tracks: [(keys: [{keys}])])])");
            assert!(Scene::from_ron(text.as_bytes()).unwrap_err().to_string().contains(words), "{keys}");
        }
    }

    #[test]
    fn a_shape_a_pattern_and_a_games_component_can_have_keys() {
        let tracks = [
            ("mesh.source.radius", "1", "3"),
            ("mesh.source.sectors", "4", "9"),
            ("decal.map.source.high", "(0, 0, 0)", "(1, 0.5, 0)"),
            ("components.game::Loot.coins", "0", "9"),
            ("components.game::Loot.at.y", "0", "1"),
            ("components.Speed", "1", "2"),
        ];
        let tracks = tracks.map(|(field, from, to)| format!("(field: {field:?}, keys: [(0, {from}), (4, {to})]),"));
        let mut own = node(&format!(
            "mesh: (source: Sphere()), decal: (map: (source: Checker())), tracks: [{}],
            components: {{\"game::Loot\": (coins: 7, at: (1.0, 2.0), kind: Gold), \"Speed\": (5.0)}}",
            tracks.concat()
        ));
        assert_eq!(own.track_faults(), [""; 0]);
        own.apply_tracks(1.0);
        assert_eq!(own.components["game::Loot"].text(), "(coins: 2, at: (1.0, 0.25), kind: Gold)");
        assert_eq!(own.components["Speed"].text(), "(1.25)");
        let number = |path: &str| own.number(path).unwrap().numbers().x;
        let paths = ["mesh.source.radius", "mesh.source.sectors", "decal.map.source.high.y", "components.Speed"];
        assert_eq!(paths.map(number), [1.5, 5.0, 0.125, 1.25]);
    }

    #[test]
    fn the_map_of_a_shader_can_have_keys() {
        let text =
            "(shader: (maps: {\"ramp\": ()}), tracks: [(field: \"shader.maps.ramp.offset\", keys: [(0, (1, 2))])])";
        let mut material = Material::read_at("a.material.ron", text.as_bytes()).unwrap();
        material.apply_tracks(0.0);
        assert_eq!(material.number("shader.maps.ramp.offset"), ParameterValue::of_numbers(&[1.0, 2.0]));
    }

    #[test]
    fn an_edit_of_a_field_with_a_track_becomes_a_key() {
        let mut own = node("tracks: [(field: \"transform.translation\", keys: [(0, (0, 0, 0)), (4, (8, 4, 0))])]");
        own.edit_at(1.0, |own| (own.transform.translation.x, own.transform.scale.x) = (0.0, 3.0));
        assert_eq!(own.tracks[0].keys.0[1], (1.0, ParameterValue::of_numbers(&[0.0, 1.0, 0.0]).unwrap()));
        assert_eq!((own.transform.translation, own.transform.scale), (vec3(0.0, 0.0, 0.0), vec3(3.0, 1.0, 1.0)));
    }
}
