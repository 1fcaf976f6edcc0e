//! Unwrapping beside xatlas, and baking beside Cycles.

use std::path::{Path, PathBuf};
use std::process::Command;

use phongsmith::measure_for_benchmark as inside;

use crate::{Outcome, PROGRAM, inputs, median, number_after, print_row, run_process};

/// Reads positions and triangles, and times only the unwrapping.
const XATLAS_SCRIPT: &str = "
import sys, time, numpy, xatlas
lines = [line.split() for line in open(sys.argv[1])]
points = numpy.array([line[1:4] for line in lines if line[:1] == ['v']], 'float32')
faces = numpy.array([[int(word.split('/')[0]) - 1 for word in line[1:4]] for line in lines if line[:1] == ['f']])
points, number = numpy.unique(points, axis=0, return_inverse=True)
# xatlas takes the triangles of a small model for degenerate.
points *= 100 / numpy.ptp(points)
start = time.perf_counter()
atlas, packing = xatlas.Atlas(), xatlas.PackOptions()
packing.padding = 2
atlas.add_mesh(points, number.ravel()[faces].astype('uint32'))
atlas.generate(pack_options=packing)
print('took:', 1000 * (time.perf_counter() - start))
used, faces, uvs = atlas[0]
xatlas.export('peer.obj', points[used], faces, uvs * [atlas.width, atlas.height] / max(atlas.width, atlas.height))";

const CYCLES_SCRIPT: &str = "
import bpy
bpy.ops.wm.read_factory_settings(use_empty=True)
for name in 'torus.obj', 'light.obj':
    bpy.ops.wm.obj_import(filepath=name)
light = bpy.context.selected_objects[0]
bpy.ops.object.select_all(action='SELECT')
bpy.context.view_layer.objects.active = light
light.active_material = material = bpy.data.materials.new('baked')
material.use_nodes = True
node = material.node_tree.nodes.active = material.node_tree.nodes.new('ShaderNodeTexImage')
node.image = bpy.data.images.new('normals', 2048, 2048, is_data=True)
scene = bpy.context.scene
scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = 'CYCLES', 1, False
bpy.ops.object.bake(type='NORMAL', use_selected_to_active=True, cage_extrusion=0.03, max_ray_distance=0.06, margin=4)
node.image.save_render('peer.png')";

/// The milliseconds of a whole `unwrap`, with reading and writing.
fn unwrap(model: &str) -> Outcome<f64> {
    let times = (0..3).map(|_| Ok(run_process(PROGRAM, &format!("unwrap {model} -o ours.obj"))?[0]));
    Ok(median(times.collect::<Outcome<_>>()?))
}

fn beside_xatlas(name: &str, model: &str) -> Outcome<f64> {
    let ours = unwrap(model)?;
    let theirs = number_after("took:", Command::new("python3").args(["-c", XATLAS_SCRIPT, model]))?;
    print_row(&format!("unwrap {name}"), "ms", ours, Some(("xatlas", theirs)));
    for figure in ["efficiency", "seams"] {
        let [ours, theirs] = ["ours.obj", "peer.obj"].map(|file| inside(figure, Path::new(file)));
        print_row(&format!("  its {figure}"), "", ours?, Some(("xatlas", theirs?)));
    }
    Ok(ours)
}

/// `models` are OBJ files of triangles.
pub(crate) fn unwrapping(models: &[PathBuf]) -> Outcome {
    for model in models {
        std::fs::copy(model, "model.obj")?;
        beside_xatlas(&model.file_stem().unwrap_or_default().to_string_lossy(), "model.obj")?;
    }
    inputs::lumpy_torus("lumpy.obj", 132, 0.15)?;
    let small = beside_xatlas("70,000 triangles", "lumpy.obj")?;
    inputs::lumpy_torus("lumpy.obj", 418, 0.15)?;
    print_row("unwrap ten times as many, over that", "x", unwrap("lumpy.obj")? / small, None);
    Ok(())
}

pub(crate) fn baking() -> Outcome {
    run_process(PROGRAM, "unwrap small.obj -o light.obj --size 2048")?;
    std::fs::write("bake.py", CYCLES_SCRIPT)?;
    let ours = "bake light.obj --map normal --from torus.obj --size 2048 --distance 0.03 -o out.png";
    crate::race(
        "a 2048² normal map from 1,000,000 triangles",
        ours,
        "blender",
        "-b --python-exit-code 1 --python bake.py",
        3,
    )
}
