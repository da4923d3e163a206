-- The built-in materials. `defaults` holds whatever neither the draw, its pass, a parameter nor a
-- model file sets.

---@param entry string
---@return Material
local function on_meshes(entry)
  return {
    vertex = "builtin:shaders/materials/mesh.wgsl",
    fragment = "builtin:shaders/materials/mesh.wgsl#" .. entry,
    defaults = {
      -- Negative stands for "the same as Kd".
      Ka = { -1, -1, -1 },
      Kd = { 0.8, 0.8, 0.8 },
      Ks = { 0.3, 0.3, 0.3 },
      Ke = { 0, 0, 0 },
      shininess = 50,
      vertex_colors = 0,
      unlit = 0,
      tint = { 1, 1, 1, 1 },
      opacity = 1,
      alpha_cutoff = 0,
      uv_scale = { 1, 1 },
      diffuse_map = "white",
      uv = { 0, 0 },
      normal = { 0, 0, 0 },
      color = { 1, 1, 1, 1 },
    },
  }
end

for _, name in ipairs({ "unlit", "vertex_color", "textured", "diffuse", "blinn_phong" }) do
  scene.material(name, on_meshes(name))
end

---@type table<string, Value>
local physical = {
  base_color = { 0.8, 0.8, 0.8, 1 },
  metallic = 0,
  roughness = 0.5,
  emissive = { 0, 0, 0 },
  normal_scale = 0,
  occlusion_strength = 1,
  -- Blend, so that alpha reaches the target.
  alpha_mode = 2,
  alpha_cutoff = 0.5,
  unlit = 0,
  vertex_colors = 0,
  tint = { 1, 1, 1, 1 },
  opacity = 1,
  uv_scale = { 1, 1 },
  environment_map = "black",
  environment_intensity = 1,
  neutral_tonemap = 0,
  needs_encoding = 0,
  ignores_tangents = 0,
  model_light_count = 0,
  model_light_intensity = 1,
  model_lights = {
    { position = { 0, 0, 1, 0 }, direction = { 0, 0, -1 }, color = { 0, 0, 0 }, range = 0, cone = { 0, 1 } },
  },
  normal = { 0, 0, 0 },
  tangent = { 0, 0, 0, 0 },
  uv = { 0, 0 },
  uv1 = { 0, 0 },
  color = { 1, 1, 1, 1 },
}
for _, map in ipairs({ "color_map", "emissive_map", "metallic_roughness_map", "occlusion_map", "normal_map" }) do
  physical[map], physical[map .. "_uv"] = "white", { { 1, 0, 0, 0 }, { 0, 1, 0, 0 } }
end
scene.material("pbr", { shader = "builtin:shaders/materials/pbr.wgsl", defaults = physical })

scene.material("text", {
  shader = "builtin:shaders/materials/text.wgsl",
  blend = "alpha",
  depth_test = false,
  defaults = {
    at = { 0.5, 0.5 },
    align = { 0.5, 0.5 },
    in_world = false,
    tint = { 1, 1, 1, 1 },
    backing = { 0, 0, 0, 0 },
  },
})

---@param name string
---@param defaults table<string, Value>
---@param keys Material
local function with_sprite(name, defaults, keys)
  defaults.sprite_map, defaults.tint, defaults.alpha_cutoff = "white", { 1, 1, 1, 1 }, 0
  keys.shader, keys.defaults, keys.blend = ("builtin:shaders/materials/%s.wgsl"):format(name), defaults, "alpha"
  scene.material(name, keys)
end

with_sprite("sprite", { grid = { 1, 1 }, first_cell = 0, cells = 0, rate = 0 }, { depth_test = false })

with_sprite("billboard", {
  anchor = { 0, 0, 0 },
  rect = { 0, 0, 1, 1 },
  extent = { 1, 1 },
  pivot = { 0, 0 },
  in_pixels = false,
}, {})

with_sprite("points", {
  size = 1,
  color = { 1, 1, 1, 1 },
  rotation = 0,
  rect = { 0, 0, 1, 1 },
  size_scale = 1,
  in_world = false,
}, {})
