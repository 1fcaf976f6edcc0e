use egui::vec2;

use super::*;

fn left_edge(user: &mut User) -> f32 {
    user.workspace().open.uv.selection.extent.unwrap().0.x
}

#[test]
fn a_drag_moves_a_sparse_layout_at_once_and_a_dense_one_at_its_end_unless_it_is_cancelled() {
    for (rings, is_dense) in [(4, false), (24, true)] {
        let mut user = User::open(&format!("nodes: [(name: \"A\", mesh: (source: Torus(rings: {rings})))]"));
        user.click("Object A");
        user.key(Modifiers::NONE, Key::U);
        let square = user.see("Unit square");
        let (from, way) = (square.center() + vec2(3.0, 2.0), vec2(square.width() / 4.0, 0.0));
        for (cancels, steps, edge) in [(true, 0, 0.0), (false, 1, 0.25)] {
            user.press(from, true, Modifiers::NONE);
            for share in [0.5, 1.0] {
                user.harness.hover_at(from + way * share);
                user.harness.step();
            }
            let shown = user.workspace().open.uv.unwritten_drag().map(|change| change.translation.x);
            assert_eq!(shown.is_some(), is_dense);
            assert!((left_edge(&mut user) + shown.unwrap_or(0.0) - 0.25).abs() < 1e-4, "{shown:?}");
            if cancels {
                user.key(Modifiers::NONE, Key::Escape);
            }
            user.press(from + way, false, Modifiers::NONE);
            user.settle();
            assert_eq!((user.steps().len(), user.workspace().open.uv.unwritten_drag()), (steps, None));
            assert!((left_edge(&mut user) - edge).abs() < 1e-4, "{rings} rings, cancelled: {cancels}");
        }
        user.key(Modifiers::COMMAND, Key::Z);
        assert!(user.node("A").mesh.as_ref().unwrap().uvs.is_none());
    }
}
