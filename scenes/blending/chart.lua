-- Blend state belongs to a draw, so the chart is two draws a cell: the card, then the disc blended onto it.

local labels = require("../common/labels")

---@type string[]
local SOURCES = { "zero", "one", "src_alpha", "dst_color", "one_minus_dst_color", "constant_color" }
---@type string[]
local DESTINATIONS = { "zero", "one", "src_alpha", "one_minus_src_alpha", "src_color", "one_minus_src_color" }
local LEFT, TOP, WIDTH, HEIGHT = 0.17, 0.15, 0.134, 0.136

local rim = {}
for step = 1, 48 do
  rim[step] = { math.cos(step * math.pi / 24), math.sin(step * math.pi / 24) }
end
scene.mesh("disc", { primitive = "triangle_fan", attributes = { position = rim } })

scene.on_frame(function(frame)
  local chart, params = frame:pass("chart"), frame.params
  local disc = vec4(vec3(params.source), params.alpha)
  for row, src in ipairs(SOURCES) do
    for column, dst in ipairs(DESTINATIONS) do
      local cell = { LEFT + (column - 1) * WIDTH, TOP + (row - 1) * HEIGHT, WIDTH - 0.008, HEIGHT - 0.014 }
      chart:draw({ mesh = "quad", viewport = cell, vertex = "shapes.wgsl#fill", fragment = "shapes.wgsl#card" })
      chart:draw({
        mesh = "disc",
        viewport = cell,
        vertex = "shapes.wgsl#place",
        fragment = "shapes.wgsl#disc",
        blend = { src = src, dst = dst, op = params.op, constant = params.constant },
        uniforms = { color = disc, shift = 0.25 * math.sin(frame.time) },
      })
    end
  end
end)

local INK = "#141a28"
local captions = {
  { " src ", at = { LEFT - 0.015, TOP - 0.035 }, align = 1, size = 0.0098, tint = INK, backing = "#58d0e8" },
  { " dst ", at = { LEFT + 3 * WIDTH, 0.05 }, size = 0.0098, tint = INK, backing = "#ff8870" },
}
for index = 1, 6 do
  local src, dst = SOURCES[index]:gsub("one_minus_", "1 - "), DESTINATIONS[index]:gsub("one_minus_", "1 - ")
  table.insert(captions, { src, at = { LEFT - 0.015, TOP + (index - 0.55) * HEIGHT }, align = 1, size = 0.0098 })
  table.insert(captions, { dst, at = { LEFT + (index - 0.53) * WIDTH, TOP - 0.035 }, size = 0.0098 })
end
labels(captions)
