//! Formats, clears, orientation, blending, depth, stencil and sampling.

use crate::support::{Project, assert_near, painting};

#[test]
fn a_picture_leaves_upright_in_wgsl_glsl_and_any_mix() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [4, 2]\n[textures.photo]\nfile = 'photo.png'\n[framebuffers.one]\n[framebuffers.two]\n\
            [[passes]]\ntarget = 'one'\nshader = 'copy.wgsl'\ninputs = { tex = 'photo' }\n\
            [[passes]]\ntarget = 'two'\nfragment = 'copy.frag'\ninputs = { tex = 'one' }\n\
            [[passes]]\nshader = 'copy.wgsl'\ninputs = { tex = 'two' }\n",
        ),
        (
            "copy.wgsl",
            &painting(
                "var tex: texture_2d<f32>; var tex_sampler: sampler;",
                "textureSample(tex, tex_sampler, uv)",
            ),
        ),
        (
            "copy.frag",
            "#version 330\nuniform sampler2D tex; in vec2 st; out vec4 c;\nvoid main() { c = vec4(texture(tex, st).rg, st.y, gl_FragCoord.y / 2.0); }",
        ),
    ]);
    project.write_png("photo.png", [4, 2], |x, y| {
        [x as u8 * 60, y as u8 * 200, 0, 255]
    });
    for (x, y, pixel) in project.render("a.toml").pixels() {
        let up = (1.5 - y as f64) / 2.0 * 255.0;
        assert_near(
            pixel,
            &[x as f64 * 60.0, y as f64 * 200.0, up, up],
            0.51,
            (x, y),
        );
    }
}

#[test]
fn every_format_holds_what_was_written() {
    let fraction = |one: f64, alpha: f64| [0.25 * one, 0.75 * one, one, alpha].map(f64::round);
    let mut cases = vec![
        (
            "rgb10a2".to_owned(),
            "u2",
            "0.25, 0.75, 1.0, 1.0",
            fraction(1023.0, 3.0).to_vec(),
        ),
        (
            "rg11b10f".into(),
            "f4",
            "0.25, 48.0, 1.5, 1.0",
            vec![0.25, 48.0, 1.5],
        ),
        // 1.055 * 0.25^(1/2.4) - 0.055 = 0.5371; alpha is not encoded.
        (
            "srgba8".into(),
            "u1",
            "0.25, 0.0, 1.0, 0.2",
            vec![137.0, 0.0, 255.0, 51.0],
        ),
        (
            "GL_RGB32F".into(),
            "f4",
            "-2.0, 3.0, 4.0, 0.25",
            vec![-2.0, 3.0, 4.0, 1.0],
        ),
    ];
    for (channels, count) in [("r", 1), ("rg", 2), ("rgba", 4)] {
        for (suffix, dtype, written, stored) in [
            ("8", "u1", "0.25, 0.75, 1.5, -1.0", fraction(255.0, 0.0)),
            (
                "16f",
                "f4",
                "-1.5, 1000.0, 0.125, 7.0",
                [-1.5, 1000.0, 0.125, 7.0],
            ),
            (
                "32f",
                "f4",
                "16777215.0, -0.5, 2.0, 3.0",
                [16_777_215.0, -0.5, 2.0, 3.0],
            ),
            ("8ui", "u1", "255u, 1u, 2u, 3u", [255.0, 1.0, 2.0, 3.0]),
            ("16ui", "u2", "65535u, 1u, 2u, 3u", [65535.0, 1.0, 2.0, 3.0]),
            (
                "32ui",
                "u4",
                "4294967295u, 16777217u, 2u, 3u",
                [4_294_967_295.0, 16_777_217.0, 2.0, 3.0],
            ),
            ("8i", "i1", "-128i, 127i, 2i, 3i", [-128.0, 127.0, 2.0, 3.0]),
            (
                "16i",
                "i2",
                "-32768i, 1i, 2i, 3i",
                [-32768.0, 1.0, 2.0, 3.0],
            ),
            (
                "32i",
                "i4",
                "-16777217i, 2147483647i, 2i, 3i",
                [-16_777_217.0, 2_147_483_647.0, 2.0, 3.0],
            ),
        ] {
            cases.push((
                format!("{channels}{suffix}"),
                dtype,
                written,
                stored[..count].to_vec(),
            ));
        }
    }
    let (project, mut scene) = (
        Project::with(&[]),
        String::from("size = [3, 2]\n[[passes]]\nclear = 0\n"),
    );
    for (format, _, written, _) in &cases {
        let ty = written
            .chars()
            .last()
            .filter(|last| last.is_alphabetic())
            .unwrap_or('f');
        project.write(
            &format!("{format}.wgsl"),
            format!("@fragment fn main() -> @location(0) vec4{ty} {{ return vec4({written}); }}"),
        );
        scene += &format!(
            "[framebuffers.{format}]\ncolor = '{format}'\n[[passes]]\ntarget = '{format}'\nshader = '{format}.wgsl'\n"
        );
    }
    project.write("a.toml", scene);
    let server = project.serve();
    for (format, dtype, _, stored) in cases {
        let array = server.frame("a", &format!("buffer={format}"));
        assert_eq!(
            (
                array.dtype.as_str(),
                array.width,
                array.height,
                array.at(2, 1)
            ),
            (dtype, 3, 2, &stored[..]),
            "{format}"
        );
    }
}

