-- Moves the lamps, and hands the same draws to both ways of shading.

local COLORS = { vec3(1, 0.2, 0.04), vec3(0.04, 0.35, 1), vec3(1, 0.55, 0.1), vec3(0.9, 0.06, 0.4), vec3(0, 0.6, 0.5) }

-- The alpha of `paint` is 1 for a surface that is lit, and 0 for one that shines by itself.
local WHITE, GREY = { paint = { 1, 1, 1, 1 } }, { paint = { 0.28, 0.28, 0.28, 1 } }
local STILL = {
  { mesh = "teapot", translate = { -1.2, 0, 0 }, rotate = { 0, 20, 0 }, uniforms = WHITE },
  { mesh = "ring", translate = { 1.5, 1.02, 0.3 }, rotate = { 90, -25, 0 }, uniforms = WHITE },
  { mesh = "plane", scale = 20, uniforms = GREY, defines = { IS_FLOOR = true } },
}

scene.on_frame(function(frame)
  local lamps, draws = {}, { table.unpack(STILL) }
  for index = 1, frame.params.count do
    -- The golden angle spreads any number of them evenly; every other one circles the opposite way.
    local angle = 2.39996 * index + (index % 2 - 0.5) * 0.5 * frame.time
    local radius = 2.3 + 2.1 * (index / frame.params.count) ^ 2
    local height = 1.25 + 0.9 * math.sin(0.7 * frame.time + 1.7 * index)
    local place = vec3(1.3 * radius * math.cos(angle), height, 0.85 * radius * math.sin(angle))
    local color = COLORS[index % #COLORS + 1]
    lamps[index] = { position = place, color = color * 3.2 }
    table.insert(draws, { mesh = "bulb", translate = place, uniforms = { paint = vec4(0.4 + 0.6 * color, 0) } })
  end
  frame:set("lamps", lamps)
  for _, draw in ipairs(draws) do
    frame:pass("geometry"):draw(draw)
    frame:pass("forward"):draw(draw)
  end
end)
