//! What is rewritten for a CPU driver gives the picture of the plan as it was written.

use crate::support::{Project, Random, Server, assert_near};

const HEAD: &str =
    "#version 330\nin vec2 uv;\nout vec4 color;\nuniform sampler2D source;\nuniform float gain;\n";

/// Each gives `vec4 c` from `source`. The first ones read only the pixel's own texel.
const READS: [&str; 14] = [
    "vec4 c = texture(source, uv);",
    "vec4 c = texelFetch(source, ivec2(gl_FragCoord.xy), 0);",
    "vec4 c = texture(source, gl_FragCoord.xy / vec2(textureSize(source, 0)));",
    "vec4 c = vec4(0.3); if (uv.x > 0.4) c = textureLod(source, uv, 0.0);",
    "vec4 c = texture(source, uv); if (c.r > 0.6) discard;",
    "vec4 c = texture(source, uv + gain / vec2(textureSize(source, 0)));",
    "vec4 c = texture(source, 1.0 - uv);",
    "vec4 c = texture(source, uv * 0.5);",
    "vec4 c = textureOffset(source, uv, ivec2(1, -2));",
    "vec4 c = texture(source, uv); c += dFdx(c);",
    "vec4 c = vec4(0); for (int i = -2; i <= 2; i++) c += 0.2 * texture(source, uv + vec2(i, 0) / vec2(textureSize(source, 0)));",
    "vec2 p = uv; if (uv.y > 0.5) p.x += 0.5 / textureSize(source, 0).x; vec4 c = texture(source, p);",
    "vec2 p = uv; vec4 c; for (int i = 0; i < 3; i++) { c = texture(source, p); if (uv.x < 0.3 * i) break; p.y += 0.25 / textureSize(source, 0).y; }",
    "vec2 p = uv; switch (int(uv.x * 3.0)) { case 1: p += 0.01; default: break; } vec4 c = texture(source, p);",
];
const COLORS: [&str; 4] = [
    "c * 1.7 - 0.2",
    "c.gbra * (0.5 + uv.y)",
    "c * gain",
    "c * c + 0.01",
];
const FORMATS: [&str; 5] = ["rgba8", "rgba16f", "rgba32f", "srgba8", "rg16f"];

/// A pattern that differs from each pixel to the next, and then each link with its target's format.
fn write_chain(project: &Project, links: &[(String, &str)]) {
    let first = "color = vec4(fract(gl_FragCoord.xy * vec2(0.37, 0.61)), uv.x * uv.y, 1);";
    let (mut framebuffers, mut passes) = (String::from("[framebuffers]\n"), String::new());
    let bodies = links.iter().map(|link| link.0.as_str());
    for (index, body) in [first].into_iter().chain(bodies).enumerate() {
        let format = links.get(index).map_or("rgba32f", |link| link.1);
        project.write(
            &format!("p{index}.frag"),
            format!("{HEAD}void main() {{ {body} }}"),
        );
        framebuffers += &format!("b{index} = {{ color = '{format}' }}\n");
        passes += &format!(
            "[[passes]]\ntarget = 'b{index}'\nfragment = 'p{index}.frag'\nuniforms.gain = '$gain'\n"
        );
        if index > 0 {
            passes += &format!("inputs.source = 'b{}'\n", index - 1);
        }
    }
    project.write(
        "a.toml",
        format!("size = [37, 22]\nparams.gain = 1.0\n{framebuffers}{passes}"),
    );
}

fn servers(project: &Project) -> [Server; 2] {
    ["true", "false"].map(|is_on| {
        project.serve_with(&format!(
            ". --option watch.mode=off --option adapter.optimize={is_on}"
        ))
    })
}

#[test]
fn fused_passes_round_as_their_targets_do() {
    let project = Project::with(&[]);
    let link = |format| (format!("{} color = c * 1.7 - 0.2;", READS[1]), format);
    write_chain(&project, &["rgba16f", "rgba8", "rgba32f"].map(link));
    let [fusing, plain] = servers(&project);
    for buffer in ["b3", "b1", "b2", "b0"] {
        let query = format!("a/frame.raw?buffer={buffer}");
        assert!(
            fusing.get(&query).ok().body == plain.get(&query).ok().body,
            "{buffer}"
        );
    }
    // An adapter that is no CPU driver is left alone.
    let is_cpu = fusing.log().contains("CPU driver");
    assert_eq!(
        fusing.metric("steps_fused_total"),
        if is_cpu { 6.0 } else { 0.0 }
    );
    assert_eq!(plain.metric("steps_fused_total"), 0.0);
}