#[test]
fn depth_of_every_format_follows_the_projection_and_can_be_sampled() {
    let mut scene =
        String::from("size = [8, 8]\n[camera]\nposition = [0, 0, 4]\nnear = 1\nfar = 10\n");
    let formats = ["depth16", "depth24", "depth32f", "depth24_stencil8"];
    for format in formats {
        scene += &format!(
            "[framebuffers.{format}]\ndepth = '{format}'\n[framebuffers.seen_{format}]\ncolor = 'r32f'\n\
             [[passes]]\ntarget = '{format}'\ndraws = [{{ mesh = 'quad', translate = [0, 0, 1] }}, {{ mesh = 'quad' }}]\n\
             [[passes]]\ntarget = 'seen_{format}'\nshader = 'see.wgsl'\ninputs = {{ tex = '{format}.depth' }}\n"
        );
    }
    let see = painting(
        "var tex: texture_2d<f32>; var tex_sampler: sampler;",
        "textureSample(tex, tex_sampler, uv)",
    );
    let project = Project::with(&[("a.toml", &scene), ("see.wgsl", &see)]);
    let server = project.serve();
    for buffer in formats
        .iter()
        .flat_map(|format| [format!("{format}.depth"), format!("seen_{format}")])
    {
        let depth = server.frame("a", &format!("buffer={buffer}"));
        // far (d - near) / (d (far - near)) at d = 3.
        assert_near(depth.at(4, 4), &[20.0 / 27.0], 2e-5, &buffer);
        assert_eq!(depth.at(0, 0), [1.0]);
    }
}

#[test]
fn passes_clear_first_keep_later_and_see_their_own_target_as_it_was() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [4, 1]\n[framebuffers.f]\ncolor = 'rgba32f'\n\
            [[passes]]\nname = 'first'\ntarget = 'f'\nclear = [5, 6, 7, 8]\nshader = 'ramp.wgsl'\nscissor = [0, 0, 0.5, 1]\n\
            [[passes]]\nname = 'second'\ntarget = 'f'\nshader = 'shift.wgsl'\nwrite_mask = 'r'\n\
            [[passes]]\nname = 'third'\ntarget = 'f'\nclear = 0\nshader = 'shift.wgsl'\nviewport = { pixels = [1, 0, 1, 1] }\n[[passes]]\nclear = 0",
        ),
        ("ramp.wgsl", &painting("", "vec4f(floor(at.x) + 1.0)")),
        (
            "shift.wgsl",
            &painting(
                "var f: texture_2d<f32>;",
                "textureLoad(f, vec2i((i32(at.x) + 3) % 4, 0), 0)",
            ),
        ),
    ]);
    let server = project.serve();
    let channel = |after: &str, channel: usize| -> Vec<f64> {
        server
            .frame("a", &format!("buffer=f&after={after}"))
            .pixels()
            .map(|(.., pixel)| pixel[channel])
            .collect()
    };
    assert_eq!(channel("first", 0), [1.0, 2.0, 5.0, 5.0]);
    assert_eq!(
        (channel("second", 0), channel("second", 1)),
        (vec![5.0, 1.0, 2.0, 5.0], vec![1.0, 2.0, 6.0, 6.0])
    );
    assert_eq!(channel("third", 0), [0.0, 5.0, 0.0, 0.0]);
}

