//! Decals.

use super::Map;

record! {
    /// A texture that is projected along its node's −Z, onto what lies in the box from −0.5 to 0.5 and faces it.
    pub(crate) struct Decal {
        /// Its alpha mixes it into the surfaces' diffuse map.
        pub(crate) map: Map = Map::default(),
    }
}
