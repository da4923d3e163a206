local labels = require("../common/labels")

-- Each row holds the two ends of a ramp, and the texture filter mixes them. The last row is the paper.
-- stylua: ignore
local PALETTE = {
  { 0, 0, 0, 1 },         { 1, 1, 1, 1 },
  { 1, 0.1, 0.1, 1 },     { 0.1, 0.9, 0.2, 1 },
  { 0.1, 0.25, 1, 1 },    { 1, 0.85, 0.1, 1 },
  { 0.08, 0.1, 0.16, 1 }, { 0.08, 0.1, 0.16, 1 },
}
scene.texture("raw", { size = { 2, 4 }, data = PALETTE })
scene.texture("decoded", { size = { 2, 4 }, data = PALETTE, srgb = true })

local DISCS = { { 0, 2 }, { 1, 1 }, { 0, 1 } }

scene.on_frame(function(frame)
  for name, left in pairs({ plain = 0, encoded = 0.5 }) do
    ---@param shape string
    ---@param place number[] x, y, width and height within the half
    ---@param color number[] a column and a row of the palette
    local function draw(shape, place, color)
      frame:pass(name):draw({
        mesh = "quad",
        shader = "chart.wgsl",
        fragment = "chart.wgsl#" .. shape,
        viewport = { left + place[1] / 2, place[2], place[3] / 2, place[4] },
        uniforms = { entry = color },
      })
    end
    draw("ramp", { 0, 0, 1, 1 }, { 0, 3 })
    for row = 0, 2 do
      draw("ramp", { 0.07, 0.15 + 0.1 * row, 0.86, 0.085 }, { 0, row })
    end
    for index, color in ipairs(DISCS) do
      local angle = 2 * math.pi * index / 3 + 0.4 * frame.time
      draw("disc", { 0.25 + 0.11 * math.cos(angle), 0.53 + 0.07 * math.sin(angle), 0.5, 0.37 }, color)
    end
  end
end)

labels({
  { "rgba8: mixes the numbers", at = { 0.25, 0.08 } },
  { "srgba8: mixes the light", at = { 0.75, 0.08 } },
})