#[test]
fn random_chains_give_the_same_picture_either_way() {
    let project = Project::with(&[]);
    write_chain(&project, &[]);
    let servers = servers(&project);
    let mut random = Random(20_261_224);
    for round in 0..2 * READS.len() {
        let mut pick = |count: usize| random.below(count as u64) as usize;
        let reads = [pick(4), round % READS.len(), pick(4)];
        let links = reads.map(|read| {
            (
                format!("{} color = {};", READS[read], COLORS[pick(4)]),
                FORMATS[pick(5)],
            )
        });
        write_chain(&project, &links);
        for gain in [1.0, 0.5] {
            let [optimized, plain] = servers.each_ref().map(|server| {
                assert_eq!(server.reload("a")["status"], "ok");
                server.frame("a", &format!("buffer=b3&set.gain={gain}"))
            });
            // A filter at a texel's centre may give a hair less than the texel, which a target then rounds down.
            for (x, y, pixel) in optimized.pixels() {
                assert_near(pixel, plain.at(x, y), 0.04, (x, y, gain, &links));
            }
        }
    }
}

#[test]
fn values_that_are_taken_out_of_loops_stay_the_same() {
    let march = "mat2 turn(float a) { return mat2(cos(a), sin(a), -sin(a), cos(a)); }
        void bend(inout vec2 p, float by) { by *= 0.3; p *= turn(by); }
        void main() { vec2 p = uv; float late = gain / 3.0;
            for (int i = 0; i < 40; i++) { bend(p, late); bend(p, gain); bend(p, gain + i); if (p.x > 0.9) break; if (p.y < 0.0) late = sqrt(gain); }
            color = vec4(p, late, exp(gain)); }";
    let project = Project::with(&[]);
    write_chain(&project, &[]);
    project.write("p0.frag", format!("{HEAD}{march}"));
    let [hoisting, plain] = servers(&project);
    for gain in [0.25, 2.0] {
        let query = format!("buffer=b0&set.gain={gain}");
        let wanted = plain.frame("a", &query);
        for (x, y, pixel) in hoisting.frame("a", &query).pixels() {
            assert_near(pixel, wanted.at(x, y), 1e-5, (x, y, gain));
        }
    }
}

const STEERED: &str = "#version 330
    out vec4 color;
    uniform int count;
    uniform bool halves;
    uniform float gain;
    uniform sampler2D map;
    void main() {
        float sum = 0.0;
        for (int i = 0; i < count; i++) sum += sqrt(gl_FragCoord.x + i);
        for (float x = 0.0; x < gain; x += 1.0) sum += sqrt(gl_FragCoord.x + x);
        if (halves) for (int i = 0; i < 8; i++) sum *= sqrt(sqrt(sqrt(0.5)));
        color = vec4(sum, texture(map, vec2(-3.0)).ra, 1.0);
    }";

/// Two draws, each of one pixel. The second has a count of its own, and a border.
fn steered_project() -> Project {
    let scene = "size = [2, 1]\nparams = { count = 1, other = 1, halves = false, gain = 0.0 }\n\
        [framebuffers.output]\ncolor = 'rgba32f'\n\
        [[passes]]\nvertex = 'a.vert'\nfragment = 'a.frag'\ndraws = [\n\
        { vertices = 3, scissor = { pixels = [0, 0, 1, 1] }, inputs.map = 'white' },\n\
        { vertices = 3, scissor = { pixels = [1, 0, 1, 1] }, uniforms.count = '$other', inputs.map = { image = 'white', wrap = 'border' } },\n]";
    let cover = "#version 330
        void main() { gl_Position = vec4((gl_VertexID & 1) * 4 - 1, (gl_VertexID & 2) * 2 - 1, 0, 1); }";
    Project::with(&[("a.toml", scene), ("a.vert", cover), ("a.frag", STEERED)])
}

#[test]
fn each_draw_keeps_its_own_counts_switches_and_textures() {
    let project = steered_project();
    let sum = |count: u32, x: f64| (0..count).map(|i| (x + f64::from(i)).sqrt()).sum::<f64>();
    for server in servers(&project) {
        for (count, other, halves, gain) in [
            (3, 3, false, 0),
            (3, 3, true, 2),
            (2, 5, true, 0),
            (0, 0, false, 1),
            (20, 20, false, 3),
            (3, 3, false, 0),
        ] {
            let query =
                format!("set.count={count}&set.other={other}&set.halves={halves}&set.gain={gain}");
            let (frame, factor) = (server.frame("a", &query), if halves { 0.5 } else { 1.0 });
            let [left, right] = [(count, 0.5), (other, 1.5)]
                .map(|(count, x)| factor * (sum(count, x) + sum(gain, x)));
            assert_near(frame.at(0, 0), &[left, 1.0, 1.0, 1.0], 1e-4, &query);
            assert_near(frame.at(1, 0), &[right, 0.0, 0.0, 1.0], 1e-4, &query);
        }
    }
}

/// Most of its work is on one side of a threshold.
fn thresholded_project() -> Project {
    let shader = "#version 330
        out vec4 color;
        uniform float gain;
        void main() {
            vec3 p = vec3(gl_FragCoord.x * gain, 1.0, 2.0);
            if (gain < 1.0) for (int i = 0; i < 8; i++) p = normalize(p.yzx + cos(p) * sin(p.zxy));
            color = vec4(p, 1.0);
        }";
    let scene = "size = [1, 1]\nparams.gain = 0.0\nframebuffers.output.color = 'rgba32f'\n\
        [[passes]]\nfragment = 'a.frag'";
    Project::with(&[("a.toml", scene), ("a.frag", shader)])
}

