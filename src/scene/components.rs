//! A game's own components on a node, and what a game has told of their types.

use std::collections::BTreeMap;

use super::ParameterValue;
use super::fields::{NumberField, first_step, is_within, joined};
pub(crate) use super::ron_value::RonValue;
use super::schema::Fault;

/// Tracks reach fields that are nested at most this deep in a component.
const MAX_DEPTH: usize = 8;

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

/// The items of a value that is a number, or one to four in parentheses.
fn number_texts(value: &RonValue) -> Option<Vec<&str>> {
    let inside = value.text().strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(value.text());
    let items: Vec<&str> = inside.trim().trim_end_matches(',').split(',').map(str::trim).collect();
    (items.len() <= 4 && items.iter().all(|item| item.parse().is_ok_and(f32::is_finite))).then_some(items)
}

/// The value of a field that can have keys.
pub(crate) fn numbers_of(value: &RonValue) -> Option<ParameterValue> {
    ParameterValue::of_numbers(&Vec::from_iter(number_texts(value)?.iter().filter_map(|item| item.parse().ok())))
}

/// The numbers and vectors that the components' text holds.
pub(super) fn number_fields(components: &Components) -> Vec<NumberField> {
    fn list(value: &RonValue, path: String, depth: usize, found: &mut Vec<NumberField>) {
        match numbers_of(value) {
            Some(value) => found.push(NumberField { path, value, address: 0 }),
            None if depth < MAX_DEPTH => (value.fields().iter().flatten())
                .for_each(|(name, field)| list(field, joined(&path, name), depth + 1, found)),
            None => {}
        }
    }
    let mut found = Vec::new();
    components.iter().for_each(|(name, value)| list(value, joined("components", name), 0, &mut found));
    found
}

/// A value with other numbers at a path. Only its text tells its type, so what is written as an integer stays one.
fn with_numbers(own: &RonValue, path: &str, new: &[f32]) -> Option<RonValue> {
    let Some(items) = number_texts(own) else {
        let ((name, rest), mut fields) = (first_step(path), own.fields()?);
        let (_, field) = fields.iter_mut().find(|(own, _)| own == name)?;
        *field = with_numbers(field, rest, new)?;
        return RonValue::of_fields(&fields).ok();
    };
    let (first, count) = match path {
        "" => (0, items.len()),
        axis => (["x", "y", "z", "w"][..items.len()].iter().position(|own| *own == axis)?, 1),
    };
    let written = |(index, item): (usize, &&str)| match new.get(index.wrapping_sub(first)) {
        Some(number) if item.parse::<i64>().is_ok() => (number.round() as i64).to_string(),
        Some(number) => format!("{number:?}"),
        None => (*item).to_owned(),
    };
    let text = (new.len() == count).then(|| Vec::from_iter(items.iter().enumerate().map(written)).join(", "))?;
    RonValue::parse(&if own.text().starts_with('(') { format!("({text})") } else { text }).ok()
}

/// Sets a number or a vector. Its path begins with the component's name.
pub(super) fn set_number(components: &mut Components, path: &str, value: ParameterValue) -> Result<(), Fault> {
    let named = components.iter_mut().find(|(name, _)| is_within(path, name));
    let (name, own) = named.ok_or_else(|| Fault::new("the node has no component of that name"))?;
    let field = path[name.len()..].trim_start_matches('.');
    let changed = match value {
        ParameterValue::Numbers(numbers, count) if field.split('.').count() <= MAX_DEPTH => {
            with_numbers(own, field, &numbers.to_array()[..count])
        }
        _ => None,
    };
    *own = changed.ok_or_else(|| Fault::new("the component's text holds no such number or vector"))?;
    Ok(())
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
