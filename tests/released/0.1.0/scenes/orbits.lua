local ring = require("lib.ring")

scene.param("inner", "#ff6619")
scene.camera({ position = { 0, 0, 4 } })
scene.light("key", { position = { 2, 3, 4 }, ambient = 0.25 })
scene.framebuffer("picture", { color = "rgba8", depth = "depth24" })
scene.pass({ name = "bodies", target = "picture", clear = "#101828", draws = {} })
scene.pass({ name = "finish", effect = "soft_edges", input = "picture" })

-- Drawn once, so that the sizes hold still.
local sizes = {}
for index = 1, 40 do
  sizes[index] = 0.25 + 0.2 * math.random()
end

-- A cache that fills on first use.
local rings = {}
local function places(count)
  rings[count] = rings[count] or ring.points(count, 1.6)
  return rings[count]
end

-- Scratch variables, which each frame writes before it reads them.
local turn
local scratch = {}

scene.on_frame(function(frame)
  local count = frame.params.moons
  turn = mat4.rotate(30 * frame.time, 0, 0, 1)
  for index, place in ipairs(places(count)) do
    scratch.share = index / count
    frame:pass("bodies"):draw({
      mesh = frame.params.shape,
      scale = sizes[index],
      translate = turn * place,
      uniforms = { Kd = math.mix(frame.params.inner.rgb, vec3(0.2, 0.5, 1), scratch.share) },
    })
  end
  frame:pass("bodies"):draw({ mesh = "torus", scale = 0.6, rotate = { 60, 0, 360 * math.random() } })
  frame:pass("finish"):set("reach", 0.7 + 0.1 * frame.time)
  frame:light("key", { intensity = 1 + 0.1 * frame.time })
end)
