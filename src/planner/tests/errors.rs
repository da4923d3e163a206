//! Each fault beside the input that causes it. `‸` marks where the diagnostic must point.

use super::load;
use crate::diagnostic::Severity;

#[track_caller]
fn finds(severity: Severity, files: &[(&str, &str)], words: &str, hint: &str) {
    let (name, marked) = files.iter().find(|(_, text)| text.contains('‸')).unwrap();
    let before = marked.split('‸').next().unwrap();
    let place = (
        Some(*name),
        Some(before.split('\n').count()),
        Some(before.rsplit('\n').next().unwrap().chars().count() + 1),
    );
    let clean: Vec<(&str, String)> = files
        .iter()
        .map(|(name, text)| (*name, text.replace('‸', "")))
        .collect();
    let report = load(&clean).map_or_else(|report| report, |revision| revision.warnings);
    let found = report
        .0
        .first()
        .unwrap_or_else(|| panic!("nothing was found in {marked}"));
    assert!(
        found.severity == severity
            && found.message.contains(words)
            && found.hint.as_ref().is_some_and(|own| own.contains(hint)),
        "{report}"
    );
    assert_eq!(
        (found.file.as_deref(), found.line, found.column),
        place,
        "{report}"
    );
}

#[track_caller]
fn toml(text: &str, words: &str, hint: &str) {
    finds(Severity::Error, &[("a.toml", text)], words, hint);
}

#[track_caller]
fn lua(text: &str, words: &str, hint: &str) {
    finds(
        Severity::Error,
        &[(
            "a.lua",
            &format!("scene.pass({{ name = 'p', shader = 'paint.wgsl' }})\n{text}"),
        )],
        words,
        hint,
    );
}

#[test]
fn of_toml() {
    toml("size = [1, 2]\ntitle = ‸Glow", "invalid TOML", "quotes");
    toml(
        "‸titel = 'x'",
        "unknown key `titel`",
        "did you mean `title`?",
    );
    toml(
        "[[passes]]\nclear = 0\n‸script = 'a.lua'",
        "unknown key",
        "above the first",
    );
    toml(
        "[params.mode]\nchoices = ['soft', 'hard']\n[[passes]]\nwhen.‸mode = 'sfot'",
        "unknown choice",
        "`soft`",
    );
    toml(
        "[meshes.m]\nattributes.‸position = [0, 0, 1]\n[[passes]]\nclear = 0",
        "flat list",
        "for each vertex",
    );
    toml("size = ‸[0, 2]", "both above 0", "`size`");
    toml(
        "[framebuffers.a]\ncolor = ‸'rgba16'",
        "unknown format",
        "`rgba16f`",
    );
    toml(
        "[framebuffers.a]\ndepth = ‸'r32f'",
        "not a depth format",
        "depth32f",
    );
    toml(
        "[params.a]\nmax = 1\ndefault = ‸2.0",
        "cannot be 2",
        "at most 1",
    );
    toml(
        "[[passes]]\nblend = { src = ‸'src_alfa' }",
        "unknown blend factor",
        "`src_alpha`",
    );
    toml(
        "[camera]\nfov.keys = [{ time = 2, value = 1 }, ‸{ time = 1, value = 2 }]",
        "before the previous",
        "early to late",
    );
    toml(
        "[meshes.m]\nattributes.position = [[0, 0]]\nindices = ‸[1]\n[[passes]]\nclear = 0",
        "1 vertices",
        "from 0",
    );
    toml(
        "[[passes]]\nshader = ‸'pant.wgsl'",
        "no such file",
        "`paint.wgsl`",
    );
    toml(
        "[textures.t]\nfile = ‸'paint.wgsl'\n[[passes]]\nclear = 0",
        "cannot be read",
        "PNG",
    );
}

