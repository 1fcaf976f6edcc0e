use bytemuck::Zeroable;
use glam::{Vec3, Vec4, vec2, vec3, vec4};

use super::*;
use crate::scene::{ParameterKind, Slot, limits};

#[track_caller]
fn compiled(text: &str) -> Program {
    Program::compile(text).unwrap_or_else(|error| panic!("{}", error.in_file("a.wgsl")))
}

#[track_caller]
fn assert_refused(text: &str, line: u32, words: &str) {
    let error = Program::compile(text).unwrap_err();
    assert!(error.line == Some(line) && error.cause.contains(words), "{error:?} for {text}");
}

/// The position that a vertex hook gives for (1, 2, 3) at the time 2. A map reads as its coordinates.
fn moved(declarations: &str, body: &str) -> Option<Vec3> {
    let program = compiled(&format!(
        "{declarations}\nfn vertex(v: Vertex) -> Vertex {{ var o = v; let p = v.position; {body} return o; }}"
    ));
    let parameters: Vec<Vec4> = program.interface.parameters.iter().map(|own| own.default).collect();
    let material = HookMaterial { shininess: 7.0, ..HookMaterial::zeroed() };
    let inputs = Inputs { time: 2.0, material, parameters: &parameters, read_map: &|_, uv| uv.extend(0.0).extend(1.0) };
    let given = HookVertex { position: vec3(1.0, 2.0, 3.0), normal: Vec3::Y, uv: vec2(0.25, 0.5), color: Vec4::ONE };
    program.interpreter.unwrap().vertex(given, inputs).map(|vertex| vertex.position)
}

#[test]
fn annotations_become_an_interface() {
    let program = compiled(
        "struct Parameters {
            // How many. @range(1, 8) @default(3)
            bands: u32,
            // @color @default(1, 0.5, 0)
            rim: vec4<f32>,
            on: bool, // @default(true)
            // @range(2, 4)
            offset: vec2f,
        }
        // @map @color ramp
        // @map mask",
    );
    let parameters = &program.interface.parameters;
    let found: Vec<_> = parameters.iter().map(|own| (own.name.as_str(), own.kind, own.default, own.range)).collect();
    assert_eq!(
        found,
        [
            ("bands", ParameterKind::Unsigned, vec4(3.0, 0.0, 0.0, 0.0), Some([1.0, 8.0])),
            ("rim", ParameterKind::Float, vec4(1.0, 0.5, 0.0, 1.0), None),
            ("on", ParameterKind::Bool, Vec4::X, None),
            ("offset", ParameterKind::Float, vec4(2.0, 2.0, 0.0, 0.0), Some([2.0, 4.0])),
        ]
    );
    assert_eq!(parameters[0].description, "How many.");
    let maps: Vec<_> = program.interface.maps.iter().map(|map| (map.name.as_str(), map.is_color)).collect();
    assert_eq!(maps, [("ramp", true), ("mask", false)]);
}

#[test]
fn a_mistake_has_its_line_and_its_cause() {
    let surface = |body: &str| format!("\nfn surface(s: Surface) -> Surface {{\n{body}\nreturn s; }}");
    assert_refused(&surface("let a = nothing;"), 3, "nothing");
    assert_refused(&surface("let a = s.colour;"), 3, "colour");
    assert_refused(&surface("discard;"), 3, "alpha");
    assert_refused("fn a() {}\nfn surface(s: Surface) -> Surface {\nreturn s;\n", 3, "end of the file");
    assert_refused("\nfn compose(s: Surface) -> vec3f { return s.normal; }", 2, "t: Terms");
    assert_refused("fn vertex(v: Vertex) -> Vertex {\nlet a = fwidth(v.uv); return v; }", 2, "derivatives");
    assert_refused("\n#import bevy_pbr::utils", 2, "plain WGSL");
    assert_refused("\n@group(0) @binding(0) var t: texture_2d<f32>;", 2, "@map");
    assert_refused("struct Parameters {\n// @range(2, 1)\na: f32 }", 2, "lower first");
    assert_refused("struct Parameters {\n// @default(1, 2)\na: f32 }", 2, "does not fit");
    assert_refused("struct Parameters {\na: mat2x2f }", 2, "a number");
}

