---Degrees from upright, and the colours at the foot and the tip of a petal.
local WHORLS = {
  { count = 5, lean = 32, size = 1.5, foot = { 1, 0.75, 0.1 }, tip = { 1, 0.12, 0.1 } },
  { count = 7, lean = 58, size = 2.1, foot = { 1, 0.2, 0.4 }, tip = { 0.45, 0.08, 1 } },
  { count = 9, lean = 84, size = 2.6, foot = { 0.05, 0.15, 1 }, tip = { 0.02, 0.9, 0.7 } },
}
local HEART = { { size = 0.3, tint = { 1, 0.8, 0.2 } }, { size = 0.18, tint = { 1, 0, 0 } } }

scene.on_frame(function(frame)
  local glass = frame:pass("collect")
  for _, ball in ipairs(HEART) do
    glass:draw({
      mesh = "ball",
      vertex = "ball.vert",
      scale = ball.size,
      translate = { 0, 0.6, 0 },
      uniforms = { tint = ball.tint },
    })
  end

  for ring = 1, frame.params.whorls do
    local whorl = WHORLS[ring]
    local lean = whorl.lean + 9 * math.sin(0.7 * frame.time + 2 * ring)
    for petal = 1, whorl.count do
      local turn = 360 * petal / whorl.count + 5 * frame.time * (-1) ^ ring
      glass:draw({
        mesh = "sheet",
        vertex = "petal.vert",
        scale = whorl.size,
        rotate = { lean, turn, 0 },
        uniforms = { foot = whorl.foot, tip = whorl.tip },
      })
    end
  end
end)
