-- Sets out fifteen numbered objects. Their stands have the number 0, so they cannot be picked.

scene.mesh("stand", { shape = "cylinder", radius = 0.78, height = 0.14, segments = { 48, 1 } })
scene.mesh("pot", { shape = "teapot", size = 0.52, segments = 6 })
scene.mesh("ball", { shape = "sphere", radius = 0.5, segments = { 32, 16 } })
scene.mesh("ring", { shape = "torus", radius = 0.4, tube = 0.17, segments = { 32, 16 } })

local SHAPES = {
  { mesh = "ball", translate = { 0, 0.57, 0 } },
  { mesh = "cone", scale = { 0.48, 0.58, 0.48 }, translate = { 0, 0.65, 0 } },
  { mesh = "ring", rotate = { 90, 0, 0 }, translate = { 0, 0.64, 0 } },
  { mesh = "pot", translate = { 0, 0.07, 0 } },
  { mesh = "cube", scale = 0.72, translate = { 0, 0.43, 0 } },
}
local COLORS = { "#f8643c", "#20b8c0", "#9890e8", "#f0e8dc", "#e860a0", "#68c878", "#4890f0" }

scene.on_frame(function(frame)
  local objects = frame:pass("objects")
  for id = 1, 15 do
    local column, row = (id - 1) % 5, (id - 1) // 5
    local spin = mat4.rotate(20 * frame.time + 45 * id, 0, 1, 0)
    local place = mat4.translate(1.85 * (column - 2), 0, 2.2 * (row - 1)) * spin
    local object = SHAPES[(column + 2 * row + 4) % 5 + 1]
    objects:draw({
      mesh = object.mesh,
      scale = object.scale,
      rotate = object.rotate,
      translate = object.translate,
      transform = place,
      uniforms = { id = id, tint = COLORS[id % #COLORS + 1] },
    })
    objects:draw({ mesh = "stand", transform = place, uniforms = { id = 0, tint = "#404c68" } })
  end

  -- A narrow frame needs a wider lens.
  frame:camera({ fov = 27 * math.max(1, 1.7 * frame.height / frame.width) })

  -- Until the mouse arrives, the pointer wanders by itself.
  local pointer = vec2(frame.mouse[1] / frame.width, frame.mouse[2] / frame.height)
  if pointer == vec2(0) then
    pointer = vec2(0.5 + 0.33 * math.sin(0.5 * (frame.time - 1)), 0.44 + 0.25 * math.sin(0.8 * (frame.time - 1)))
  end
  frame:set("pointer", pointer)
end)
