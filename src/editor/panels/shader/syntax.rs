//! The words that the Shader panel highlights.

use std::collections::BTreeSet;

use egui_code_editor::Syntax;

const KEYWORDS: &str = "alias break case const continue continuing default else false fn for if let loop private return \
    struct switch true var while";
const TYPES: &str = "array bool f32 i32 u32 ptr vec2 vec3 vec4 vec2f vec3f vec4f vec2i vec3i vec4i vec2u vec3u vec4u \
    mat2x2 mat3x3 mat4x4 mat2x2f mat3x3f mat4x4f Vertex Surface Light Lighting Terms Parameters";
const OURS: &str = "parameters time material phong vertex surface light compose";

pub(super) fn wgsl() -> Syntax {
    let words = |text: &'static str| text.split_whitespace().collect::<BTreeSet<_>>();
    Syntax::new("WGSL")
        .with_case_sensitive(true)
        .with_comment("//")
        .with_comment_multiline(["/*", "*/"])
        .with_quotes(BTreeSet::new())
        .with_hyperlinks(BTreeSet::new())
        .with_keywords(words(KEYWORDS))
        .with_types(words(TYPES))
        .with_special(words(OURS))
}
