//! What passes between the app and the page around it, through `web/bridge.js`.

use std::borrow::Cow;

use bevy::asset::AssetLoadFailedEvent;
use bevy::asset::io::wasm::HttpWasmAssetReader;
use bevy::asset::io::{AssetSourceBuilder, AssetSourceId};
use bevy::prelude::*;
use phongsmith::{PhongInspectorPlugin, PhongScene, PhongSceneReady, PhongSceneRoot};
use wasm_bindgen::prelude::wasm_bindgen;

use super::Open;

#[wasm_bindgen(raw_module = "./bridge.js")]
extern "C" {
    #[wasm_bindgen(js_name = urlOf)]
    fn url_of(path: &str) -> String;
    #[wasm_bindgen(js_name = nextToOpen)]
    fn next_to_open() -> Option<String>;
    #[wasm_bindgen(js_name = nextPicture)]
    fn next_picture() -> Option<String>;
    #[wasm_bindgen(js_name = isBare)]
    fn is_bare() -> bool;
    fn report(state: &str, path: &str, text: &str);
}

/// Has the assets come from the page's folder, or from what the user dropped.
pub fn register_files(app: &mut App) {
    let source = AssetSourceBuilder::new(|| {
        Box::new(HttpWasmAssetReader::new("").with_request_mapper(|path| Cow::Owned(url_of(path))))
    });
    app.register_asset_source(AssetSourceId::Default, source);
}

pub fn plugin(app: &mut App) {
    if !is_bare() {
        app.add_plugins(PhongInspectorPlugin);
    }
    app.add_systems(PreUpdate, take_wishes).add_systems(Last, report_failures).add_observer(report_scene);
}

fn take_wishes(
    window: Single<Entity, With<Window>>,
    mut wishes: MessageWriter<Open>,
    mut drops: MessageWriter<FileDragAndDrop>,
) {
    wishes.write_batch(next_to_open().map(Open));
    let dropped = |path: String| FileDragAndDrop::DroppedFile { window: *window, path_buf: path.into() };
    drops.write_batch(std::iter::from_fn(next_picture).map(dropped));
}

fn report_scene(ready: On<PhongSceneReady>, roots: Query<&PhongSceneRoot>, scenes: Res<Assets<PhongScene>>) {
    if let Ok(PhongSceneRoot(handle)) = roots.get(ready.entity)
        && let Some((scene, path)) = scenes.get(handle).zip(handle.path()).filter(|_| !ready.is_reload)
    {
        report("shown", &path.path().to_string_lossy(), &scene.warnings().join("\n"));
    }
}

fn report_failures(mut failures: MessageReader<AssetLoadFailedEvent<PhongScene>>, mut exits: MessageReader<AppExit>) {
    for failure in failures.read() {
        let cause = match &failure.error {
            bevy::asset::AssetLoadError::AssetLoaderError(error) => error.error().to_string(),
            other => other.to_string(),
        };
        report("refused", &failure.path.path().to_string_lossy(), cause.lines().next().unwrap_or_default());
    }
    if exits.read().any(AppExit::is_error) {
        report("stopped", "", "the graphics driver gave up");
    }
}
