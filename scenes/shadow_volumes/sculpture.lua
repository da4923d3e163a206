local LAMPS = {
  { name = "red", color = { 1, 0.08, 0.03 }, side = -1 },
  { name = "green", color = { 0.02, 0.8, 0.1 }, side = 0 },
  { name = "blue", color = { 0.02, 0.12, 0.9 }, side = 1 },
}

for _, lamp in ipairs(LAMPS) do
  scene.pass({ name = lamp.name .. "_volumes", material = "volume", clear = { stencil = 0 }, draws = {} })
  scene.pass({ name = lamp.name .. "_light", material = "lit", uniforms = { lamp_color = lamp.color }, draws = {} })
end
scene.pass({
  name = "shown_volumes",
  when = "$show_volumes",
  material = "volume",
  write_mask = "rgba",
  blend = "alpha",
  cull = "back",
  draws = {},
})

---@param time number
---@return table[] draws
local function solids(time)
  local draws = {
    { mesh = "ball", scale = 0.45, translate = { 0, 1.3, 0 } },
    { mesh = "ring", scale = 1.12, rotate = { 90, 20 * time + 15, 0 }, translate = { 0, 1.3, 0 } },
    { mesh = "ball", scale = 0.6, translate = { 2.6, 0.6, -1.2 } },
  }
  -- An arch: two posts and a beam.
  local arch = mat4.translate(-2.8, 0, 0.9) * mat4.rotate(35 - 15 * time, 0, 1, 0)
  for side = -1, 1, 2 do
    local middle = { 0.6 * side, 0.75, 0 }
    draws[#draws + 1] = { mesh = "block", scale = { 0.3, 1.5, 0.4 }, translate = middle, transform = arch }
  end
  draws[#draws + 1] = { mesh = "block", scale = { 1.9, 0.3, 0.5 }, translate = { 0, 1.65, 0 }, transform = arch }
  return draws
end

scene.on_frame(function(frame)
  local seen, hulls = solids(frame.time), solids(frame.time)
  seen[#seen + 1] = { mesh = "plane", scale = 20 }
  for _, draw in ipairs(hulls) do
    draw.mesh = draw.mesh .. "_hull"
  end

  ---@param name string
  ---@param draws table[]
  ---@param lamp_position? number[]
  local function fill(name, draws, lamp_position)
    if lamp_position then
      frame:pass(name):set("lamp_position", lamp_position)
    end
    for _, draw in ipairs(draws) do
      frame:pass(name):draw(draw)
    end
  end

  fill("ambient", seen)
  for _, lamp in ipairs(LAMPS) do
    local position = mat4.rotate(50 + lamp.side * frame.params.spread, 0, 1, 0) * vec3(0, 8.2, -8.4)
    fill(lamp.name .. "_volumes", hulls, position)
    fill(lamp.name .. "_light", seen, position)
    if lamp.side == 0 then
      fill("shown_volumes", hulls, position)
    end
  end
end)
