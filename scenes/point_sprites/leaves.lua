local labels = require("../common/labels")

-- An avenue of arches over water.
local leaves = { position = {}, size = {}, rotation = {}, rect = {} }
for arch = 0, 4 do
  for step = 0, 8 do
    local index, degrees, cell = #leaves.position + 1, 10 + 20 * step, (arch + step) % 4
    leaves.position[index] = { math.cos(math.rad(degrees)), math.sin(math.rad(degrees)), 2 - arch * (1 + arch / 4) }
    leaves.size[index] = step % 2 == 0 and 1 or 0.8
    leaves.rotation[index] = degrees - 90
    leaves.rect[index] = { cell % 2 / 2, cell // 2 / 2, 0.5, 0.5 }
  end
end
scene.mesh("leaves", { primitive = "points", attributes = leaves })

scene.on_frame(function(frame)
  local params = frame.params
  frame:camera({ projection = params.projection_kind, orbit = 3 * math.sin(frame.time / 2) })

  for side, size in ipairs({ params.pixels, params.units }) do
    local draw = {
      mesh = "leaves",
      viewport = { (side - 1) / 2, 0, 0.5, 1 },
      uniforms = { size_scale = size, in_world = side == 2 },
    }
    frame:pass("leaves"):draw(draw)

    -- The reflection. A transform moves only a point's middle: it takes the other origin to turn its picture over.
    draw.scale, draw.point_origin, draw.uniforms.tint = { 1, -1, 1 }, "lower_left", "#a8c4e090"
    draw.uniforms.alpha_cutoff = 0.15
    frame:pass("leaves"):draw(draw)
  end
end)

labels({
  { "size in pixels", at = { 0.25, 0.94 } },
  { "size in world units", at = { 0.75, 0.94 } },
})
