//! The views that a scene names: going to one, and making one of the viewport.

use clap::ValueEnum;

use super::comparison::Comparison;
use super::error::EditorError;
use super::view::ViewState;
use crate::material::pipeline::inspection::View;
use crate::scene::{NamedView, Scene};

/// The viewport as it is, under the name and the note of an earlier view.
pub(super) fn captured(view: &ViewState, earlier: NamedView) -> NamedView {
    let drawn_as = view.drawn_as.to_possible_value().filter(|_| view.drawn_as != View::Shaded);
    NamedView {
        camera: Some(view.camera),
        view: drawn_as.map(|own| own.get_name().to_owned()),
        split: view.comparison.filter(|own| Comparison::ALL.contains(own)).map(Comparison::name),
        probe: view.probed_place(),
        ..earlier
    }
}

/// Goes to a view, if the scene has so many. What it names wrongly is left out, and is the error.
pub(super) fn show(view: &mut ViewState, scene: &Scene, index: usize) -> Result<(), EditorError> {
    let Some(named) = scene.views.get(index) else { return Ok(()) };
    let unknown = |field: &str, name: &str, known: Vec<String>| {
        EditorError::LeftOut(format!("views[{index}].{field}: {name:?} is none of {}", known.join(", ")))
    };
    let drawn_as = named.view.as_deref().map(|name| {
        let known =
            View::value_variants().iter().filter_map(|own| Some(own.to_possible_value()?.get_name().to_owned()));
        View::from_str(name, true).map_err(|_| unknown("view", name, known.collect()))
    });
    let comparison = named.split.as_deref().map(|name| {
        let found = Comparison::ALL.into_iter().find(|own| own.name() == name);
        found.ok_or_else(|| unknown("split", name, Comparison::ALL.map(Comparison::name).into()))
    });
    view.named_view = Some(index);
    view.camera = named.camera.unwrap_or(scene.camera);
    view.drawn_as = drawn_as.clone().and_then(Result::ok).unwrap_or_default();
    view.comparison = comparison.clone().and_then(Result::ok);
    view.probe_at(named.probe);
    drawn_as.transpose().and(comparison.transpose()).map(drop)
}
