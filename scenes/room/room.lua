-- A room under three swinging lamps, for the scenes on high dynamic range. It fills the pass called "room".

scene.camera({ position = { 0.4, 2.3, 8.2 }, target = { 0, 1.55, 0 }, fov = 36 })
scene.texture("tile", { file = "tile.png", srgb = true, wrap = "repeat", filter = "linear_mipmap_nearest" })
scene.mesh("globe", { shape = "sphere", segments = { 32, 16 } })
scene.mesh("rod", { shape = "cylinder", height = 1, segments = { 8, 1 } })

local finish = { albedo = { 0.02, 0.02, 0.02 }, emission = { 0, 0, 0 }, gloss = 0, shininess = 60 }
scene.material("plain", { fragment = "room.wgsl#plain", cull = "back", defaults = finish })
scene.material("tiled", { material = "plain", fragment = "room.wgsl#tiled" })

local CEILING = 7
local LAMPS = {
  { hook = vec3(-3.1, CEILING, -1.5), cord = 4.5, color = vec3(1.0, 0.42, 0.12), power = 9 },
  { hook = vec3(-0.2, CEILING, 2.1), cord = 3.85, color = vec3(1.0, 0.82, 0.6), power = 9 },
  { hook = vec3(3.2, CEILING, -1.3), cord = 4.2, color = vec3(0.2, 0.52, 1.0), power = 9 },
}
for index in ipairs(LAMPS) do
  scene.light("lamp" .. index, { position = { 0, 0, 0 }, ambient = { 0.012, 0.015, 0.022 }, attenuation = { 0, 0, 1 } })
end

local FURNITURE = {
  {
    mesh = "teapot",
    rotate = { 0, -20, 0 },
    translate = { -1.1, 0, 0.2 },
    uniforms = { albedo = { 0.8, 0.76, 0.7 }, gloss = 12, shininess = 300 },
  },
  {
    mesh = "sphere",
    scale = 0.8,
    translate = { 1.8, 0.8, 0.4 },
    uniforms = { albedo = { 0.55, 0.04, 0.03 }, gloss = 20, shininess = 400 },
  },
  {
    mesh = "plane",
    material = "tiled",
    scale = { 12, 1, 6 },
    translate = { 0, 0, 3 },
    uniforms = { albedo = { 0.6, 0.6, 0.6 }, gloss = 0.3, blockers = { { -1.1, 0.62, 0.2, 0.88 }, { 1.8, 0.8, 0.4, 0.8 } } },
  },
}

---Part of the back wall.
---@param x number
---@param y number
---@param size number[]
local function woodwork(x, y, size)
  local paint = { albedo = { 0.11, 0.17, 0.18 }, gloss = 0.06, shininess = 30 }
  table.insert(FURNITURE, { mesh = "cube", scale = size, translate = { x, y, -3 }, uniforms = paint })
end

woodwork(0, 0.15, { 24, 0.3, 0.24 })
woodwork(0, 1.5, { 24, 0.1, 0.3 })
for x = -9, 9, 1.2 do
  woodwork(x, 0.75, { 0.14, 1.5, 0.16 })
end
woodwork(0, CEILING / 2, { 24, CEILING, 0.02 })

scene.on_frame(function(frame)
  local room = frame:pass("room")
  for index, lamp in ipairs(LAMPS) do
    local swing = mat4.translate(lamp.hook) * mat4.rotate(5 * math.sin(1.1 * frame.time + 2 * index), 0.3, 0, 1)
    local light = lamp.color * lamp.power
    frame:light("lamp" .. index, { position = swing * vec3(0, -lamp.cord, 0), color = light })
    local bulb = swing * mat4.translate(0, -lamp.cord, 0)
    room:draw({ material = "plain", mesh = "globe", scale = 0.17, transform = bulb, uniforms = { emission = light * 6 } })
    room:draw({ material = "plain", mesh = "rod", scale = { 0.05, 0.14, 0.05 }, translate = { 0, 0.22, 0 }, transform = bulb })
    room:draw({ material = "plain", mesh = "rod", scale = { 0.01, 5, 0.01 }, translate = { 0, 2.7, 0 }, transform = bulb })
  end
  for _, draw in ipairs(FURNITURE) do
    draw.material = draw.material or "plain"
    room:draw(draw)
  end
end)
