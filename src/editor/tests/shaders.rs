use super::*;

fn type_shader(user: &mut User, text: &str) {
    user.click("Shader text");
    user.key(Modifiers::COMMAND, Key::A);
    user.harness.event(Event::Text(text.to_owned()));
}

#[test]
fn a_shader_is_written_in_the_panel_and_its_parameter_is_set_in_the_inspector() {
    let mut user = User::open(TWO_BOXES);
    user.click("Object A");
    user.key(Modifiers::NONE, Key::F9);
    user.click("Starter Empty");
    type_shader(&mut user, "\nfn compose(s: Surface, t: Terms) -> vec3f { return glow; }");
    user.see("Line 2: ");
    type_shader(&mut user, "  fn a() {");
    user.settle();
    user.key(Modifiers::NONE, Key::Enter);
    user.wait("the indentation", |user| {
        std::fs::read_to_string(user.path("empty.wgsl")).unwrap() == "  fn a() {\n      "
    });
    let mended =
        "struct Parameters { glow: f32 }\nfn compose(s: Surface, t: Terms) -> vec3f { return vec3(parameters.glow); }";
    type_shader(&mut user, mended);
    user.see("Hooks: compose");
    assert_eq!(std::fs::read_to_string(user.path("empty.wgsl")).unwrap(), mended);
    user.set("Shader glow", "0.5");
    assert!(user.scene().to_ron().unwrap().contains("\"glow\": 0.5"));
}
