use super::*;

/// Whether the body filters, and whether it reads another pixel than its own. `step` is 2.
fn reads(body: &str) -> (bool, bool) {
    let source = format!(
        "@group(0) @binding(0) var<uniform> step: f32;
         @group(0) @binding(1) var image: texture_2d<f32>;
         @group(0) @binding(2) var linear: sampler;
         fn tap(at: vec2f) -> vec4f {{ return textureSampleLevel(image, linear, at, 0.0); }}
         @fragment fn main(@builtin(position) position: vec4f, @location(0) uv: vec2f) -> @location(0) vec4f {{
             let texel = 1.0 / vec2f(textureDimensions(image));
             var sum = vec4f();
             {body}
             return sum;
         }}"
    );
    let step = 2f32.to_le_bytes();
    let inputs = Inputs {
        size: [1280, 720],
        cover: Cover::Downward,
        uniform_blocks: [(0, &step[..])].into(),
        texture_sizes: [(1, [1280, 720])].into(),
    };
    let footprint =
        Footprint::of(&naga::front::wgsl::parse_str(&source).unwrap(), &inputs).unwrap();
    (
        footprint.filtering_samplers.contains(&2),
        footprint.read_elsewhere.contains(&1),
    )
}

#[test]
fn a_pixel_reads_its_own_texel() {
    for body in [
        "sum = tap(uv);",
        "sum = tap(position.xy * texel);",
        "sum = textureLoad(image, vec2i(position.xy), 0);",
        "sum = textureLoad(image, vec2u(uv / texel), 0);",
        "if step < 1.0 { sum = tap(uv * 0.3); }",
        "var at = uv; if uv.x > 0.5 { at = uv; } sum = tap(at);",
    ] {
        assert_eq!(reads(body), (false, false), "{body}");
    }
}

#[test]
fn whole_steps_need_no_filter() {
    for body in [
        "sum = tap(uv + step * texel);",
        "sum = tap(1.0 - uv);",
        "sum = tap(uv * 3.0);",
        "sum = tap(uv.yx * texel / texel.yx);",
        "for (var i = -4; i <= 4; i++) { if sum.r > 1.0 { continue; } sum += tap(uv + f32(i) * texel); }",
        "sum = textureLoad(image, vec2i(position.xy) / 2, 0);",
        "sum = textureLoad(image, vec2i(position.xy), 1);",
        "sum = textureGather(0, image, linear, uv);",
    ] {
        assert_eq!(reads(body), (false, true), "{body}");
    }
}

#[test]
fn all_else_is_filtered() {
    for body in [
        "sum = tap(uv + texel / step);",
        "sum = tap(uv * 2.0);",
        "sum = tap(uv * 1.00001);",
        "sum = tap(uv + 100000.0);",
        "sum = tap(tap(uv).xy);",
        "sum = tap(mat2x2f(1, 0, 0, 1) * uv);",
        "var at = uv; if uv.x > 0.5 { at.x += 0.5 * texel.x; } sum = tap(at);",
        "var at = uv; loop { sum = tap(at); if sum.r > 0.5 { break; } at += 0.5 * texel; }",
        "var at = array(uv, uv); at[u32(uv.x * 2.0)] = vec2f(0.1); sum = tap(at[0]);",
        "var at = uv; switch i32(uv.x * 2.0) { case 1 { at *= 0.7; } default {} } sum = tap(at);",
    ] {
        assert_eq!(reads(body), (true, true), "{body}");
    }
}

#[test]
fn a_loop_is_counted_if_all_invocations_leave_it_together() {
    for (body, is_counted) in [
        ("sum += x;", true),
        (
            "if x > 1.0 { continue; } for (var j = 0; j < i; j++) { sum += x; }",
            true,
        ),
        ("if x > 1.0 { break; }", false),
        ("if x > 1.0 { return x; }", false),
        ("i += i32(x);", false),
        ("i--;", false),
    ] {
        let source = format!(
            "@fragment fn main(@location(0) x: f32) -> @location(0) f32 {{ var sum = 0.0; for (var i = 0; i < 4; i++) {{ {body} }} return sum; }}"
        );
        let module = naga::front::wgsl::parse_str(&source).unwrap();
        assert_eq!(has_only_counted_loops(&module), is_counted, "{body}");
    }
}
