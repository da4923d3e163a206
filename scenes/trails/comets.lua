local comets, colors, undrawn = {}, {}, {}

-- Three rings of comets, each ring with an orbit and a colour of its own.
for _, ring in ipairs({
  { count = 7, radius = 1.05, speed = 0.75, color = vec3(0.06, 0.4, 1) },
  { count = 7, radius = 0.75, speed = -0.62, color = vec3(1, 0.08, 0.25) },
  { count = 5, radius = 0.42, speed = 0.55, color = vec3(1, 0.45, 0.06) },
}) do
  for index = 1, ring.count do
    local turn = mat4.rotate(360 * index / ring.count, 0, 0, 1)
    local position, velocity = turn * vec3(ring.radius, 0, 0), turn * vec3(0, ring.speed, 0)
    comets[#comets + 1] = { position = position.xy, velocity = velocity.xy }
    colors[#comets] = ring.color
  end
end

---Lets every comet fall toward the middle, and notes the stretch that it covers.
---@param dt number
---@param gravity number
---@return Vector[] stretches
local function advance(dt, gravity)
  local stretches = {}
  for index, comet in ipairs(comets) do
    local tail = comet.position
    comet.velocity = comet.velocity - tail * (gravity * dt / (tail:dot(tail) + 0.1))
    comet.position = tail + comet.velocity * dt
    stretches[index] = vec4(tail, comet.position)
  end
  return stretches
end

-- Frame 0 has no frame before it, so it is given a past to draw.
for step = 1, 120 do
  undrawn[step] = advance(1 / 60, 2)
end

-- State changes here and nowhere else.
scene.on_step(function(dt, params)
  undrawn = { advance(dt, params.gravity) }
end)

scene.on_frame(function(frame)
  frame:pass("strokes"):set("colors", colors)
  for step, stretches in ipairs(undrawn) do
    local age = #undrawn - step
    frame:pass("strokes"):draw({
      mesh = "quad",
      instances = #comets,
      scale = (1 + frame.params.drift) ^ age,
      uniforms = { stretches = stretches, brightness = frame.params.keep ^ age },
    })
  end
end)
