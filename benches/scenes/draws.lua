-- Each draw has a matrix and a colour of its own.

scene.on_frame(function(frame)
  local gems = frame:pass("gems")
  for index = 1, frame.params.count do
    local x, y, z = index * 0.8191725134 % 1, index * 0.6710436067 % 1, index * 0.5497004779 % 1
    gems:draw({
      mesh = "gem",
      scale = 0.025,
      rotate = { 0, index + 90 * frame.time, 0 },
      translate = { 3.4 * x - 1.7, 1.9 * y - 0.95, z - 0.5 },
      uniforms = { tint = { x, y, z } },
    })
  end
end)
