//! Corners of GLSL that a translator or a driver gets wrong. The values follow from the language's
//! specification; `tests/differential/` finds such corners.

use crate::support::Project;

/// Four pixels, each the `ivec4 result` that `body` leaves for its `int x`.
#[track_caller]
fn results(declarations: &str, body: &str) -> Vec<[i32; 4]> {
    let project = project(declarations, body);
    let pixels = project.render("a.toml");
    pixels
        .pixels()
        .map(|(.., pixel)| [0, 1, 2, 3].map(|channel| pixel[channel] as i32))
        .collect()
}

fn project(declarations: &str, body: &str) -> Project {
    let shader = format!(
        "#version 450\nout ivec4 result;\n{declarations}\nvoid main() {{\nint x = int(gl_FragCoord.x);\nresult = ivec4(0);\n{body}\n}}"
    );
    let scene =
        "size = [4, 1]\nframebuffers.output.color = 'rgba32i'\n[[passes]]\nfragment = 'a.frag'\n";
    Project::with(&[("a.toml", scene), ("a.frag", &shader)])
}

#[track_caller]
fn reds(declarations: &str, body: &str) -> Vec<i32> {
    results(declarations, body)
        .iter()
        .map(|pixel| pixel[0])
        .collect()
}

#[test]
fn cases_fall_through_in_the_order_written_wherever_default_stands() {
    let cases = [
        ("case 0: r += 1; default: r += 10;", [11, 10, 10, 10]),
        (
            "default: r += 1; case 2: r += 10; break; case 0: r += 100;",
            [100, 11, 10, 11],
        ),
        (
            "case 3: r += 1; default: r += 10; case 1: r += 100;",
            [110, 100, 110, 111],
        ),
        (
            "case 0: case 1: r += 1; case 2: r += 10; break;",
            [11, 11, 10, 0],
        ),
        (
            "case 2: default: case 0: r += 1; break; case 1: r += 10;",
            [1, 10, 1, 1],
        ),
        (
            "case 1: case 2: if (x == 2) break; r += 1; case -7: r += 10;",
            [0, 11, 0, 0],
        ),
        ("default: r += 1;", [1; 4]),
        (
            "case 0: case 1: switch (x) { case 0: r += 1; case 5: r += 2; } case 2: r += 10;",
            [13, 10, 10, 0],
        ),
    ];
    for (cases, wanted) in cases {
        let body = format!("int r = 0; switch (x) {{ {cases} }} result.r = r;");
        assert_eq!(reds("", &body), wanted, "{cases}");
    }
}

#[test]
fn continue_and_return_leave_a_switch() {
    let body = "for (int i = 0; i < 3; i++) {\n\
        switch (x + i) { case 1: continue; case 2: result.r += 1; case 3: result.r += 10; break; case 5: return; }\n\
        result.r += 100; }\nresult.r += 1000;";
    assert_eq!(reds("", body), [1211, 1221, 1321, 210]);
    let all_return = "int pick(uint n) { switch (n) { case 0u: case 3u: return 5; default: return 6; case 1u: return 7; } }";
    assert_eq!(reds(all_return, "result.r = pick(uint(x));"), [5, 7, 6, 5]);
    let endless = "int root(int n) { for (int i = 0;; i++) if (i * i >= n) return i; }";
    assert_eq!(reds(endless, "result.r = root(x);"), [0, 1, 2, 2]);
}

#[test]
fn what_has_no_initialiser_is_zero_each_time() {
    let declarations = "struct Pair { int a; vec2 b; };\nvoid count(out int n, out int[2] more) { n += 1; more[1] += 1; }";
    let body = "for (int round = 0; round < 3; round++) {\n\
        int one = 1, sum, items[2]; Pair pair; struct Local { int n; } local; mat2 m;\n\
        sum += one; items[x & 1] += 1; pair.b.y += 1.0; local.n++; m[1][0] += 1.0;\n\
        result.r += sum + items[0] + items[1] + int(pair.b.y) + local.n + int(m[1][0]);\n\
        for (int i; i < 2; i++) result.g++;\n\
        switch (round) { default: int n; result.b += ++n; }\n\
        count(sum, items); result.a += sum + items[1]; }";
    assert_eq!(results(declarations, body), [[15, 6, 3, 6]; 4]);
}

#[test]
fn a_vector_in_a_loops_head_is_stepped_once_a_round() {
    let body = "ivec2 steps = ivec2(0);\n\
        for (int i = x & 1; i < 4; i++, steps += 1) { if (x != 1) { if (i != 1) continue; result.b += 10; } }\n\
        result.rg = steps;\nint n = 0; do { if (++n <= x) continue; result.a++; } while (n < 3);";
    assert_eq!(
        results("", body),
        [[4, 4, 10, 3], [3, 3, 0, 2], [4, 4, 10, 1], [3, 3, 10, 0]]
    );
}

