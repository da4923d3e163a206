//! Meshes, cameras, lights, sprites, billboards and points.

use glam::{DVec3, dvec3};

use crate::support::{Project, assert_near, painting};

#[test]
fn blinn_phong_follows_its_formula_for_point_and_directional_lights() {
    let scene = "size = [33, 33]\n[framebuffers.output]\ncolor = 'rgba32f'\n[camera]\nposition = [0, 0, 2]\nfov = 90\n\
        [lights.lamp]\nposition = [1, 1, 1.5]\ncolor = [1, 0.5, 0.25]\nintensity = 2\nambient = 0.1\nattenuation = [1, 0, 0.5]\n\
        [lights.sun]\ndirection = [1, 0, -1]\n[lights.behind]\nposition = [0, 0, -1]\nambient = 0.05\n\
        [[passes]]\nshader = 'blinn_phong'\nuniforms = { Ka = [1, 2, 3], Kd = [0.6, 0.5, 0.4], Ks = [0.3, 0.3, 0.9], shininess = 20 }\n\
        draws = [{ mesh = 'quad', scale = 3 }]";
    for (x, y, got) in Project::with(&[("a.toml", scene)])
        .render("a.toml")
        .pixels()
    {
        let point = dvec3(
            (x as f64 + 0.5) / 33.0 * 4.0 - 2.0,
            2.0 - (y as f64 + 0.5) / 33.0 * 4.0,
            0.0,
        );
        let lit = |toward: DVec3, color: DVec3| {
            let halfway =
                (toward.normalize() + (dvec3(0.0, 0.0, 2.0) - point).normalize()).normalize();
            color
                * (dvec3(0.6, 0.5, 0.4) * toward.normalize().z
                    + dvec3(0.3, 0.3, 0.9) * halfway.z.powi(20))
        };
        let to_lamp = dvec3(1.0, 1.0, 1.5) - point;
        let lamp = lit(
            to_lamp,
            dvec3(2.0, 1.0, 0.5) / (1.0 + 0.5 * to_lamp.length_squared()),
        );
        assert_near(
            got,
            &(dvec3(1.0, 2.0, 3.0) * 0.15 + lamp + lit(dvec3(-1.0, 0.0, 1.0), DVec3::ONE))
                .to_array(),
            2e-3,
            (x, y),
        );
    }
}

#[test]
fn inline_meshes_of_every_primitive_cover_their_pixels() {
    let square = "[[1, 1], [5, 1], [5, 3], [1, 3]]";
    let cases = [
        ("triangles", square, "indices = [0, 1, 2, 0, 2, 3]", 8),
        ("triangle_fan", square, "", 8),
        ("triangle_strip", square, "indices = [0, 1, 3, 2]", 8),
        ("lines", "[[1, 1.5], [5, 1.5], [1, 2.5], [5, 2.5]]", "", 8),
        ("line_strip", "[[1, 1.5], [3, 1.5], [5, 1.5]]", "", 4),
        (
            "points",
            "[[1.5, 1.5], [4.5, 2.5], [0.5, 0.5]]",
            "indices = [0, 1]",
            2,
        ),
    ];
    let project = Project::with(&[]);
    for (primitive, positions, indices, _) in cases {
        let scene = format!(
            "size = [8, 4]\n[camera]\nposition = [4, 2, 1]\ntarget = [4, 2, 0]\nheight = 4\n\
             [meshes.m]\nprimitive = '{primitive}'\nattributes.position = {positions}\n{indices}\n[[passes]]\nmaterial = 'unlit'\ndraws = [{{ mesh = 'm' }}]"
        );
        project.write(&format!("{primitive}.toml"), scene);
    }
    let server = project.serve();
    for (primitive, _, _, count) in cases {
        let frame = server.frame(primitive, "");
        assert_eq!(
            (
                frame.pixels().filter(|(.., pixel)| pixel[0] > 0.0).count(),
                frame.bounds()[2]
            ),
            (count, 4),
            "{primitive}"
        );
    }
}

