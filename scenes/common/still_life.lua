-- A teapot, a torus and a chequered floor in the built-in lit materials. It fills the pass called "scene".

require("studio")

scene.camera({ position = { 0, 3.6, 7.4 }, target = { 0, 0.3, 0 }, fov = 32 })
scene.light("key", { position = { -5, 8, 6 }, color = "#fff0dc", intensity = 0.68, ambient = { 0.36, 0.36, 0.42 } })
scene.light("fill", { direction = { -1, -0.25, 0.6 }, color = "#d0e0ff", intensity = 0.5 })

scene.mesh("ring", { shape = "torus", radius = 0.68, tube = 0.28 })
scene.mesh("tile", { shape = "plane", size = 1 })

---@param color string
---@return table<string, Value>
local function glossy(color)
  return { Ka = color, Kd = color, Ks = { 0.9, 0.9, 0.9 }, shininess = 90 }
end

local draws = {
  { mesh = "teapot", translate = { -1, 0, 0 }, rotate = { 0, 15, 0 }, uniforms = glossy("#f8643c") },
  { mesh = "ring", translate = { 1.75, 0.96, 0.5 }, rotate = { 90, -20, 0 }, uniforms = glossy("#30d0d8") },
  { mesh = "sphere", translate = { 0.25, 0.36, 1.6 }, scale = 0.36, uniforms = glossy("#ffb010") },
}
for x = -2.5, 2.5 do
  for z = -2.5, 2.5 do
    local uniforms = { Kd = (x + z) % 2 == 0 and "#fff4e0" or "#a4bcdc" }
    table.insert(draws, { mesh = "tile", material = "diffuse", translate = { x, 0, z }, uniforms = uniforms })
  end
end
table.insert(draws, { mesh = "plane", material = "shadow", translate = { -0.88, 0, -0.05 }, scale = 1.55 })
table.insert(draws, { mesh = "plane", material = "shadow", translate = { 1.8, 0, 0.48 }, scale = { 0.9, 1, 0.55 } })
table.insert(draws, { mesh = "plane", material = "shadow", translate = { 0.3, 0, 1.57 }, scale = 0.45 })

scene.on_frame(function(frame)
  frame:camera({ orbit = 12 * frame.time - 26 })
  for _, draw in ipairs(draws) do
    frame:pass("scene"):draw(draw)
  end
end)
