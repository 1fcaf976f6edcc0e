//! A game's own components on a node, and what a game has told of their types.

use std::collections::BTreeMap;

pub(crate) use super::ron_value::RonValue;

/// A node's custom components, by the name of their type.
pub(crate) type Components = BTreeMap<String, RonValue>;

record! {
    pub(crate) struct GameType {
        pub(crate) default: Option<RonValue> = None,
        /// The variants of the fields that are plain enums. The type's own stand under the empty name.
        pub(crate) choices: BTreeMap<String, Vec<String>> = BTreeMap::new(),
    }
}

/// A game's component types, by their full paths.
pub(crate) type GameTypes = BTreeMap<String, GameType>;

/// The editor looks for this in the scene's folder and above.
pub(crate) const TYPES_FILE: &str = "game.types.ron";

/// The type of that path, or of that last name.
pub(crate) fn find_type<'a>(types: &'a GameTypes, name: &str) -> Option<&'a GameType> {
    let ends_so = |(path, _): &(&String, _)| path.rsplit("::").next() == Some(name);
    types.get(name).or_else(|| types.iter().find(ends_so).map(|(_, found)| found))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;

    #[test]
    fn unknown_values_are_kept_as_written() {
        let values = [r#"("a\nb", 'c', [1e3, 0x10])"#, "(mood: Angry(by: {1: 2}), next: None)", "Patrol", "()"];
        for value in values {
            let text = format!("Scene(version: 1, nodes: [(components: {{\"game::A\": {value} }})])");
            let again =
                Scene::from_ron(Scene::from_ron(text.as_bytes()).unwrap().to_ron().unwrap().as_bytes()).unwrap();
            assert_eq!(again.nodes[0].components["game::A"].text(), value);
        }
        let fields = RonValue::parse(values[1]).unwrap().fields().unwrap();
        assert_eq!((fields.len(), RonValue::of_fields(&fields).unwrap().text()), (2, values[1]));
        assert!(RonValue::parse("(a: 1").is_err() && RonValue::parse(values[0]).unwrap().fields().is_none());
    }
}