#[test]
fn the_step_of_a_wgsl_loop_may_use_a_value_of_its_body() {
    let project = project("", "");
    project.edit("a.toml", "a.frag", "a.wgsl");
    project.write(
        "a.wgsl",
        "@fragment fn main(@builtin(position) at: vec4f) -> @location(0) vec4i {\nvar sum = 0; var i = 0;\n\
        loop { let next = i + 1; if i == i32(at.x) { continue; } sum += next; continuing { i = next; break if next == 4; } }\n\
        return vec4i(sum); }",
    );
    let sums: Vec<f64> = project
        .render("a.toml")
        .pixels()
        .map(|(.., pixel)| pixel[0])
        .collect();
    assert_eq!(sums, [9.0, 8.0, 7.0, 6.0]);
}

#[test]
fn built_ins_take_every_type_that_glsl_allows() {
    let bits = "uint u = 12u << x; result = ivec4(bitCount(u) - 3, findLSB(u), findMSB(uvec2(u)).y - 9, -u);";
    assert_eq!(results("", bits)[1], [-1, 3, -5, -24]);
    let geometry = "float f = float(x) - 1.5;\n\
        result = ivec4(faceforward(3.0, f, 1.0), reflect(4.0 * f, 1.0), refract(-1.0, 1.0, f * f / 8.0) * 1.5, normalize(f));";
    assert_eq!(
        results("", geometry)[1..3],
        [[3, 2, -1, -1], [-3, -2, -1, 1]]
    );
    let split =
        "vec2 fraction = frexp(vec2(x, 0.375), result.rg); result.ba = ivec2(fraction * 4.0);";
    let split = results("", split);
    assert_eq!([split[0], split[3]], [[0, -1, 0, 3], [2, -1, 3, 3]]);
    let choice = "ivec2 a[2] = x > 1 ? ivec2[](ivec2(1), ivec2(2)) : ivec2[](ivec2(3), ivec2(4)); result.r = a[x & 1].y;";
    assert_eq!(reds("", choice), [3, 4, 1, 2]);
}

#[test]
fn constants_are_packed_and_unpacked_like_other_values() {
    let body = "result.rg = ivec2(unpackHalf2x16(0x42004000u));\n\
        result.b = int(packSnorm4x8(vec4(-1.5, 0.09375, -0.90625, 0.28125)));";
    assert_eq!(results("", body)[0], [2, 3, 0x248d_0c81, 0]);
}

#[test]
fn the_nearest_layer_of_an_array_texture_is_sampled() {
    let body = "result.r = int(255.0 * texture(layers, vec3(0.5, 0.5, float[](-2.0, 0.49, 0.625, 9.0)[x])).r + 0.5);";
    let project = project("uniform sampler2DArray layers;", body);
    project.edit(
        "a.toml",
        "[[passes]]",
        "textures.layers.layers = ['0.png', '1.png', '2.png']\n[[passes]]",
    );
    for layer in 0..3 {
        project.write_png(&format!("{layer}.png"), [1, 1], |_, _| [10 + layer; 4]);
    }
    let reds: Vec<f64> = project
        .render("a.toml")
        .pixels()
        .map(|(.., pixel)| pixel[0])
        .collect();
    assert_eq!(reds, [10.0, 10.0, 11.0, 12.0]);
}

#[test]
fn what_the_compiler_would_misread_is_refused() {
    let project = project(
        "",
        "mat2 a[1][2] = mat2[1][2](mat2[2](mat2(1), mat2(2))); result.r = int(a[0][1][0][0]);",
    );
    project
        .run("check a.toml")
        .expect(1, "an array of one array of matrices");
}

#[test]
fn an_include_counts_only_where_the_preprocessor_comes_to_it() {
    let declarations = "#ifdef OTHER\n#include \"missing.glsl\"\n#include \"once.glsl\"\n#include \"a.frag\"\n#endif\n\
        #if 1\n#include \"once.glsl\"\n#endif\n#include \"once.glsl\"";
    let project = project(declarations, "result.r = seven();");
    project.write("once.glsl", "#pragma once\nint seven() { return 7; }");
    assert_eq!(project.render("a.toml").values[0], 7.0);
    project.edit("a.frag", "#ifdef", "#ifndef");
    project
        .run("check a.toml")
        .expect(1, "a.frag:4")
        .expect(1, "missing.glsl");
}

#[test]
fn matrices_of_each_size_are_inverted() {
    let body = "float k = float(x + 1);\n\
        result.r = int(round(8.0 * inverse(mat2(k, 0, 2, 1))[1][0]));\n\
        result.g = int(round(8.0 * inverse(mat3(0, 1, 0, 0, 0, k, 2, 0, 0))[2][1]));\n\
        result.ba = ivec2(round(inverse(mat4(2, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 4.0 * k, 5, 7, 1))[3].xy));";
    let pixels = results("", body);
    assert_eq!([pixels[0], pixels[3]], [[-16, 8, -2, -7], [-4, 2, -8, -7]]);
}

#[test]
fn a_component_is_taken_from_a_swizzled_uniform() {
    let body =
        "vec4 turned = m.xwyz; result.r = int(turned.y + 10.0 * (true ? m.wzyx : vec4(0)).y);";
    assert_eq!(reds("uniform vec4 m = vec4(1, 2, 3, 4);", body), [34; 4]);
}

