local RODS, LEAN = 36, 40
local AMBER, CYAN = { 1, 0.42, 0.08 }, { 0.08, 0.6, 1 }

---Straight rods that lean in two directions weave a curved tower.
---@param frame Frame
---@param pass string
local function draw_tower(frame, pass)
  local thickness, waist = frame.params.thickness, 0.55
  for index = 1, 2 * RODS do
    local side = index % 2 * 2 - 1
    frame:pass(pass):draw({
      mesh = "rod",
      material = "unlit",
      scale = { thickness, 1 / math.cos(math.rad(LEAN)), thickness },
      rotate = { 0, 0, side * LEAN },
      translate = { 0, 0, waist + side * thickness },
      transform = mat4.rotate(180 * index / RODS + 4 * frame.time, 0, 1, 0),
      uniforms = { tint = vec4(side > 0 and AMBER or CYAN, 1) },
    })
  end
  for y = -1, 1, 2 do
    local radius = vec2(waist, math.tan(math.rad(LEAN))):length()
    frame:pass(pass):draw({ mesh = "hoop", scale = radius, translate = { 0, y, 0 } })
  end
end

scene.on_frame(function(frame)
  local compare, split = frame:pass("compare"), frame.params.split
  local lens_height = 0.24 * frame.width / frame.height

  for side, name in ipairs({ "plain", "smooth" }) do
    draw_tower(frame, name)
    compare:draw({
      mesh = "quad",
      scissor = side == 1 and { 0, 0, math.max(split - 1 / frame.width, 0), 1 } or { split, 0, 1 - split, 1 },
      inputs = { picture = name },
      uniforms = { middle = { 0.5, 0.5 }, magnify = 1 },
    })
    -- Both lenses look at the same spot.
    compare:draw({
      mesh = "quad",
      layer = 1,
      viewport = { side == 1 and 0.03 or 0.73, 0.5 - lens_height / 2, 0.24, lens_height },
      inputs = { picture = name },
      uniforms = { middle = { 0.5, 0.26 }, magnify = frame.params.zoom },
    })
  end
end)
