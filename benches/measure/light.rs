//! Baking light: a room beside Cycles, the dungeon, and ten times the rooms.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::{Outcome, PROGRAM, compare, inside, median, number_after, print_row, run_process};

type Triple = (f32, f32, f32);

const WHITE: Triple = (0.73, 0.73, 0.73);
/// A room with an open front and two blocks. Each box has its centre, its size, its degrees about Y and its colour.
const BOXES: [(Triple, Triple, f32, Triple); 7] = [
    ((0.0, -0.05, 0.0), (2.2, 0.1, 2.2), 0.0, WHITE),
    ((0.0, 2.05, 0.0), (2.2, 0.1, 2.2), 0.0, WHITE),
    ((0.0, 1.0, -1.05), (2.2, 2.0, 0.1), 0.0, WHITE),
    ((-1.05, 1.0, 0.05), (0.1, 2.0, 2.1), 0.0, (0.63, 0.06, 0.05)),
    ((1.05, 1.0, 0.05), (0.1, 2.0, 2.1), 0.0, (0.14, 0.45, 0.09)),
    ((-0.35, 0.6, -0.3), (0.6, 1.2, 0.6), 18.0, WHITE),
    ((0.38, 0.3, 0.35), (0.6, 0.6, 0.6), -18.0, WHITE),
];
const LAMP: &str = "(transform: (translation: (0, 1.55, 0.25)),
    light: (kind: Point, intensity: 7.5, attenuation: (constant: 0, quadratic: 25), shadows: true))";

/// Path-traces the bounced light as the reference. Then it bakes that light with ever more samples, and tells the last
/// bake whose view is farther from the reference than `ours.png`, or else the first.
const CYCLES_SCRIPT: &str = "
import bpy, math, numpy, time
bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
for center, size, turn, color in BOXES:
    bpy.ops.mesh.primitive_cube_add(size=1, location=center, rotation=(0, math.radians(turn), 0), scale=size)
    bpy.context.object.active_material = material = bpy.data.materials.new('')
    material.use_nodes = True
    tree = material.node_tree
    matte = tree.nodes.new('ShaderNodeBsdfDiffuse')
    matte.inputs[0].default_value = (*color, 1)
    tree.links.new(matte.outputs[0], tree.nodes['Material Output'].inputs[0])
bpy.ops.object.select_all(action='SELECT')
bpy.ops.object.join()
room = bpy.context.object
bpy.ops.object.mode_set(mode='EDIT')
bpy.ops.uv.smart_project(island_margin=0.01)
bpy.ops.object.mode_set(mode='OBJECT')
uv = lambda face, corner: room.data.uv_layers[0].data[face.loop_start + corner].uv
used = sum(abs((uv(face, 1) - uv(face, 0)).cross(uv(face, 3) - uv(face, 0))) for face in room.data.polygons)
side = round(math.sqrt(sum(face.area for face in room.data.polygons) / used) / TEXEL)
lightmap = bpy.data.images.new('', side, side, float_buffer=True)
for material in room.data.materials:
    material.node_tree.nodes.active = node = material.node_tree.nodes.new('ShaderNodeTexImage')
    node.image = lightmap
bpy.ops.object.light_add(type='POINT', location=(0, 1.55, 0.25))
bpy.context.object.data.energy, bpy.context.object.data.shadow_soft_size = 0.3 * 4 * math.pi ** 2, 0
bpy.ops.object.camera_add(location=(0, 1, 3.6))
scene.camera = bpy.context.object
scene.camera.data.angle = math.radians(40)
scene.render.engine, scene.render.dither_intensity, scene.view_settings.view_transform = 'CYCLES', 0, 'Standard'
scene.render.resolution_x = scene.render.resolution_y = 128
cycles = scene.cycles
cycles.use_denoising = cycles.use_adaptive_sampling = False
cycles.filter_width, cycles.max_bounces, cycles.diffuse_bounces, cycles.sample_clamp_indirect = 0.01, 16, 16, 0
scene.view_layers[0].use_pass_diffuse_indirect = scene.use_nodes = True
read = lambda name: numpy.array(bpy.data.images.load(name).pixels).reshape(-1, 4)[:, :3] * 255

def view(layer, samples):
    nodes, cycles.samples, scene.render.filepath = scene.node_tree.nodes, samples, f'{FOLDER}/{layer}.png'
    scene.node_tree.links.new(nodes['Render Layers'].outputs[layer], nodes['Composite'].inputs[0])
    bpy.ops.render.render(write_still=True)
    return read(scene.render.filepath)

reference = view('DiffInd', 4096)
error = lambda image: numpy.abs(image - reference).mean()
ours = error(read(f'{FOLDER}/ours.png'))

def show(name):
    for tree in (material.node_tree for material in room.data.materials):
        tree.links.new(tree.nodes[name].outputs[0], tree.nodes['Material Output'].inputs[0])

def bake(*passes):
    bpy.ops.object.bake(type='DIFFUSE', pass_filter=set(passes), margin=2)
    return numpy.array(lightmap.pixels[:])