#[test]
fn of_the_graph() {
    let reading = |image: &str| {
        format!(
            "[framebuffers.hdr]\n[[passes]]\nshader = 'read.wgsl'\ninputs.tex = ‸'{image}'\n[[passes]]\nname = 'late'\ntarget = 'hdr'\nclear = 0"
        )
    };
    toml(
        &reading("hdr"),
        "before it is written",
        "move `late` before it",
    );
    toml(&reading("hrd"), "unknown image", "`hdr`");
    toml(&reading("output"), "before it is written", "persistent");
    toml(
        "[[passes]]\nshader = 'paint.wgsl'\ntarget = ‸'outptu'",
        "unknown framebuffer",
        "`output`",
    );
    toml(
        "[[passes]]\ndraws = [{ mesh = ‸'tepot' }]",
        "unknown mesh",
        "`teapot`",
    );
    toml(
        "[[passes]]\neffect = ‸'greyscale'\ninput = 'white'",
        "unknown effect",
        "`grayscale`",
    );
    toml(
        "[[passes]]\neffect = 'bloom'\ninput = 'white'\noptions.‸treshold = 1",
        "unknown option",
        "`threshold`",
    );
    toml(
        "[[passes]]\nshader = 'tint.wgsl'\nuniforms.tint = ‸[1, 2]",
        "is a vec3, but was given 2 numbers",
        "list of 3",
    );
    toml(
        "[[passes]]\nshader = 'tint.wgsl'\nuniforms.‸tnit = [1, 2, 3]",
        "unknown uniform",
        "`tint`",
    );
    toml(
        "[[passes]]\nshader = 'tint.wgsl'\nuniforms.tint = ‸'$tiem'",
        "unknown parameter",
        "`time`",
    );
    let integers = "[framebuffers.ids]\ncolor = 'r32ui'\n";
    toml(
        &format!("{integers}[[passes]]\ntarget = 'ids'\nshader = 'paint.wgsl'\nblend = ‸'alpha'"),
        "integer format",
        "remove `blend`",
    );
    toml(
        &format!("{integers}‸[[passes]]\ntarget = 'ids'\nshader = 'paint.wgsl'"),
        "writes floats",
        "vec4u",
    );
    let filtered = format!(
        "{integers}filter = ‸'linear'\n[[passes]]\ntarget = 'ids'\nclear = 0\n[[passes]]\nshader = 'ids.frag'"
    );
    finds(
        Severity::Error,
        &[
            ("a.toml", &filtered),
            (
                "ids.frag",
                "uniform usampler2D ids; void main() { gl_FragColor = vec4(texture(ids, vec2(0))); }",
            ),
        ],
        "cannot be filtered",
        "nearest",
    );
    toml(
        "[params]\nfancy = false\n[[passes]]\nclear = 0\n[[passes]]\nwhen = '$fancy'\nshader = ‸'elsewhere/gone.wgsl'",
        "no such file",
        "relative",
    );
}

#[test]
fn that_are_only_warnings() {
    let unset = super::TINT.replacen("tint", "‸tint", 1);
    finds(
        Severity::Warning,
        &[
            ("a.toml", "[[passes]]\nshader = 'tint.wgsl'"),
            ("tint.wgsl", &unset),
        ],
        "nothing sets the uniform `tint`",
        "uniforms",
    );
    finds(
        Severity::Warning,
        &[(
            "a.toml",
            "[[passes]]\nshader = 'paint.wgsl'\nuniforms.‸unused = 1",
        )],
        "unknown uniform",
        "",
    );
}