#[test]
fn transforms_apply_in_order_and_follow_keyframes_with_the_camera() {
    let scene = "size = [16, 16]\n[camera]\nheight = 16\nposition = { keys = [{ time = 0, value = [0, 0, 1] }, { time = 4, value = [0, 4, 1] }] }\n\
        target = [0, { keys = [{ time = 0, value = 0 }, { time = 4, value = 4 }] }, 0]\n[[passes]]\nmaterial = 'unlit'\n[[passes.draws]]\nmesh = 'quad'\n\
        scale = [3, 1, 1]\nrotate = [0, 0, 90]\ntranslate = { ease = 'ease_in', keys = [{ time = 0, value = [0, 0, 0] }, { time = 4, value = [16, 0, 0] }] }";
    let project = Project::with(&[("a.toml", scene)]);
    assert_eq!(project.render("a.toml").bounds(), [7, 5, 2, 6]);
    // Half way, eased in, is a quarter of the way; the camera has risen by 2.
    assert_eq!(project.render("a.toml --time 2").bounds(), [11, 7, 2, 6]);
}

#[test]
fn sorting_draws_back_to_front_blends_as_if_written_so() {
    let scene = "size = [2, 2]\n[[passes]]\nmaterial = 'unlit'\nblend = 'alpha'\nsort = 'back_to_front'\nclear = [0, 0, 1, 1]\ndraws = [\n\
        { mesh = 'quad', scale = 9, translate = [0, 0, 1], uniforms.tint = [0, 1, 0, 0.7] },\n{ mesh = 'quad', scale = 9, uniforms.tint = [1, 0, 0, 1] },\n\
        { mesh = 'quad', scale = 9, translate = [0, 0, 2], uniforms = { tint = [1, 1, 1, 0.4], alpha_cutoff = 0.5 } }]";
    assert_near(
        Project::with(&[("a.toml", scene)])
            .render("a.toml")
            .at(0, 0),
        &[76.5, 178.5, 0.0],
        1.0,
        "green over red",
    );
}

/// A camera at the origin that sees 90 degrees, on 64x64 pixels.
fn looking_down_z(camera: &str, rest: &str) -> Project {
    let scene = format!(
        "size = [64, 64]\n[params]\nz = -2.0\n[camera]\nposition = [0, 0, 0]\ntarget = [0, 0, -1]\n{camera}\n{rest}"
    );
    Project::with(&[("a.toml", &scene)])
}

#[test]
fn a_billboard_keeps_its_pixels_or_shrinks_with_distance() {
    let billboard = |uniforms: &str| {
        looking_down_z(
            "fov = 90",
            &format!(
                "[[passes]]\nmaterial = 'billboard'\nuniforms = {{ {uniforms} }}\ndraws = [{{ mesh = 'quad', rotate = [0, 80, 30], translate = [0, 0, '$z'] }}]"
            ),
        )
    };
    let sizes = |project: Project| {
        ["-2", "-8"].map(|z| project.render(&format!("a.toml --set z={z}")).bounds()[2..].to_vec())
    };
    assert_eq!(
        sizes(billboard("in_pixels = true, extent = [20, 10]")),
        [[20, 10], [20, 10]]
    );
    // A unit at distance d covers 32 / d pixels.
    assert_eq!(sizes(billboard("extent = [2, 1]")), [[32, 16], [8, 4]]);
}

#[test]
fn a_point_has_its_size_in_pixels_or_in_the_world_under_either_projection() {
    let sizes = |camera: &str, uniforms: &str| {
        let rest = format!(
            "[meshes.dot]\nprimitive = 'points'\nattributes = {{ position = [[0, 0, 0]], size = [2] }}\n\
             [[passes]]\nmaterial = 'points'\nuniforms = {{ {uniforms} }}\ndraws = [{{ mesh = 'dot', translate = [0, 0, '$z'] }}]"
        );
        let project = looking_down_z(camera, &rest);
        ["-2", "-8"].map(|z| project.render(&format!("a.toml --set z={z}")).bounds())
    };
    assert_eq!(sizes("fov = 90", "size_scale = 5"), [[27, 27, 10, 10]; 2]);
    assert_eq!(
        sizes("fov = 90", "in_world = true"),
        [[16, 16, 32, 32], [28, 28, 8, 8]]
    );
    assert_eq!(
        sizes("height = 8", "in_world = true"),
        [[24, 24, 16, 16]; 2]
    );
}

