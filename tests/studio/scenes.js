/** Small scenes whose pixels are known. */

/**
 * A WGSL shader that covers its target.
 * @param {string} color An expression; `at` is the pixel's position.
 * @param {Record<string, string>} [uniforms] Their types, by name.
 */
export const shader = (color, uniforms = {}) =>
  [
    ...Object.entries(uniforms).map(
      ([name, type], index) => `@group(0) @binding(${index}) var<uniform> ${name}: ${type};`,
    ),
    "@fragment fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {",
    `    return ${color};`,
    "}\n",
  ].join("\n");

/**
 * A scene of one pass.
 * @param {string} name
 * @param {string} toml What stands before the pass.
 * @param {string} wgsl
 */
export const onePass = (name, toml, wgsl) => ({
  [`${name}.toml`]: `size = [64, 48]\n${toml}\n[[passes]]\nname = "paint"\nshader = "${name}.wgsl"\n`,
  [`${name}.wgsl`]: wgsl,
});

/** As red as its parameter `level`. */
export const LAMP = onePass(
  "lamp",
  'title = "Lamp"\n[params]\nlevel = { default = 0.2, min = 0.0, max = 1.0, step = 0.2 }',
  shader("vec4f(level, 0.0, 0.0, 1.0)", { level: "f32" }),
);
export const DIM = [51, 0, 0];
export const BRIGHT = [255, 0, 0];

/** Its blue counts the frames, by tens. */
export const TICKER = onePass(
  "ticker",
  'title = "Ticker"\nfps = 10\n[params]\nlevel = { default = 0.0, min = 0.0, max = 1.0 }',
  shader("vec4f(level, 0.0, (round(time * 10.0) % 25.0) * 10.0 / 255.0, 1.0)", {
    time: "f32",
    level: "f32",
  }),
);

/** Every type of parameter. */
export const PANEL = onePass(
  "panel",
  `[params]
tint = { default = "#ff0000" }
lit = { default = true }
mode = { default = "plain", choices = ["plain", "inverse"] }
shift = { default = [0.0, 0.0], min = -1.0, max = 1.0 }
count = { default = 3, min = 1, max = 8 }
gain = { default = 1.0 }`,
  shader("vec4f(abs(f32(mode) - tint * f32(lit)) + vec3f(shift, 0.0), 1.0)", {
    tint: "vec3f",
    lit: "u32",
    mode: "u32",
    shift: "vec2f",
  }),
);

/** `hdr` is (x, y / 4, 0.1, 1), with NaN in its last 16 columns; `output` is green, then blue. */
export const LAYERS = {
  "layers.toml": `size = [64, 48]
[framebuffers.hdr]
color = "rgba32f"
[[passes]]
name = "ramp"
target = "hdr"
shader = "ramp.wgsl"
[[passes]]
name = "green"
shader = "green.wgsl"
inputs = { source = "hdr" }
[[passes]]
name = "blue"
shader = "blue.wgsl"
inputs = { source = "output" }
`,
  "ramp.wgsl": shader(
    "vec4f(select(floor(at.x), bitcast<f32>(0x7fc00000u + u32(at.y)), at.x > 48.0), floor(at.y) / 4.0, 0.1, 1.0)",
  ),
  "green.wgsl": `@group(0) @binding(0) var source: texture_2d<f32>;
${shader("vec4f(0.0, textureLoad(source, vec2i(0), 0).a, 0.0, 1.0)")}`,
  "blue.wgsl": `@group(0) @binding(0) var source: texture_2d<f32>;
${shader("textureLoad(source, vec2i(0), 0).rbga")}`,
};

/** Red while W is down, and green while the space bar is. */
export const PIANO = {
  "piano.toml": `size = [64, 48]
[[passes]]
shader = "piano.wgsl"
uniforms = { held = ["$keys.w", "$keys.space"] }
`,
  "piano.wgsl": shader("vec4f(held, 0.0, 1.0)", { held: "vec2f" }),
};

/** Flies at 2 units a second, and looks down by 45 degrees. Blue once it is below its start. */
export const GLIDER = onePass(
  "glider",
  "[camera]\nposition = [0, 3, 3]\nfly = 2.0",
  shader("vec4f(0.0, 0.0, f32(camera_position.y < 2.999), 1.0)", { camera_position: "vec3f" }),
);

/** `sky` is a cube of 16 pixels and two levels, each (face / 5, level, x / 16, 1). */
export const CUBE = {
  "cube.toml": `size = [64, 48]
[framebuffers.sky]
color = "rgba32f"
size = [64, 64]
cube = true
levels = 2
${[0, 1]
  .map(
    (level) => `[[passes]]
name = "level${level}"
target = { framebuffer = "sky", layer = "$iteration", level = ${level} }
iterations = 6
shader = "face.wgsl"
uniforms = { level = ${level} }
`,
  )
  .join("")}
[[passes]]
name = "white"
clear = 1
`,
  "face.wgsl": shader("vec4f(iteration / 5.0, level, floor(at.x) / 64.0, 1.0)", {
    iteration: "f32",
    level: "f32",
  }),
};

/**
 * A triangle that covers the picture, drawn at depth 0.5, and then at 0.75, where it is hidden
 * except in the last quarter. `sum` ends as 6, and red is `column` × `sum` / 510.
 */
export const SHEETS = {
  "sheets.toml": `size = [64, 48]
[meshes.sheet]
attributes.position = [[1, -1], [1, 3], [-3, -1]]
[[passes]]
name = "sheets"
vertex = "sheets.vert"
fragment = "sheets.frag"
draws = [
  { mesh = "sheet", uniforms = { z = 0.0, shift = 1.0 } },
  { mesh = "sheet", uniforms = { z = 0.5, shift = 0.0 } },
]
`,
  "sheets.vert": `#version 330
in vec2 position;
uniform float z, shift;
void main() {
    vec2 moved = position - vec2(shift * 0.5, 0.0);
    gl_Position = vec4(moved, z, 1.0);
}
`,
  "sheets.frag": `#version 330
#extension GL_EXT_debug_printf : enable
out vec4 color;
void main() {
    float column = floor(gl_FragCoord.x);
    float sum = 0.0;
    for (int i = 1; i <= 3; i++) {
        sum += float(i);
    }
    debugPrintfEXT("<b id=made>sum</b> %d", int(sum));
    color = vec4(column * sum / 510.0, 0.0, 1.0, 1.0);
}
`,
};