#[test]
fn eight_attachments_of_mixed_formats_blend_each_in_its_own_way() {
    let attachments: Vec<String> = (0..8)
        .map(|n| {
            format!(
                "{{ name = 'a{n}', format = '{}' }}",
                ["rgba16f", "r32f", "r32ui", "r16f"][n % 4]
            )
        })
        .collect();
    let scene = format!(
        "size = [2, 2]\n[framebuffers.g]\nscale = 2\ncolor = [{}]\n[[passes]]\ntarget = 'g'\nclear = {{ color = 1, a7 = 100 }}\nshader = 'a.wgsl'\n\
         blend = ['additive', false, false, false, false, false, false, 'multiply']\n[[passes]]\nclear = 0",
        attachments.join(", ")
    );
    let members: String = (0..8)
        .map(|n| {
            format!(
                "@location({n}) m{n}: {},",
                if n % 4 == 2 { "u32" } else { "f32" }
            )
        })
        .collect();
    let shader = format!(
        "struct Out {{ {members} }} @fragment fn main() -> Out {{ return Out(10, 11, 12, 13, 14, 15, 16, 17); }}"
    );
    let project = Project::with(&[("a.toml", &scene), ("a.wgsl", &shader)]);
    let server = project.serve();
    let stored: Vec<f64> = (0..8)
        .map(|n| server.frame("a", &format!("buffer=g.a{n}")).at(3, 3)[0])
        .collect();
    assert_eq!(stored, [11.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0, 1700.0]);
}

#[test]
fn every_blend_factor_and_operation_follows_the_blend_equation() {
    let (source, target, constant) = (
        [0.9, 0.3, 0.6, 0.7],
        [0.2, 0.8, 0.5, 0.4],
        [0.1, 0.6, 0.8, 0.25],
    );
    let mut factors: Vec<(String, [f64; 4])> = vec![
        ("zero".into(), [0.0; 4]),
        ("one".into(), [1.0; 4]),
        ("src_alpha_saturate".into(), [0.6, 0.6, 0.6, 1.0]),
    ];
    for (name, color) in [("src", source), ("dst", target), ("constant", constant)] {
        for (part, factor) in [("color", color), ("alpha", [color[3]; 4])] {
            factors.extend([
                (format!("{name}_{part}"), factor),
                (format!("one_minus_{name}_{part}"), factor.map(|f| 1.0 - f)),
            ]);
        }
    }
    let mut cases: Vec<(String, [f64; 4])> = Vec::new();
    let blend = |s: [f64; 4], d: [f64; 4], op: fn(f64, f64) -> f64| {
        std::array::from_fn(|c| op(source[c] * s[c], target[c] * d[c]))
    };
    for (name, factor) in &factors {
        cases.push((
            format!("{{ src = '{name}', dst = 'one', constant = {constant:?} }}"),
            blend(*factor, [1.0; 4], |s, d| s + d),
        ));
        cases.push((
            format!(
                "{{ src = 'one', dst = 'GL_{}', op = 'subtract', constant = {constant:?} }}",
                name.to_uppercase()
            ),
            blend([1.0; 4], *factor, |s, d| s - d),
        ));
    }
    let constants = || factors.iter().filter(|(name, _)| name.contains("constant"));
    for (src, src_factor) in constants() {
        for (dst, dst_factor) in constants() {
            cases.push((
                format!("{{ src = '{src}', dst = '{dst}', constant = {constant:?} }}"),
                blend(*src_factor, *dst_factor, |s, d| s + d),
            ));
        }
    }
    cases.extend([
        ("{ src = 'src_alpha', dst = 'dst_color', op = 'reverse_subtract' }".into(), blend([0.7; 4], target, |s, d| d - s)),
        ("{ src = 'zero', dst = 'zero', op = 'min' }".into(), blend([1.0; 4], [1.0; 4], f64::min)),
        ("{ src = 'zero', dst = 'zero', op = 'max' }".into(), blend([1.0; 4], [1.0; 4], f64::max)),
        ("{ src = 'one', dst = 'zero', src_alpha = 'dst_alpha', dst_alpha = 'one', alpha_op = 'subtract' }".into(), [0.9, 0.3, 0.6, 0.28 - 0.4]),
        ("'alpha'".into(), blend([0.7, 0.7, 0.7, 1.0], [0.3; 4], |s, d| s + d)),
        ("'premultiplied'".into(), blend([1.0; 4], [0.3; 4], |s, d| s + d)),
        ("'additive'".into(), blend([1.0; 4], [1.0; 4], |s, d| s + d)),
        ("'multiply'".into(), blend(target, [0.0; 4], |s, d| s + d)),
    ]);
    let mut scene = format!(
        "size = [{}, 1]\n[framebuffers.output]\ncolor = 'rgba16f'\n[[passes]]\nshader = 'a.wgsl'\nclear = {target:?}\n",
        cases.len()
    );
    for (x, (blend, _)) in cases.iter().enumerate() {
        scene += &format!(
            "[[passes.draws]]\nmesh = 'quad'\nscale = 1000\nscissor = {{ pixels = [{x}, 0, 1, 1] }}\nblend = {blend}\n"
        );
    }
    let frame = Project::with(&[
        ("a.toml", &scene),
        ("a.wgsl", &painting("", "vec4f(0.9, 0.3, 0.6, 0.7)")),
    ])
    .render("a.toml");
    cases
        .iter()
        .enumerate()
        .for_each(|(x, (blend, wanted))| assert_near(frame.at(x, 0), wanted, 2e-3, blend));
}