/// 4x2 texels whose reds are 10, 20, ... 80, across and then down.
const ATLAS: &str = "[textures.sprite_map]\nfilter = 'nearest'\nfile = 'atlas.png'\n";

fn with_atlas(project: Project) -> Project {
    project.write_png("atlas.png", [4, 2], |x, y| {
        [(y * 4 + x + 1) as u8 * 10, 0, 0, 255]
    });
    project
}

#[test]
fn a_point_shows_its_atlas_rectangle_from_either_origin_and_turned() {
    let corners = |rotation: u32, keys: &str| {
        let rest = format!(
            "{ATLAS}[meshes.dot]\nprimitive = 'points'\n[meshes.dot.attributes]\nposition = [[0, 0, -2]]\nsize = [32]\nrect = [[0.5, 0, 0.5, 1]]\nrotation = [{rotation}]\n\
             [[passes]]\nmaterial = 'points'\ndraws = [{{ mesh = 'dot' }}]\n{keys}"
        );
        let frame = with_atlas(looking_down_z("", &rest)).render("a.toml");
        [(24, 24), (40, 24), (24, 40), (40, 40)].map(|(x, y)| frame.at(x, y)[0])
    };
    assert_eq!(corners(0, ""), [30.0, 40.0, 70.0, 80.0]);
    assert_eq!(
        corners(0, "point_origin = 'lower_left'"),
        [70.0, 80.0, 30.0, 40.0]
    );
    // Counter-clockwise: the upper right corner comes to the upper left.
    assert_eq!(corners(90, ""), [40.0, 80.0, 30.0, 70.0]);
}

#[test]
fn a_sprite_sheet_steps_with_time_and_layers_order_sprites() {
    let scene = format!(
        "size = [4, 2]\n[camera]\nheight = 2\n{ATLAS}[[passes]]\nmaterial = 'sprite'\ndraws = [\n\
         {{ mesh = 'quad', translate = [-1, 0], layer = 1, uniforms = {{ grid = [4, 2], rate = 10, first_cell = 2, cells = 5 }} }},\n\
         {{ mesh = 'quad', scale = [2, 1] }}]"
    );
    let project = with_atlas(Project::with(&[("a.toml", &scene)]));
    let server = project.serve();
    let cells = ["0", "0.1", "0.39", "0.5", "0.7"]
        .map(|time| server.frame("a", &format!("time={time}")).at(0, 0)[0]);
    assert_eq!(cells, [30.0, 40.0, 60.0, 30.0, 50.0]);
    assert_eq!(server.frame("a", "time=0").at(3, 1)[0], 80.0);
}

#[test]
fn instances_take_matrices_and_integers_from_their_attributes() {
    let shader = "struct Out { @builtin(position) at: vec4f, @location(0) @interpolate(flat) id: u32 }\n\
        @vertex fn place(@location(0) position: vec2f, @location(1) shift: f32, @location(2) id: u32, @builtin(instance_index) index: u32) -> Out {\n\
            return Out(vec4f(position.x / 2.0 + shift, position.y, 0.0, 1.0), id + index);\n}\n\
        @fragment fn paint(in: Out) -> @location(0) u32 { return in.id; }";
    let scene = "size = [2, 1]\n[framebuffers.output]\ncolor = 'r32ui'\n[meshes.m]\nshape = 'quad'\ninstance_attributes = { shift = [-0.5, 0.5], id = [16777217, 4000000001] }\n\
        [[passes]]\nshader = 'a.wgsl'\ndraws = [{ mesh = 'm' }]";
    assert_eq!(
        Project::with(&[("a.toml", scene), ("a.wgsl", shader)])
            .render("a.toml")
            .values,
        [16_777_217.0, 4_000_000_002.0]
    );
}

