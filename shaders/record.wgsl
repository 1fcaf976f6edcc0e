// Where the probe's numbers go. `src/renderer/probe/pass.rs` reads them.
#define_import_path phongsmith::internal::record

struct Fragment {
    instance_data: vec4<u32>,
    values: array<vec4<f32>, 47>,
    // Four for each light, and last for the sum of the others, or of those at the vertices.
    lights: array<vec4<f32>, 516>,
}

struct Fragments {
    count: atomic<u32>,
    list: array<Fragment, 128>,
}

@group(1) @binding(5) var<storage, read_write> fragments: Fragments;

// This fragment's place in the list, plus one; 0 when it is not recorded.
var<private> ticket: u32;

fn begin_record(is_probed: bool, instance_data: vec4<u32>) {
    if is_probed {
        let taken = atomicAdd(&fragments.count, 1u);
        if taken < 128u {
            ticket = taken + 1u;
            fragments.list[taken].instance_data = instance_data;
        }
    }
}

fn is_recording() -> bool {
    return ticket != 0u;
}

fn record_value(index: u32, value: vec4<f32>) {
    if ticket != 0u {
        fragments.list[ticket - 1u].values[index] = value;
    }
}

fn record_light(index: u32, rows: mat4x4<f32>) {
    if ticket != 0u {
        fragments.list[ticket - 1u].lights[4u * index] = rows[0];
        fragments.list[ticket - 1u].lights[4u * index + 1u] = rows[1];
        fragments.list[ticket - 1u].lights[4u * index + 2u] = rows[2];
        fragments.list[ticket - 1u].lights[4u * index + 3u] = rows[3];
    }
}
