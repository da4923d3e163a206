-- The name and the graph of each easing, beside its rail.

local labels = require("../common/labels")

-- Each is a cubic Bézier curve from 0, 0 to 1, 1, with these two points between.
local EASINGS = {
  { name = "linear", points = { 1 / 3, 1 / 3, 2 / 3, 2 / 3 }, tint = { 0.9, 0.08, 0.1, 1 } },
  { name = "ease_in", points = { 1 / 3, 0, 2 / 3, 1 / 3 }, tint = { 1.0, 0.33, 0.03, 1 } },
  { name = "ease_out", points = { 1 / 3, 2 / 3, 2 / 3, 1 }, tint = { 0.9, 0.7, 0.08, 1 } },
  { name = "ease_in_out", points = { 1 / 3, 0, 2 / 3, 1 }, tint = { 0.03, 0.55, 0.35, 1 } },
  { name = "Bézier", points = { 0.5, -0.5, 0.5, 1.5 }, tint = { 0.06, 0.3, 1.0, 1 } },
}

local names, graphs = {}, {}
for index, easing in ipairs(EASINGS) do
  local x1, y1, x2, y2 = table.unpack(easing.points)
  local dots, height = {}, 0.72 * (3 - index)
  for step = 0, 48 do
    local t = step / 48
    local first, second = 3 * t * (1 - t) ^ 2, 3 * t ^ 2 * (1 - t)
    local x, y = first * x1 + second * x2 + t ^ 3, first * y1 + second * y2 + t ^ 3
    table.insert(dots, { 0.4 * x - 3.4, 0.4 * y + height - 0.2, 0 })
  end
  scene.mesh("graph" .. index, { shape = "quad", instance_attributes = { anchor = dots } })
  graphs[index] = { mesh = "graph" .. index, uniforms = { tint = easing.tint } }
  names[index] = { easing.name, translate = { -3.6, height }, align = 1, size = 0.012 }
end

scene.pass({ name = "graphs", material = "billboard", uniforms = { extent = { 0.04, 0.04 } }, draws = graphs })
labels(names)
