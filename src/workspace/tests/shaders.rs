use super::*;
use crate::shader::Hook;
use crate::workspace::starters::STARTERS;

const BALL: &str = "materials: {\"m\": ()}, nodes: [(name: \"Ball\", mesh: (material: \"m\"))]";
const COMPOSE: &str = "fn compose(s: Surface, t: Terms) -> vec3f { return s.normal; }";

fn new_shader(desk: &mut Desk, starter: usize) {
    desk.select("Ball");
    let (target, _) = desk.workspace.inspected_material().unwrap();
    desk.act(Action::Shader(ShaderAction::New(target, starter)));
}

fn composes(workspace: &Workspace) -> bool {
    workspace.assets().shaders.has_hook(&workspace.scene().materials["m"], Hook::Compose)
}

#[test]
fn every_starter_is_copied_with_its_textures_is_saved_and_is_one_undo_step() {
    for (index, starter) in STARTERS.iter().enumerate() {
        let mut desk = Desk::open(BALL);
        let before = desk.text();
        new_shader(&mut desk, index);
        assert_eq!(std::fs::read_to_string(desk.path(starter.file)).unwrap(), starter.text);
        desk.act(Action::File(FileAction::Save));
        let reopened = Desk::start(desk.folder.clone(), "a.scene.ron");
        let (assets, material) = (reopened.workspace.assets(), &reopened.workspace.scene().materials["m"]);
        let (shader, program) = assets.shaders.of(material).expect(starter.title);
        assert!(program.interpreter.is_some(), "{}", starter.title);
        assert!(shader.maps.values().filter_map(|map| map.source.path()).all(|path| std::fs::exists(path).unwrap()));
        desk.act(Action::Undo);
        assert_eq!(desk.text(), before);
    }
}

#[test]
fn a_new_shader_overwrites_no_file() {
    let mut desk = Desk::open(BALL);
    std::fs::write(desk.path("toon.wgsl"), "mine").unwrap();
    new_shader(&mut desk, 0);
    assert_eq!(std::fs::read_to_string(desk.path("toon.wgsl")).unwrap(), "mine");
    assert!(desk.workspace.assets().shaders.of(&desk.workspace.scene().materials["m"]).is_some());
}

#[test]
fn an_outside_edit_applies_and_a_mistake_keeps_the_last_good_version() {
    let mut desk = Desk::open(BALL);
    new_shader(&mut desk, STARTERS.len() - 1);
    let path = desk.path("empty.wgsl");
    std::fs::write(&path, COMPOSE).unwrap();
    desk.wait("the hook", composes);
    std::fs::write(&path, format!("{COMPOSE}\n\nmistake")).unwrap();
    desk.wait("the error", |workspace| workspace.assets().shaders.file(&path).is_some_and(|file| file.is_behind()));
    assert!(composes(&desk.workspace));
    assert_eq!(desk.workspace.assets().shaders.file(&path).unwrap().error.as_ref().unwrap().line, Some(3));
}

#[test]
fn after_a_lost_gpu_the_suspect_is_off_until_it_is_edited() {
    let mut desk = Desk::open(BALL);
    new_shader(&mut desk, STARTERS.len() - 1);
    let path = desk.path("empty.wgsl");
    desk.act(Action::Shader(ShaderAction::Write { path: path.clone(), text: COMPOSE.to_owned() }));
    desk.act(Action::File(FileAction::Save));
    let resumption = Resumption::of(&desk.workspace);
    assert!(resumption.has_new_suspect && resumption.shaders == [path.clone()].into());

    let mut next = Desk::start(desk.folder.clone(), "a.scene.ron");
    next.act(Action::Shader(ShaderAction::SwitchOff(resumption.shaders.into_iter().collect())));
    assert!(!composes(&next.workspace) && !Resumption::of(&next.workspace).has_new_suspect);
    assert_eq!(next.text(), desk.text());
    next.act(Action::Shader(ShaderAction::Write { path, text: COMPOSE.replace("normal", "to_eye") }));
    next.wait("the hook", composes);
}