#[test]
fn of_shaders_and_their_includes() {
    let wgsl = |included: &str, words, hint| {
        finds(
            Severity::Error,
            &[
                (
                    "a.wgsl",
                    &format!("// é\n#include \"b.wgsl\"\n{}", super::PAINT),
                ),
                ("b.wgsl", included),
            ],
            words,
            hint,
        );
    };
    wgsl(
        "const level = 1.0;\n/* é */ fn f() -> f32 { return ‸levle; }",
        "`levle`",
        "did you mean `level`?",
    );
    wgsl("\n#include \"‸a.wgsl\"", "includes itself", "third");
    wgsl(
        &format!("const a = {}‸(1{};", "(".repeat(200), ")".repeat(201)),
        "nested",
        "functions",
    );
    let glsl = |included: &str, words, hint| {
        let main = "#version 330\n#define TWO 2\n#include \"b.glsl\"\nout vec4 color;\nvoid main() { color = vec4(1); }";
        finds(
            Severity::Error,
            &[("a.frag", main), ("b.glsl", included)],
            words,
            hint,
        );
    };
    glsl(
        "uniform float level = 1.0;\n\nfloat f() {\n  return ‸levle;\n}",
        "undeclared",
        "`level`",
    );
    glsl(
        "subroutine void T();\nvoid f() {\n  vec3 v ‸= vec4(1);\n}",
        "from 'const vec4' to 'vec3'",
        "constructor",
    );
    glsl(
        "void f() {\n ‸interpolateAtCentroid(0);\n}",
        "WebGPU lacks it",
        "centroid",
    );
    let drawing = |vertex: &str, fragment: &str, words, hint| {
        let scene =
            "[[passes]]\nvertex = 'a.vert'\nfragment = 'a.frag'\ndraws = [{ mesh = 'cube' }]";
        finds(
            Severity::Error,
            &[("a.toml", scene), ("a.vert", vertex), ("a.frag", fragment)],
            words,
            hint,
        );
    };
    drawing(
        "in vec4 ‸heat; void main() { gl_Position = heat; }",
        "void main() {}",
        "the mesh has `position`, `normal`",
        "attributes",
    );
    drawing(
        "out vec4 shade; void main() {}",
        "in vec4 ‸shaed; void main() { gl_FragColor = shaed; }",
        "has no output",
        "`shade`",
    );
    drawing(
        "void main() { ‸EmitVertex(); }",
        "void main() {}",
        "belongs in a geometry shader",
        "geometry = ",
    );
}

#[test]
fn of_shaders_that_a_compiler_would_never_finish() {
    let doubling = |line: &str| -> String {
        (1..=40)
            .map(|n| {
                line.replace("NEW", &format!("a{n}"))
                    .replace("OLD", &format!("a{}", n - 1))
            })
            .collect()
    };
    let nested = format!("{}1.0{}", "f(".repeat(40), ")".repeat(40));
    for (before, value, words) in [
        (
            String::new(),
            format!("x{}", "+max(x,x)".repeat(50_000)),
            "operators",
        ),
        (
            String::new(),
            format!("{}0.0", "x>0?1:".repeat(4_000)),
            "nested too deep",
        ),
        (
            doubling("#define NEW (OLD+OLD)\n"),
            "a40".into(),
            "millions of words",
        ),
        (
            doubling("#define NEW(x) OLD(OLD(x))\n") + "#define a0(x) x*x\n",
            "a6(x)".into(),
            "millions of words",
        ),
        ("#define f(x) (x+x)\n".into(), nested, "millions of words"),
        (
            format!("#define a0 x{}\n", "+x".repeat(5_000)),
            "a0+a0+a0".into(),
            "operators",
        ),
        (
            "float a0() { return x; }\n".to_owned()
                + &doubling("float NEW() { return OLD() + OLD(); }\n"),
            "a40()".into(),
            "calls written out",
        ),
        (
            "float all[100000000];\n".into(),
            "all[int(x)]".into(),
            "larger than 1 MiB",
        ),
    ] {
        let shader =
            format!("uniform float x;\n{before}void main() {{ gl_FragColor = vec4({value}); }}");
        let report = load(&[("a.frag", &shader)]).err().unwrap().to_string();
        assert!(report.contains(words), "{words}: {report}");
    }
}

