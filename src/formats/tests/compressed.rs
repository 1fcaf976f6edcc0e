//! A card of 2x1, packed by the reference encoders. Its texture's quarters are red, green, blue and half-clear white.

use super::*;
use crate::texture::decode::decode;

pub(super) const DRACO: &[u8] = include_bytes!("../../../fuzz/seeds/compressed/draco.glb");
pub(super) const MESHOPT: &[u8] = include_bytes!("../../../fuzz/seeds/compressed/meshopt.glb");
const BASISU: &[u8] = include_bytes!("../../../fuzz/seeds/compressed/basisu.glb");

#[track_caller]
fn assert_quarters(file: &[u8], tolerance: u8) {
    let image = decode(file, true).unwrap().into_rgba8();
    let wanted = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255, 255, 255, 128]];
    for (at, wanted) in [(1, 1), (6, 1), (1, 6), (6, 6)].into_iter().zip(wanted) {
        let got = image[at].0;
        assert!(got.iter().zip(wanted).all(|(got, wanted)| got.abs_diff(wanted) <= tolerance), "{at:?}: {got:?}");
    }
}

#[test]
fn packed_meshes_keep_their_positions_normals_and_coordinates() {
    for file in [DRACO, MESHOPT] {
        let model = one("a.glb", file);
        assert!(area(&model).1.abs_diff_eq(2.0 * Vec3::Z, 1e-2));
        let card = &placed(&model)[0];
        for ((position, normal), uv) in card.positions.iter().zip(&card.normals).zip(&card.uvs) {
            assert!(uv.abs_diff_eq(position.truncate() / Vec2::new(2.0, 1.0), 1e-2) && normal.z > 0.99);
        }
        assert_eq!(card.uvs.len(), 4);
    }
}

#[test]
fn basis_textures_decode_in_both_codecs() {
    assert_quarters(include_bytes!("../../../fuzz/seeds/picture/uastc.ktx2"), 1);
    assert_quarters(include_bytes!("../../../fuzz/seeds/picture/uastc-zstd.ktx2"), 1);
    assert_quarters(include_bytes!("../../../fuzz/seeds/picture/etc1s.ktx2"), 8);
}

#[test]
fn a_texture_that_has_only_a_basis_source_is_found() {
    let model = one("a.glb", BASISU);
    let source = &first_material(&model).map(Slot::Diffuse).unwrap().source;
    assert!(matches!(source, MapSource::Embedded { index: 0, .. }));
    assert_quarters(&model.images[0], 1);
}