#[test]
fn a_depth_only_pass_casts_a_shadow_where_the_light_says() {
    let declarations = "var<uniform> light: mat4x4f; var map: texture_depth_2d; var map_sampler: sampler_comparison;\n\
        fn lit(uv: vec2f) -> f32 {\n let seen = light * vec4f(uv.x * 8.0 - 4.0, 4.0 - uv.y * 8.0, 0.0, 1.0);\n\
        return textureSampleCompare(map, map_sampler, seen.xy * vec2f(0.5, -0.5) + 0.5, seen.z);\n}";
    // The sun shines at 45 degrees, so the shadow of a quad at height 2 lies 2 to the left of it.
    let scene = "size = [8, 8]\n[cameras.sun]\nposition = [9, 0, 9]\nheight = 10\n[framebuffers.shadow]\ndepth = 'depth32f'\nsize = [256, 256]\n\
        [[passes]]\ntarget = 'shadow'\ncamera = 'sun'\ndraws = [{ mesh = 'quad', translate = [1, 1, 2] }]\n\
        [[passes]]\nshader = 'a.wgsl'\ninputs.map = 'shadow'\nuniforms.light = '$sun.view_projection'";
    let project = Project::with(&[
        ("a.toml", scene),
        ("a.wgsl", &painting(declarations, "vec4f(1.0 - lit(uv))")),
    ]);
    assert_eq!(project.render("a.toml").bounds(), [2, 2, 2, 2]);
}

#[test]
fn hundreds_of_like_draws_each_keep_their_own_values_and_their_order() {
    // Draw N covers pixels N and N + 1, so the later one has to win.
    let script = |shaders: &str| {
        format!(
            "scene.settings({{ size = {{ 300, 1 }} }})\nscene.framebuffer('output', {{ color = 'rgba32f' }})\nscene.pass({{ name = 'p', {shaders} }})\n\
        scene.on_frame(function(frame) for n = 0, 299 do\n\
        frame:pass('p'):draw({{ mesh = 'quad', scale = {{ 1 / 150, 1 }}, translate = {{ (n + 1) / 150 - 1, 0 }}, uniforms = {{ early = n, late = n // 200 }} }}) end end)"
        )
    };
    let project = Project::with(&[
        (
            "glsl.lua",
            &script("vertex = 'a.vert', fragment = 'a.frag'"),
        ),
        (
            "a.vert",
            "in vec4 position; uniform mat4 model; uniform float early; out float own; void main() { own = early; gl_Position = model * position; }",
        ),
        (
            "a.frag",
            "in float own; uniform float late; void main() { gl_FragColor = vec4(own, late, 0, 1); }",
        ),
        ("wgsl.lua", &script("shader = 'a.wgsl'")),
        (
            "a.wgsl",
            "struct Own { model: mat4x4f, early: f32 } var<uniform> own: Own; var<uniform> late: f32;\n\
            struct Out { @builtin(position) at: vec4f, @location(0) early: f32 }\n\
            @vertex fn place(@location(0) position: vec4f) -> Out { return Out(own.model * position, own.early); }\n\
            @fragment fn paint(given: Out) -> @location(0) vec4f { return vec4f(given.early, late, 0.0, 1.0); }",
        ),
    ]);
    let wanted: Vec<f64> = (0..300)
        .flat_map(|n| [n.into(), (n / 200).into(), 0.0, 1.0])
        .collect();
    for scene in ["glsl.lua", "wgsl.lua"] {
        assert_near(&project.render(scene).values, &wanted, 1e-3, scene);
    }
}

#[test]
fn a_scissor_does_not_cut_what_samples_resolve_to() {
    let scene = "size = [4, 1]\n[framebuffers.output]\nsamples = 4\n[[passes]]\nclear = [1, 0, 0, 1]\nshader = 'a.wgsl'\nscissor = [0, 0, 0.5, 1]";
    let green = crate::support::painting("", "vec4f(0.0, 1.0, 0.0, 1.0)");
    let frame = Project::with(&[("a.toml", scene), ("a.wgsl", &green)]).render("a.toml");
    assert_eq!(
        [frame.at(1, 0), frame.at(2, 0)],
        [[0.0, 255.0, 0.0, 255.0], [255.0, 0.0, 0.0, 255.0]]
    );
}
