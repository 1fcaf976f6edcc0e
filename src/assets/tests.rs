use super::*;
use crate::formats::{Disk, Progress};
use crate::scene::Scene;

#[test]
fn a_model_is_read_the_old_way_only_when_a_saved_part_is_missed() {
    let folder = tempfile::tempdir().unwrap();
    let path = crate::io::open::whole_path(&folder.path().join("a.obj"));
    std::fs::write(&path, "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nusemtl M #1\nf 1 2 3\nusemtl M #2\nf 2 4 3\n").unwrap();
    let mut assets = AssetCache::default();
    for (part, triangles, is_read_twice) in [("", 2, false), ("M #1@2", 1, false), ("a", 2, true), ("M #1", 1, true)] {
        let text = format!("Scene(version: 1, nodes: [(mesh: (source: File(path: {path:?}, part: {part:?})))])");
        let scene = Scene::from_ron(text.as_bytes()).unwrap();
        assets.load(&scene, &Disk, &Progress::default());
        let mesh = assets.mesh_data(scene.nodes[0].mesh.as_ref().unwrap());
        assert_eq!((mesh.triangle_count(), assets.old_reading(&path).is_some()), (triangles, is_read_twice), "{part}");
        assert!(!assets.lacks(&scene));
    }
}