#[test]
fn of_scripts() {
    lua("local x = ‸) + 1", "unexpected symbol", "missing");
    lua(
        "local speed = 1\nlocal y = 2 * ‸sped",
        "nil value",
        "did you mean `speed`?",
    );
    lua(
        "scene.framebuffer('a', {\n  scale = 1,\n  ‸colour = 'r8',\n})",
        "unknown key",
        "`color`",
    );
    lua(
        "scene.on_frame(function(frame)\n  frame:pass('‸q'):set('a', 1)\nend)",
        "unknown pass",
        "`p`",
    );
    lua(
        "scene.param('speed', 1)\nscene.on_frame(function(frame)\n  local a = frame.params.‸sped\nend)",
        "unknown parameter",
        "`speed`",
    );
    lua(
        "scene.on_frame(function()\n  ‸scene.pass({})\nend)",
        "while the script loads",
        "`frame`",
    );
    finds(
        Severity::Error,
        &[("a.lua", "require('b')"), ("b.lua", "\n‸error('mine')")],
        "mine",
        "",
    );
    finds(
        Severity::Error,
        &[
            ("a.lua", "require('b')"),
            ("b.lua", "require('c')"),
            ("c.lua", "require('‸b')"),
        ],
        "require each other",
        "",
    );
}

#[test]
fn of_state_in_on_frame() {
    lua(
        "local n = 0\nscene.on_frame(function() ‸n = n + 1 end)",
        "changes with each call",
        "on_step",
    );
    lua(
        "local seen = { most = 0 }\n‸scene.on_frame(function(f) seen.most = math.max(seen.most, f.time); f:set('a', seen.most) end)",
        "keeps state",
        "on_step",
    );
    let harmless = "local memo = {}\nscene.pass({ clear = 0 })\nscene.on_frame(function(f) scratch = f.time; memo[f.frame] = memo[f.frame] or f.time * 2; f:set('a', memo[f.frame]) end)";
    assert!(load(&[("a.lua", harmless)]).is_ok());
}

#[test]
fn of_scripts_that_would_reach_out_or_never_end() {
    for name in ["os", "io", "debug", "package"] {
        lua(
            &format!("local a = ‸{name}.x"),
            "nil value",
            "cannot reach the system",
        );
    }
    lua("‸dofile('x')", "nil value", "cannot reach the system");
    lua("‸assert(load('\\27Lua'))", "binary chunk", "");
    lua("‸require('../outside')", "outside the root", "root");
    lua("setmetatable({}, { ‸__gc = print })", "not available", "");
    for endless in [
        "while true do end",
        "while true do pcall(function() while true do end end) end",
        "while true do xpcall(function() while true do end end, function() while true do end end) end",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "string.find(('a'):rep(99), ('a*'):rep(30) .. 'b')",
        "for _ in ('a'):rep(99):gmatch(('.-'):rep(30) .. 'b') do end",
    ] {
        lua(&format!("‸{endless}"), "time limit", "never ends");
    }
    lua("‸table.move({}, 1, 1e18, 1)", "too long", "");
    lua("‸local function f() return 1 + f() end f()", "", "");
    lua(
        "local t = {}\nt[1] = t\n‸scene.mesh('m', t)",
        "holds itself",
        "plain data",
    );
    lua(
        "local t = { 1 }\nfor _ = 1, 12 do t = { t, t, t, t, t, t, t, t } end\n‸scene.mesh('m', t)",
        "more data",
        "script_mib",
    );
    lua(
        "scene.on_frame(function(f)\n‸while true do f:set('a', 1) end\nend)",
        "more than 2000 draws",
        "limits.draws",
    );
    let hoarding = load(&[(
        "a.lua",
        "local t = {} for n = 1, 1e9 do t[n] = ('x'):rep(1e6) .. n .. (''):rep(1e18) end",
    )]);
    assert!(
        hoarding
            .err()
            .unwrap()
            .to_string()
            .contains("more than 32 MiB")
    );
}
