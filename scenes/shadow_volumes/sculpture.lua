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
  name = "edges",
  when = "$show_volumes",
  material = "volume",
  write_mask = "rgba",
  polygon_mode = "line",
  draws = {},
})

---@param time number
---@return table[] draws
local function solids(time)
  local draws = {
    { mesh = "ball", scale = 0.45, translate = { 0, 1.3, 0 } },
    { mesh = "ring", scale = 1.12, rotate = { 90, 20 * time - 35, 0 }, translate = { 0, 1.3, 0 } },
    { mesh = "ball", scale = 0.6, translate = { 2.9, 0.6, 0.4 } },
  }
  for step = 0, 7 do
    draws[#draws + 1] = {
      mesh = "block",
      scale = { 1.7, 0.26, 0.26 },
      rotate = { 0, 22 * step + 15 * time, 0 },
      translate = { -2.9, 0.13 + 0.26 * step, 0 },
    }
  end
  return draws
end

scene.on_frame(function(frame)
  local seen, hulls = solids(frame.time), solids(frame.time)
  seen[#seen + 1] = { mesh = "plane", scale = 30 }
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
    local position = mat4.rotate(lamp.side * frame.params.spread, 0, 1, 0) * vec3(0, 6, -7)
    fill(lamp.name .. "_volumes", hulls, position)
    fill(lamp.name .. "_light", seen, position)
    if lamp.side == 0 then
      fill("edges", hulls, position)
    end
  end
end)
