-- A room under three swinging lamps, for the scenes on high dynamic range. It fills the pass called "room",
-- which brings the shader.

scene.camera({ position = { 0.3, 2.5, 8.2 }, target = { 0.1, 1.4, 0 }, fov = 35 })
scene.texture("tile", { file = "tile.png", srgb = true, wrap = "repeat", filter = "linear_mipmap_nearest" })
scene.mesh("globe", { shape = "sphere", radius = 0.14, segments = { 32, 16 } })
scene.mesh("socket", { shape = "cylinder", radius = 0.055, height = 0.16, segments = { 12, 1 } })
scene.mesh("cord", { shape = "cylinder", radius = 0.012, height = 5, segments = { 6, 1 } })

local TEAPOT, BALL = vec4(-1.1, 0.72, 0.2, 0.95), vec4(1.8, 0.8, 0.4, 0.8)
scene.material("room", {
  cull = "back",
  defaults = { albedo = vec3(0.02), emission = vec3(0), gloss = 0, shininess = 40, blockers = { TEAPOT, BALL } },
})

local LAMPS = {
  { hook = vec3(-3.2, 7, -2), cord = 4.5, color = vec3(1.0, 0.36, 0.08) * 16 },
  { hook = vec3(0.2, 7, 1.7), cord = 3.9, color = vec3(1.0, 0.8, 0.56) * 13 },
  { hook = vec3(3.5, 7, -1.9), cord = 4.3, color = vec3(0.14, 0.44, 1.0) * 16 },
}
for index, lamp in ipairs(LAMPS) do
  scene.light("lamp" .. index, {
    position = lamp.hook,
    color = lamp.color,
    ambient = { 0.01, 0.012, 0.018 },
    attenuation = { 0, 0, 1 },
  })
end

local PORCELAIN = { albedo = { 0.8, 0.76, 0.7 }, gloss = 20, shininess = 600 }
local LACQUER = { albedo = { 0.6, 0.03, 0.02 }, gloss = 40, shininess = 900 }
local TILES = { albedo = vec3(0.55), gloss = 0.25 }
local WOOD = { albedo = { 0.05, 0.075, 0.08 }, gloss = 0.06 }
local PANEL = { albedo = { 0.022, 0.036, 0.042 } }
local PLASTER = { albedo = { 0.05, 0.058, 0.07 } }

-- Near things first, so that the depth test spares the wall behind them.
local FURNITURE = {
  { mesh = "teapot", rotate = { 0, -20, 0 }, translate = { TEAPOT.x, 0, TEAPOT.z }, uniforms = PORCELAIN },
  { mesh = "sphere", scale = BALL.w, translate = BALL.xyz, uniforms = LACQUER },
  { mesh = "plane", scale = { 12, 1, 6 }, translate = { 0, 0, 3 }, uniforms = TILES, defines = { IS_FLOOR = true } },
  { mesh = "cube", scale = { 24, 0.24, 0.24 }, translate = { 0, 0.12, -3 }, uniforms = WOOD },
  { mesh = "cube", scale = { 24, 0.1, 0.36 }, translate = { 0, 1.35, -3 }, uniforms = WOOD },
  { mesh = "quad", scale = { 12, 0.65 }, translate = { 0, 0.65, -3 }, uniforms = PANEL },
  { mesh = "quad", scale = { 12, 3 }, translate = { 0, 4.3, -3 }, uniforms = PLASTER },
}
for x = -8.45, 9, 1.3 do
  local post = { mesh = "cube", scale = { 0.16, 1.3, 0.14 }, translate = { x, 0.65, -3 }, uniforms = WOOD }
  table.insert(FURNITURE, 3, post)
end

scene.on_frame(function(frame)
  local room = frame:pass("room")
  for index, lamp in ipairs(LAMPS) do
    local swing = mat4.rotate(5 * math.sin(1.1 * frame.time + 2 * index), 0, 0, 1)
    local bulb = mat4.translate(lamp.hook) * swing * mat4.translate(0, -lamp.cord, 0)
    frame:light("lamp" .. index, { position = bulb * vec3(0) })
    room:draw({ mesh = "globe", transform = bulb, uniforms = { emission = lamp.color * 2 + 2 } })
    room:draw({ mesh = "socket", translate = { 0, 0.2, 0 }, transform = bulb })
    room:draw({ mesh = "cord", translate = { 0, 2.7, 0 }, transform = bulb })
  end
  for _, draw in ipairs(FURNITURE) do
    room:draw(draw)
  end
end)