bpy.ops.object.select_all(action='DESELECT')
room.select_set(True)
bpy.context.view_layer.objects.active = room
short = None
for samples in 8, 32, 128:
    show('Diffuse BSDF')
    cycles.samples, start = samples, time.perf_counter()
    whole = bake('DIRECT', 'INDIRECT')
    took = time.perf_counter() - start
    # Asked for indirect light alone, Blender 3.4 samples no lamps, and bakes black.
    lightmap.pixels = whole - bake('DIRECT') * numpy.tile((1, 1, 1, 0), side * side)
    lightmap.update()
    show('Image Texture')
    theirs = error(view('Image', 1))
    if theirs <= ours:
        short = short or (took, theirs, samples)
        break
    short = took, theirs, samples
print('figures:', 1000 * short[0], short[1], short[2], ours)";

/// Rooms side by side, each with its lamp.
fn write_rooms(count: u32) -> Outcome {
    let material = |(index, (.., color)): (usize, &(_, _, _, Triple))| {
        format!("\"{index}\": (ambient: {color:?}, diffuse: {color:?}, specular: (0, 0, 0)),")
    };
    let node = |(index, (center, size, turn, _)): (usize, &(Triple, Triple, f32, _))| {
        let mesh = format!("(source: Cuboid(size: {size:?}), material: \"{index}\")");
        format!("(transform: (translation: {center:?}, rotation: (0, {turn}, 0)), mesh: {mesh}),")
    };
    let parts: String = BOXES.iter().enumerate().map(node).collect();
    let room = |index: u32| {
        format!("(transform: (translation: ({}, 0, -{})), children: [{parts} {LAMP}]),", index % 4 * 3, index / 4 * 3)
    };
    let (materials, rooms): (String, String) =
        (BOXES.iter().enumerate().map(material).collect(), (0..count).map(room).collect());
    let view = "camera: (position: (0, 1, 3.6), target: (0, 1, 0), lens: Perspective(fov: 40)), background: (0, 0, 0)";
    Ok(fs::write("rooms.ron", format!("Scene(version: 1, {view}, materials: {{{materials}}}, nodes: [{rooms}])"))?)
}

/// The milliseconds and megabytes of a whole `bake-light`.
fn bake(options: &str) -> Outcome<[f64; 2]> {
    let runs = (0..3).map(|_| run_process(PROGRAM, &format!("bake-light {options}"))).collect::<Outcome<Vec<_>>>()?;
    Ok([0, 1].map(|index| median(runs.iter().map(|run| run[index]).collect())))
}

fn beside_cycles() -> Outcome {
    write_rooms(1)?;
    let options = "rooms.ron -o baked.ron";
    let texel = number_after("of size", Command::new(PROGRAM).arg("bake-light").args(options.split(' ')))?;
    let [ours, _] = bake(options)?;
    run_process(PROGRAM, "render baked.ron -o ours.png --size 128x128 --samples 1 --view baked-light")?;
    let folder = std::env::current_dir()?;
    fs::write("bake.py", format!("BOXES, TEXEL, FOLDER = {BOXES:?}, {texel}, {folder:?}{CYCLES_SCRIPT}"))?;
    let output = Command::new("blender").args(["-b", "--python", "bake.py"]).env_remove("PWD").output()?;
    let text = String::from_utf8([output.stdout, output.stderr].concat())?;
    let words = text.split("figures:").nth(1).unwrap_or_default().split_whitespace();
    let [theirs, their_error, samples, error] = words.map_while(|word| word.parse().ok()).collect::<Vec<f64>>()[..]
    else {
        return Err(format!("Blender gave no figures: {text}").into());
    };
    let peer = format!("Cycles, {samples} rays");
    print_row("bake the light of a room", "ms", ours, Some((&peer, theirs)));
    print_row("  its mean error, of 255", "", error, Some((&peer, their_error)));
    Ok(())
}

fn dungeon() -> Outcome {
    let assets = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
    fs::create_dir_all("kit")?;
    for entry in fs::read_dir(assets.join("kit"))? {
        let entry = entry?;
        let text = fs::read_to_string(entry.path())?.replace("kind: Point,", "kind: Point, shadows: true, bake: All,");
        fs::write(Path::new("kit").join(entry.file_name()), text)?;
    }
    fs::copy(assets.join("dungeon.scene.ron"), "live.ron")?;
    let frame = |file: &str| {
        number_after("median frame:", Command::new(PROGRAM).args(["render", file, "-o", "out.png", "--time", "7"]))
    };
    let preview = inside("light-preview", Path::new("live.ron"))?;
    print_row(
        "the first preview of the dungeon's draft",
        "ms",
        preview,
        Some(("ten frames", 10.0 * frame("live.ron")?)),
    );
    let [time, memory] = bake("live.ron -o baked.ron")?;
    print_row("bake the dungeon", "ms", time, None);
    print_row("  its peak memory", "MB", memory, None);
    compare("a frame with its torches baked", || frame("baked.ron"), "live shadows", || frame("live.ron"))
}

pub(crate) fn measure() -> Outcome {
    let [few, many] =
        [4, 40].map(|count| write_rooms(count).and_then(|()| bake("rooms.ron -o baked.ron --texel 0.04")));
    let (few, many) = (few?, many?);
    print_row("bake the light of 40 rooms, over that of 4", "x", many[0] / few[0], None);
    print_row("  its peak memory", "x", many[1] / few[1], None);
    dungeon()?;
    beside_cycles()
}
