//! Compute passes, storage buffers and images, and passes with no attachment.

use crate::support::Project;

fn count_fragments(size: [u32; 2]) -> Vec<f64> {
    let scene = format!(
        "size = [1, 1]\n[buffers.counter]\n[[passes]]\ntarget = 'none'\nsize = {size:?}\nshader = 'a.wgsl'\n[[passes]]\nclear = 0"
    );
    let shader = "var<storage, read_write> counter: atomic<u32>;\n@fragment fn main() { atomicAdd(&counter, 1u); }";
    Project::with(&[("a.toml", &scene), ("a.wgsl", shader)])
        .render("a.toml --buffer counter")
        .values
}

#[test]
fn a_pass_with_no_attachment_counts_each_fragment_once() {
    assert_eq!(count_fragments([301, 77]), [301.0 * 77.0]);
}

#[test]
#[ignore = "takes seconds on a CPU driver"]
fn a_hundred_million_fragments_are_counted_exactly() {
    assert_eq!(count_fragments([10_000, 10_000]), [100_000_000.0]);
}

#[test]
fn a_buffer_takes_its_layout_from_the_shader_and_runs_repeatedly() {
    let scene = "size = [1, 1]\n[params]\nrounds = 3\n[buffers.bodies]\ndata = [{ at = [1, 2, 3], speed = 10 }, { at = [4, 5, 6], speed = 100 }]\n\
        [[passes]]\ncompute = 'a.wgsl'\nthreads = 'bodies'\niterations = '$rounds'\n[[passes]]\nclear = 0";
    let shader = "struct Body { speed: f32, at: vec3f }\nvar<storage, read_write> bodies: array<Body>;\nvar<uniform> iteration: f32;\n\
        @compute @workgroup_size(8) fn main(@builtin(global_invocation_id) id: vec3u) {\n\
            if id.x < arrayLength(&bodies) { bodies[id.x].at.y += bodies[id.x].speed * (iteration + 1.0); }\n}";
    let array =
        Project::with(&[("a.toml", scene), ("a.wgsl", shader)]).render("a.toml --buffer bodies");
    assert_eq!(
        (array.width, array.values),
        (2, vec![10.0, 1.0, 62.0, 3.0, 100.0, 4.0, 605.0, 6.0])
    );
}

#[test]
fn glsl_stores_to_images_upright_and_counts_with_atomic_counters() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [4, 3]\n[framebuffers.picture]\ncolor = 'rgba32f'\n[buffers.threads]\n[[passes]]\ncompute = 'fill.comp'\nthreads = 'picture'\n[[passes]]\nclear = 0",
        ),
        (
            "fill.comp",
            "#version 430\nlayout(local_size_x = 1) in;\nwriteonly uniform image2D picture;\nlayout(binding = 0) uniform atomic_uint threads;\n\
            void main() { imageStore(picture, ivec2(gl_GlobalInvocationID.xy), vec4(gl_GlobalInvocationID, 1)); atomicCounterIncrement(threads); }",
        ),
    ]);
    assert_eq!(
        project.render("a.toml --buffer picture").at(3, 0),
        [3.0, 2.0, 0.0, 1.0]
    );
    assert_eq!(project.render("a.toml --buffer threads").values, [12.0]);
}

#[test]
#[ignore = "needs Vulkan"]
fn atomics_on_images_work_on_vulkan() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [4, 3]\n[framebuffers.heat]\ncolor = 'r32ui'\n[[passes]]\nclear = 0\n\
            [[passes]]\ntarget = 'none'\nfragment = 'count.frag'\niterations = 2\nscissor = { pixels = [0, 0, 4, 1], origin = 'lower_left' }",
        ),
        (
            "count.frag",
            "#version 430\nlayout(r32ui) uniform uimage2D heat;\nvoid main() { imageAtomicAdd(heat, ivec2(gl_FragCoord.xy), 5); }",
        ),
    ]);
    assert_eq!(
        project
            .render("a.toml --buffer heat --backend vulkan")
            .values,
        [[0.0; 4], [0.0; 4], [10.0; 4]].concat()
    );
    project
        .run("check a.toml --backend gl")
        .expect(1, "TEXTURE_ATOMIC");
}

#[test]
fn a_buffer_that_a_compute_pass_fills_feeds_a_vertex_attribute() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [4, 1]\n[buffers.Position]\nlength = 2\n[[passes]]\ncompute = 'a.comp'\nworkgroups = 2\n\
            [[passes]]\nvertex = 'a.vert'\nfragment = 'a.frag'\ndraws = [{ primitive = 'points', attributes.where = 'Position' }]",
        ),
        (
            "a.comp",
            "#version 430\nlayout(local_size_x = 1) in;\nlayout(std430, binding = 0) buffer Pos { vec4 Position[]; };\n\
            void main() { uint n = gl_GlobalInvocationID.x; Position[n] = vec4(float(n) - 0.25, 0, 0, 1); }",
        ),
        (
            "a.vert",
            "#version 330\nin vec4 where;\nvoid main() { gl_Position = where; }",
        ),
        ("a.frag", "void main() { gl_FragColor = vec4(1); }"),
    ]);
    assert_eq!(
        project
            .render("a.toml")
            .pixels()
            .map(|(.., pixel)| pixel[0])
            .collect::<Vec<_>>(),
        [0.0, 255.0, 0.0, 255.0]
    );
}