#[test]
fn srgb_textures_decode_targets_encode_and_blending_is_linear() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [1, 1]\n[textures.tex]\nfile = 'grey.png'\nsrgb = true\n[framebuffers.linear]\ncolor = 'rgba32f'\n[framebuffers.output]\ncolor = 'srgba8'\n\
            [[passes]]\ntarget = 'linear'\nshader = 'copy.wgsl'\n[[passes]]\nclear = [1, 0, 0, 1]\nshader = 'half.wgsl'\nblend = 'alpha'",
        ),
        (
            "copy.wgsl",
            &painting("var tex: texture_2d<f32>;", "textureLoad(tex, vec2i(0), 0)"),
        ),
        ("half.wgsl", &painting("", "vec4f(0.0, 1.0, 0.0, 0.5)")),
    ]);
    project.write_png("grey.png", [1, 1], |_, _| [128, 128, 128, 128]);
    let decoded = ((128.0 / 255.0 + 0.055) / 1.055f64).powf(2.4);
    assert_near(
        project.render("a.toml --buffer linear").at(0, 0),
        &[decoded, decoded, decoded, 128.0 / 255.0],
        2e-3,
        "decoded",
    );
    assert_near(
        project.render("a.toml").at(0, 0),
        &[187.5, 187.5, 0.0],
        1.0,
        "half and half in linear light",
    );
}

#[test]
fn samplers_are_chosen_for_each_use() {
    // Texels 0.2 and 1.0, sampled at u = 1.35, which is 0.2 past the middle of a texel.
    let uses = [
        ("filter = 'nearest'", 1.0),
        ("filter = 'nearest', wrap = 'repeat'", 0.2),
        ("wrap = 'repeat'", 0.2 * 0.8 + 1.0 * 0.2),
        ("wrap = 'mirror'", 1.0 * 0.8 + 0.2 * 0.2),
        ("wrap = 'border'", 0.0),
        ("wrap = 'border', border = 'white'", 1.0),
        ("filter = 'trilinear'", 0.6),
    ];
    for image in ["stripes", "drawn"] {
        let mut scene = format!(
            "size = [{}, 1]\n[textures.stripes]\nsize = [2, 1]\nformat = 'r8'\ndata = [0.2, 1.0]\n[framebuffers.drawn]\nsize = [2, 1]\n\
             [[passes]]\neffect = 'copy'\ninput = 'stripes'\ntarget = 'drawn'\n",
            uses.len()
        );
        for (x, (keys, _)) in uses.iter().enumerate() {
            scene += &format!(
                "[[passes]]\nshader = 'a.wgsl'\nscissor = {{ pixels = [{x}, 0, 1, 1] }}\ninputs.tex = {{ image = '{image}', {keys} }}\n"
            );
        }
        let shader = painting(
            "var tex: texture_2d<f32>; var tex_sampler: sampler;",
            "textureSampleLevel(tex, tex_sampler, vec2f(1.35, 0.5), 1.0)",
        );
        let frame = Project::with(&[("a.toml", &scene), ("a.wgsl", &shader)]).render("a.toml");
        uses.iter().enumerate().for_each(|(x, (keys, wanted))| {
            assert_near(frame.at(x, 0), &[wanted * 255.0], 1.5, (image, keys))
        });
    }
}