/// Mesa's own OpenGL gets these wrong, so the generator leaves them out.
#[test]
fn what_has_no_other_implementation_to_check_it() {
    let nested = "for (int i = 0; i < 1; i++) { result.r += 1; switch (x) { case 2: switch (i) { case 0: continue; } } result.r += 10; }";
    assert_eq!(reds("", nested), [11, 11, 1, 11]);
    assert_eq!(
        reds("", "result.r = int(mat3(mat3x2(1, 2, 3, 4, 5, 6))[2][2]);"),
        [1; 4]
    );
    assert_eq!(
        reds("", "result.r = int(mat4x2(mat2(1, 2, 3, 4))[3][0]);"),
        [0; 4]
    );
    let change = "void change(inout int item, out int index) { item = 7; index = 1; }";
    let body =
        "int items[2] = int[](0, 0), i = 0; change(items[i], i); result.r = items[0] + 10 * i;";
    assert_eq!(reds(change, body), [17; 4]);
}

#[test]
fn an_insertion_sort_moves_items_of_every_kind() {
    let kinds = [
        ("Node", "Node(vec4(k), k, 0u)", ".depth"),
        ("Outer", "Outer(Node(vec4(k), k, 0u), 1)", ".node.depth"),
        ("float[2]", "float[2](0.0, k)", "[1]"),
        ("mat2", "mat2(k)", "[1][1]"),
        ("vec2", "vec2(k)", ".x"),
        ("float", "k", ""),
    ];
    let declarations = "struct Node { vec4 color; float depth; uint next; }; struct Outer { Node node; int tag; };";
    for (ty, item, key) in kinds {
        let body = format!(
            "{ty} list[16]; int count = x + 1;\n\
            for (int i = 0; i < count; i++) {{ float k = float(i + 1); list[i] = {item}; }}\n\
            for (uint i = 1; i < count; i++) {{\n\
            {ty} next = list[i]; uint j = i;\n\
            while (j > 0 && next{key} > list[j - 1]{key}) {{ list[j] = list[j - 1]; j--; }}\n\
            list[j] = next; }}\n\
            for (int i = 0; i < count; i++) result.r = 10 * result.r + int(list[i]{key});"
        );
        assert_eq!(reds(declarations, &body), [1, 21, 321, 4321], "{ty}");
    }
}

#[test]
fn a_shader_may_define_a_built_in_function_again_or_add_to_it() {
    let own = "float distance(vec2 a, vec2 b) { return abs(a.x - b.x) + abs(a.y - b.y); }
        vec2 max(vec2 a, int b) { return max(a, vec2(b)); }";
    let body = "result.r = int(distance(vec2(0), max(vec2(3, x), 1)));";
    assert_eq!(reds(own, body), [4, 4, 5, 6]);
}

#[test]
fn step_and_whole_powers_take_what_is_undefined_as_opengl_does() {
    let body = "float below = float(x - 2);
        result.xy = ivec2(step(0.0, sqrt(below)), step(0.5, sqrt(vec2(below, 0))).x);
        result.zw = ivec2(pow(below, 3.0), pow(vec2(below), vec2(6)).y);";
    assert_eq!(
        results("", body),
        [[0, 0, -8, 64], [0, 0, -1, 1], [1, 0, 0, 0], [1, 1, 1, 1]]
    );
}

#[test]
fn a_constant_may_call_any_built_in_function() {
    let constants = "const mat2 TURNED = transpose(mat2(1, 2, 3, 4)); const float AREA = determinant(TURNED), LOWER = TURNED[0][1];
        const int TWICE = int(2.0 * LOWER), BITS = int(packHalf2x16(vec2(0, 2)));";
    assert_eq!(
        results(constants, "result = ivec4(AREA, LOWER, TWICE, BITS);")[0],
        [-2, 3, 6, 1 << 30]
    );
}

#[test]
fn each_of_many_uniform_blocks_gives_its_values() {
    let (mut blocks, mut body, mut values) = (String::new(), String::new(), String::new());
    for index in 0..8 {
        blocks += &format!(
            "layout(std140) uniform Block{index} {{ vec4 unused{index}; int level{index}; }};\n"
        );
        body += &format!(
            "if (level{index} > 3) for (int i = 0; i < x; i++) result.r += level{index};\n"
        );
        values += &format!("uniforms.level{index} = {index}\n");
    }
    let project = project(&blocks, &body);
    project.edit("a.toml", "fragment =", &format!("{values}fragment ="));
    let frame = project.render("a.toml");
    assert_eq!(
        [0, 1, 2, 3].map(|x| frame.at(x, 0)[0]),
        [0.0, 22.0, 44.0, 66.0]
    );
}

#[test]
fn a_vector_is_stepped_once_a_round_when_neighbours_go_on() {
    let body = "ivec2 v = ivec2(15, x); for (int i = x & 1; i < 2; i++, --v) {} result.r = 100 * v.x + v.y;";
    assert_eq!(reds("", body), [1298, 1400, 1300, 1402]);
}
