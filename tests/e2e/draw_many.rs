//! Draws from arrays give the picture of the same draws, issued or declared one by one.

use crate::support::{Array, Project};

const VERTEX: &str = "#version 330\nin vec3 position;\nout vec3 shade;\nuniform mat4 MVP;\nuniform vec3 tint;\n\
    void main() { shade = tint; gl_Position = MVP * vec4(position, 1.0); }";
const FRAGMENT: &str = "#version 330\nin vec3 shade;\nout vec4 color;\nuniform float gain;\n\
    void main() { color = vec4(gain * shade, 0.5); }";

/// Makes `draws`, and `each` with the same numbers, of a function `own(n)`.
const BOTH_FORMS: &str = "
local function append(arrays, key, value)
  local array = arrays[key] or {}
  for _, number in ipairs(type(value) == 'table' and value or { value }) do array[#array + 1] = number end
  arrays[key] = array
end
local function shared() return { mesh = 'quad', scale = 0.25, uniforms = { gain = 0.75 } } end
local draws, each = {}, { uniforms = {} }
for n = 1, count do
  draws[n] = shared()
  for key, value in pairs(own(n)) do
    local is_uniform = key == 'tint' or key == 'gain'
    local into = is_uniform and draws[n].uniforms or draws[n]
    into[key] = value
    append(is_uniform and each.uniforms or each, key, value)
  end
end
scene.settings({ size = { 64, 64 } })
scene.camera({ height = 4 })
pass.name, pass.vertex, pass.fragment, pass.blend = 'p', 'a.vert', 'a.frag', 'alpha'
";

const WAYS: [&str; 3] = [
    "pass.draws = draws scene.pass(pass)",
    "scene.pass(pass) scene.on_frame(function(frame) for n = 1, count do frame:pass('p'):draw(draws[n]) end end)",
    "scene.pass(pass) scene.on_frame(function(frame) frame:pass('p'):draw_many(shared(), count, each) end)",
];

#[test]
fn arrays_give_the_picture_of_single_draws() {
    let spatial = "translate = { x, y, n % 7 / 16 }, rotate = { n % 30, n % 20, n }";
    for (count, pass, own) in [
        // Instances, in several batches.
        (300, "", spatial),
        // A uniform of the fragment stage keeps them apart.
        (40, "", "translate = { x, y }, rotate = n, gain = n / 40"),
        (
            5,
            "",
            "transform = mat4.translate(x, y, 0), scale = { n / 8, -0.5 }",
        ),
        (40, "sort = 'back_to_front'", spatial),
        (1, "", "scale = 0.5"),
    ] {
        let start = format!(
            "local count, pass = {count}, {{ {pass} }}\nlocal function own(n)\n\
             local x, y = n * 0.618 % 1 * 3 - 1.5, n * 0.755 % 1 * 3 - 1.5\n\
             return {{ tint = {{ n / count, 1, n % 2 }}, {own} }} end{BOTH_FORMS}"
        );
        let [declared, issued, many]: [Array; 3] = WAYS.map(|way| {
            let script = format!("{start}{way}");
            Project::with(&[("a.lua", &script), ("a.vert", VERTEX), ("a.frag", FRAGMENT)])
                .render("a.lua")
        });
        let has_green = declared.pixels().any(|(_, _, pixel)| pixel[1] > 0.0);
        assert!(has_green, "nothing is drawn: {own}");
        assert!(issued == declared, "{count} single draws: {own}");
        assert!(many == declared, "{count} draws from arrays: {own}");
    }
}