#[test]
fn a_branch_follows_a_float_across_its_threshold() {
    let project = thresholded_project();
    let server = project.serve();
    for gain in [2.0, 0.5, 1.0, 0.999_99, 3.0] {
        let mut p = glam::DVec3::new(0.5 * gain, 1.0, 2.0);
        for _ in 0..if gain < 1.0 { 8 } else { 0 } {
            use glam::Vec3Swizzles;
            p = (p.yzx() + p.map(f64::cos) * p.zxy().map(f64::sin)).normalize();
        }
        let frame = server.frame("a", &format!("set.gain={gain}"));
        assert_near(frame.at(0, 0), &p.extend(1.0).to_array(), 1e-3, gain);
    }
}

/// Mesa leaves a file in its cache for each shader that it compiles, a moment later.
#[test]
fn the_driver_does_not_compile_for_each_value_of_a_uniform_that_steers() {
    let project = thresholded_project();
    // As a product, this is no threshold that could be compiled in.
    project.edit("a.frag", "gain < 1.0", "gain * gain < 1.0");
    let [for_one, for_many] = [1, 30].map(|values| {
        let cache = project.path(&format!("driver{values}"));
        let mut command = project.command("serve --listen 127.0.0.1:0 a.toml");
        command.env("MESA_SHADER_CACHE_DIR", &cache);
        let server = Server::start(command);
        for gain in 2..2 + values {
            server.frame("a", &format!("set.gain={gain}"));
        }
        let entries = |folder| std::fs::read_dir(folder).into_iter().flatten().flatten();
        let folders = entries(cache.join("mesa_shader_cache"));
        folders.flat_map(|folder| entries(folder.path())).count()
    });
    assert!(for_many < for_one + 10, "{for_one} and {for_many} files");
}

#[test]
fn a_mesh_that_is_drawn_in_pieces_gives_the_same_bytes() {
    let scene = "size = [64, 48]\n\
        meshes.ring = { shape = 'torus', segments = [750, 375] }\n\
        framebuffers.output = { color = 'rgba8', depth = 'depth24_stencil8', samples = 4 }\n\
        [[passes]]\nclear = [0.1, 0.2, 0.3, 1]\nmaterial = 'vertex_color'\nblend = 'alpha'\ndraws = [\n\
        { mesh = 'ring', rotate = [60, 0, 0], uniforms.tint = [1, 0, 0, 0.4] },\n\
        { mesh = 'cube', scale = 0.7, uniforms.tint = [0, 1, 0, 0.4] },\n\
        { mesh = 'ring', rotate = [20, 50, 0], uniforms.tint = [0, 0, 1, 0.4] },\n]";
    let project = Project::with(&[("a.toml", scene)]);
    let [cut, whole] = servers(&project).map(|server| server.get("a/frame.raw").ok().body);
    let colors: std::collections::HashSet<_> = whole.chunks(4).collect();
    assert!(colors.len() > 10);
    assert!(cut == whole);
}

#[test]
fn a_later_pass_finds_the_depths_of_a_prepass_whose_draws_differ() {
    let vertex = "#version 330
        invariant gl_Position;
        uniform int waves;
        void main() {
            vec2 p = vec2((gl_VertexID & 1) * 4 - 1, (gl_VertexID & 2) * 2 - 1);
            float z = 0.0;
            for (int i = 0; i < waves; i++) z += 0.1 * sin(dot(p, vec2(cos(i * 2.4), sin(i * 2.4))) * 3.0);
            gl_Position = vec4(p, z, 1);
        }";
    let fragment =
        "#version 330\nuniform float level;\nout vec4 color;\nvoid main() { color = vec4(level); }";
    let [four, six] = [(4, 0), (6, 4)].map(|(waves, y)| {
        format!(
            "{{ vertices = 3, uniforms.waves = {waves}, scissor = {{ pixels = [0, {y}, 16, 4] }} }}"
        )
    });
    let pass = "[[passes]]\nvertex = 'a.vert'\nfragment = 'a.frag'";
    let shading = format!("{pass}\ndepth_test = 'equal'\nuniforms.level = 1.0");
    let scene = format!(
        "size = [16, 8]\nframebuffers.output = {{ color = 'rgba32f', depth = 'depth32f' }}\n\
         {pass}\nuniforms.level = 0.0\ndraws = [{four}, {six}]\n\
         {shading}\ndraws = [{four}]\n{shading}\ndraws = [{six}]"
    );
    let project = Project::with(&[("a.toml", &scene), ("a.vert", vertex), ("a.frag", fragment)]);
    for (x, y, pixel) in project.render("a.toml").pixels() {
        assert_eq!(pixel, [1.0; 4], "{x}, {y}");
    }
}