#[test]
fn depth_and_stencil_state_decide_what_is_drawn() {
    let draw = |x: u32, z: f64, red: f64, keys: &str| {
        format!(
            "[[passes.draws]]\nmesh = 'quad'\nscale = 99\ntranslate = [0, 0, {z}]\nuniforms.tint = [{red}, 0, 0, 1]\nscissor = {{ pixels = [{x}, 0, 1, 1] }}\n{keys}\n"
        )
    };
    let scene = [
        "size = [7, 1]\n[framebuffers.output]\ncolor = 'rgba8'\ndepth = 'depth24_stencil8'\n[[passes]]\nmaterial = 'unlit'\n".into(),
        draw(0, 1.0, 0.2, "") + &draw(0, 0.0, 1.0, ""),
        draw(1, 1.0, 0.2, "depth_write = false") + &draw(1, 0.0, 1.0, ""),
        draw(2, 1.0, 0.2, "") + &draw(2, 0.0, 1.0, "depth_test = 'GL_GREATER'"),
        draw(3, 0.0, 0.2, "cull = 'back'") + &draw(3, 1.0, 1.0, "cull = 'back'\nfront_face = 'cw'"),
        draw(4, 0.0, 0.2, "stencil = { reference = 3, pass = 'replace' }") + &draw(4, 1.0, 1.0, "stencil = { reference = 3, test = 'not_equal' }"),
        draw(5, 1.0, 0.2, "") + &draw(5, 0.0, 0.4, "stencil = { depth_fail = 'increment' }") + &draw(5, 2.0, 1.0, "stencil = { reference = 1, test = 'equal' }"),
        draw(6, 2.0, 0.2, "stencil = { reference = 9, pass = 'replace' }"),
        "[[passes]]\nmaterial = 'unlit'\nclear = { depth = 1 }\n".to_owned() + &draw(6, 0.0, 1.0, "stencil = { reference = 9, test = 'equal' }"),
    ];
    let frame = Project::with(&[("a.toml", &scene.concat())]).render("a.toml");
    assert_eq!(
        frame
            .pixels()
            .map(|(.., pixel)| pixel[0])
            .collect::<Vec<_>>(),
        [51.0, 255.0, 255.0, 51.0, 51.0, 255.0, 255.0]
    );
}

#[test]
fn multisampling_gives_an_edge_its_coverage() {
    // The quad ends in the middle of the second of four pixels.
    let scene = "size = [4, 4]\n[camera]\nheight = 4\n[framebuffers.output]\ncolor = 'rgba8'\ndepth = 'depth24'\nsamples = 4\n\
        [[passes]]\nmaterial = 'unlit'\ndraws = [{ mesh = 'quad', scale = [2, 9], translate = [-2.5, 0] }]";
    let frame = Project::with(&[("a.toml", scene)]).render("a.toml");
    assert_near(
        &[0, 1, 2].map(|x| frame.at(x, 1)[0]),
        &[255.0, 127.5, 0.0],
        0.6,
        "coverage",
    );
}

