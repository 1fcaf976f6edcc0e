//! The views that a scene names: going to one, and making one of the viewport.

use clap::ValueEnum;

use super::comparison::Comparison;
use super::error::EditorError;
use super::overlay::Overlay;
use super::probe_pin::ProbePin;
use super::view::ViewState;
use crate::material::pipeline::inspection::View;
use crate::resolve::ResolvedScene;
use crate::scene::NamedView;

fn view_name(view: View) -> String {
    view.to_possible_value().map(|own| own.get_name().to_owned()).unwrap_or_default()
}

/// The viewport as it is, under the name and the note of an earlier view.
pub(super) fn captured(view: &ViewState, posed: &ResolvedScene, earlier: NamedView) -> NamedView {
    NamedView {
        camera: Some(view.camera),
        view: (view.drawn_as != View::Shaded).then(|| view_name(view.drawn_as)),
        split: view.comparison.filter(|own| Comparison::ALL.contains(own)).map(Comparison::name),
        probe: view.probed_place(posed),
        probe_camera: view.probe_pin.map(|pin| pin.camera),
        overlays: view.overlays.iter().copied().map(Overlay::name).collect(),
        ..earlier
    }
}

/// The one of `all` that has a name. If none has, that is added to `mistakes`.
fn named<T: Copy>(
    all: &[T],
    name_of: fn(T) -> String,
    (field, name): (&str, &str),
    mistakes: &mut Vec<String>,
) -> Option<T> {
    let found = all.iter().copied().find(|own| name_of(*own).eq_ignore_ascii_case(name));
    let known = || Vec::from_iter(all.iter().copied().map(name_of)).join(", ");
    mistakes.extend(found.is_none().then(|| format!("{field}: {name:?} is none of {}", known())));
    found
}

/// Goes to a view, if the scene has so many. What it names wrongly is left out, and is the error.
pub(super) fn show(view: &mut ViewState, posed: &ResolvedScene, index: usize) -> Result<(), EditorError> {
    let Some(own) = posed.scene().views.get(index) else { return Ok(()) };
    let mistakes = &mut Vec::new();
    view.named_view = Some(index);
    view.camera = own.camera.unwrap_or(posed.scene().camera);
    let drawn_as =
        own.view.as_ref().and_then(|name| named(View::value_variants(), view_name, ("view", name), mistakes));
    view.drawn_as = drawn_as.unwrap_or_default();
    view.comparison =
        own.split.as_ref().and_then(|name| named(&Comparison::ALL, Comparison::name, ("split", name), mistakes));
    let overlay = |name: &String| named(&Overlay::ALL, Overlay::name, ("overlays", name), mistakes);
    view.overlays = own.overlays.iter().filter_map(overlay).collect();
    view.probe_at(own.probe);
    view.probe_pin = own.probe_camera.zip(own.probe).and_then(|(camera, place)| ProbePin::new(camera, place, posed));
    mistakes.first().map_or(Ok(()), |mistake| Err(EditorError::LeftOut(format!("views[{index}].{mistake}"))))
}
