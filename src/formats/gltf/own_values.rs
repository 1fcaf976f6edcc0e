//! The exact values that our exports keep in `extras`. Other programs pass them on unread while they change the
//! standard ones, so they count only as long as the standard ones are still those that were written.

use serde_json::Value;

use crate::formats::model::Import;
use crate::scene::ron_text;

pub(super) const EXTRAS_KEY: &str = "phongsmith";

pub(super) fn read<T: serde::de::DeserializeOwned + crate::scene::Value>(
    object: &Value,
    import: &mut Import,
) -> Option<T> {
    let read = ron_text::read(object["extras"][EXTRAS_KEY].as_str()?);
    read.inspect_err(|error| import.model.warn(format!("exact values in `extras` were skipped: {error}"))).ok()
}

/// Whether two objects have the same values at some places. Each has the value that stands for it when it is absent.
pub(super) fn agree(written: &Value, found: &Value, places: &[(&str, Value)]) -> bool {
    places.iter().all(|(pointer, default)| {
        are_close(written.pointer(pointer).unwrap_or(default), found.pointer(pointer).unwrap_or(default))
    })
}

fn are_close(first: &Value, second: &Value) -> bool {
    match (first, second, first.as_f64().zip(second.as_f64())) {
        (.., Some((first, second))) => (first - second).abs() <= 1e-4 * first.abs().max(1.0),
        (Value::Array(first), Value::Array(second), _) => {
            first.len() == second.len() && first.iter().zip(second).all(|(a, b)| are_close(a, b))
        }
        _ => first == second,
    }
}