#[test]
fn uniforms_of_every_shape_bind_by_name() {
    let declarations = "#include \"types.wgsl\"\nvar<uniform> u: All; var<uniform> lone: f32;";
    let picks = "array(vec4f(u.level, f32(u.count), f32(u.on), f32(u.mode)), vec4f(u.turn[1], u.flat[1].x), u.lamps[1].color.rgbr + u.lamps[0].power, \
                 vec4f(u.resolution, u.time, f32(u.frame)), u.tint, vec4f(lone, u.delta, u.rows[1].zw))[u32(at.x)]";
    let project = Project::with(&[
        (
            "a.toml",
            "size = [6, 1]\nfps = 10\n[framebuffers.output]\ncolor = 'rgba32f'\n\
            [params]\nlevel = 0.5\ncount = -3\non = true\nmode = { choices = ['a', 'b', 'c'], default = 'c' }\ntint = '#ff0033'\n\
            [[passes]]\nshader = 'a.wgsl'\n[passes.uniforms]\nturn = [1, 2, 3, 4, 5, 6, 7, 8, 9]\nflat = [[1, 2, 3, 4], [5, 6, 7, 8]]\n\
            lamps = [{ color = [0, 0, 0], power = 100 }]\n'lamps[1].color' = [1, '$level', 3]\nlone = { keys = [{ time = 0, value = 0 }, { time = 2, value = 8 }] }\n\
            rows = [1, 2, 3, 4, 5, 6, 7, 8]",
        ),
        (
            "types.wgsl",
            "struct Lamp { color: vec3f, power: f32 }\nstruct All { level: f32, turn: mat3x3f, count: i32, on: u32, mode: u32, flat: mat2x4f, \
            lamps: array<Lamp, 2>, resolution: vec2f, time: f32, frame: u32, tint: vec4f, delta: f32, rows: array<vec4f, 2> }",
        ),
        ("a.wgsl", &painting(declarations, picks)),
    ]);
    let wanted = [
        [0.25, -3.0, 1.0, 2.0],
        [4.0, 5.0, 6.0, 5.0],
        [101.0, 100.25, 103.0, 101.0],
        [6.0, 1.0, 1.5, 15.0],
        [1.0, 0.0, 0.2, 1.0],
        [6.0, 0.1, 7.0, 8.0],
    ];
    assert_near(
        &project.render("a.toml --time 1.5 --set level=0.25").values,
        &wanted.concat(),
        1e-6,
        "uniforms",
    );
}

#[test]
fn attachments_share_one_blend_constant_and_take_different_parts_of_it() {
    let scene = "size = [1, 1]\nframebuffers.output.color = [{ name = 'a', format = 'rgba8' }, { name = 'b', format = 'rgba8' }]\n\
        [[passes]]\nfragment = 'a.frag'\nclear = 1\n\
        blend = [{ src = 'constant_alpha' }, { src = 'zero', dst = 'constant_color', constant = [0.2, 0.4, 0.6, 0.8] }]";
    let shader = "#version 330\nlayout(location = 0) out vec4 a; layout(location = 1) out vec4 b;\nvoid main() { a = b = vec4(2.0, 0.5, 0.25, 1.0); }";
    let project = Project::with(&[("a.toml", scene), ("a.frag", shader)]);
    assert_near(
        &project.render("a.toml --buffer output.a").values,
        &[204.0, 102.0, 51.0, 204.0],
        1.0,
        "a",
    );
    assert_near(
        &project.render("a.toml --buffer output.b").values,
        &[51.0, 102.0, 153.0, 204.0],
        1.0,
        "b",
    );
    project.edit("a.toml", "src = 'constant_alpha'", "dst = 'constant_alpha'");
    project
        .run("check a.toml")
        .expect(1, "cannot blend with both");
    project.edit(
        "a.toml",
        "dst = 'constant_alpha'",
        "dst = 'constant_color', constant = 1",
    );
    project
        .run("check a.toml")
        .expect(1, "have one blend `constant`");
}

#[test]
fn a_stencil_test_counts_even_with_both_masks_at_zero() {
    let project = Project::with(&[("a.wgsl", &painting("", "vec4f(1.0)"))]);
    for (test, red) in [("less", 0.0), ("equal", 255.0)] {
        let scene = format!(
            "size = [1, 1]\nframebuffers.output = {{ color = 'rgba8', depth = 'depth24_stencil8' }}\n[[passes]]\nshader = 'a.wgsl'\n\
            stencil = {{ test = '{test}', reference = 155, read_mask = 0, write_mask = 0, pass = 'replace' }}"
        );
        project.write("a.toml", scene);
        assert_eq!(project.render("a.toml").values[0], red, "{test}");
    }
}