#[test]
fn what_would_exhaust_the_parser_or_a_driver_is_refused() {
    let long_sum = format!("const a = 1{};", " + 1".repeat(5000));
    assert_refused(&long_sum, 1, "split it up");
    assert_refused(&format!("const a = {}1{};", "(".repeat(5000), ")".repeat(5000)), 1, "split it up");
    let doubling: String = (1..30).map(|n| format!("fn f{n}() {{ f{0}(); f{0}(); }} ", n - 1)).collect();
    assert_refused(&format!("fn f0() {{}} {doubling}"), 1, "expressions");
    assert!(Program::compile("var<private> a: array<f32, 100000>;").unwrap_err().cause.contains("bytes"));
    let members: String = (0..=limits::SHADER_PARAMETERS).map(|index| format!("a{index}: f32, ")).collect();
    assert_refused(&format!("struct Parameters {{ {members} }}"), 1, "parameters");
}

#[test]
fn a_file_may_use_our_names_and_its_comments_do_not_change_its_code() {
    let text = "struct Light { a: f32 } const time = 1.0; fn phong() -> f32 { return time; }
        fn compose(s: Surface, t: Terms) -> vec3f { return vec3(phong() + Light(1.0).a); }";
    assert!(compiled(text).has(Hook::Compose) && !compiled(text).reads_time());
    assert_eq!(compiled(text).id, compiled(&format!("// More words.\n{text}")).id);
    assert_ne!(compiled(text).id, compiled(&text.replace("1.0;", "2.0;")).id);
}

#[test]
fn what_a_hook_reads_and_changes_is_found_through_its_calls() {
    let program = compiled(
        "fn pulse() -> f32 { return sin(time); }
        fn vertex(v: Vertex) -> Vertex { return v; }
        fn surface(s: Surface) -> Surface { var o = s; o.emissive.r = pulse(); return o; }",
    );
    assert!(program.hook_reads_time(Hook::Surface) && !program.hook_reads_time(Hook::Vertex));
    assert_eq!(program.changed_slots(), [Slot::Emissive]);
    assert!(!program.is_surface_view_dependent());
}

#[test]
fn the_interpreter_follows_wgsl() {
    let parameters = "struct Parameters {\n// @default(2)\na: i32,\n// @default(1, 2, 4)\nb: vec3f }\n// @map own";
    let cases = [
        ("", "o.position = p.zyx * 2.0 + v.normal * time;", vec3(6.0, 6.0, 2.0)),
        ("", "o.position = cross(p, v.normal) + vec3(dot(p, p));", vec3(11.0, 14.0, 15.0)),
        ("", "o.position = mat3x3f(0, 1, 0, -1, 0, 0, 0, 0, 1) * p;", vec3(-2.0, 1.0, 3.0)),
        ("", "o.position = vec3(fract(-p.x / 4.0), -7.0 % p.z, round(p.y + 0.5));", vec3(0.75, -1.0, 2.0)),
        ("", "o.position = mix(p, vec3(5.0), smoothstep(0.0, 4.0, p.y));", vec3(3.0, 3.5, 4.0)),
        ("", "o.position = select(p, -p, p > vec3(1.5));", vec3(1.0, -2.0, -3.0)),
        (
            "",
            "o.position = vec3f(vec3(i32(-p.z) / 2, i32(u32(p.z) << 2u), i32(p.x) / (i32(p.y) - 2)));",
            vec3(-1.0, 12.0, 1.0),
        ),
        (
            "",
            "for (var i = 0; i < 9; i++) { if i == 1 { continue; } if i > 3 { break; } o.position.x += f32(i); }",
            vec3(6.0, 2.0, 3.0),
        ),
        (
            "",
            "switch i32(p.y) { case 1, 2: { o.position.y = 9.0; } default: { o.position.z = 9.0; } }",
            vec3(1.0, 9.0, 3.0),
        ),
        ("const A = array(5.0, 6.0, 7.0);", "o.position.x = A[i32(p.y)];", vec3(7.0, 2.0, 3.0)),
        (
            "fn twice(a: ptr<function, vec3f>) { *a *= 2.0; }",
            "var q = p; twice(&q); twice(&q); o.position = q;",
            vec3(4.0, 8.0, 12.0),
        ),
        (parameters, "o.position = parameters.b * f32(parameters.a) + own(v.uv).xyz;", vec3(2.25, 4.5, 8.0)),
        ("", "o.position.x = material.shininess;", vec3(7.0, 2.0, 3.0)),
    ];
    for (declarations, body, wanted) in cases {
        let found = moved(declarations, body).unwrap();
        assert!(found.abs_diff_eq(wanted, 1e-5), "{found} for {body}");
    }
    assert_eq!(moved("", "loop { if p.x < 0.0 { break; } }"), None);
}
