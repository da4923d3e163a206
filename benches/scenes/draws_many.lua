-- The picture of draws.lua. As in the baseline, only the angles are worked out for each frame.

local count = 2000
local places, tints = {}, {}
for index = 1, count do
  local x, y, z = index * 0.8191725134 % 1, index * 0.6710436067 % 1, index * 0.5497004779 % 1
  local at = 3 * index
  places[at - 2], places[at - 1], places[at] = 3.4 * x - 1.7, 1.9 * y - 0.95, z - 0.5
  tints[at - 2], tints[at - 1], tints[at] = x, y, z
end

scene.on_frame(function(frame)
  local angles, turn = {}, 90 * frame.time
  for index = 1, count do
    local at = 3 * index
    angles[at - 2] = 0
    angles[at - 1] = index + turn
    angles[at] = 0
  end
  frame:pass("gems"):draw_many({ mesh = "gem", scale = 0.025 }, count, {
    rotate = angles,
    translate = places,
    uniforms = { tint = tints },
  })
end)
