local labels = require("../common/labels")

---How solid a leaf is: its rim and veins wholly, the blade between them less than half.
---@param x number from -1 to 1
---@param y number from 0 at the stalk to 1 at the tip
---@return number
local function alpha(x, y)
  local along, across = (y - 0.14) / 0.84, math.abs(x)
  local inside = (along > 0 and along < 1) and 0.92 * math.sin(math.pi * along ^ 0.75) - across or -1
  local midrib = y > 0.01 and y < 0.95 and math.smoothstep(0.055, 0.025, across + 0.02 * y) or 0
  local veins = math.smoothstep(0.11, 0.03, math.abs((8 * y - 1.9 * across ^ 0.8) % 1 - 0.5))
  local blade = math.max(0.44, veins, math.smoothstep(0.075, 0.045, inside))
  return math.max(midrib, blade * math.smoothstep(0, 0.025, inside))
end

local WIDTH, HEIGHT, pixels = 128, 256, {}
for row = 0.5, HEIGHT do
  for column = 0.5, WIDTH do
    local y = 1 - row / HEIGHT
    table.move({ 1, 0.75 + 0.25 * y, 1, alpha(2 * column / WIDTH - 1, y) }, 1, 4, #pixels + 1, pixels)
  end
end
scene.texture("leaf", { size = { WIDTH, HEIGHT }, data = pixels })

local COLORS = { "#ff6848", "#90f060", "#48a8ff", "#30e0c0", "#ffd850" }

scene.on_frame(function(frame)
  -- Stand back in a narrow frame, so that each half holds its ring of leaves.
  frame:camera({ position = vec3(0, 2.2, 10.5) * math.max(1, 1.75 * frame.height / frame.width) })
  for index, color in ipairs(COLORS) do
    local angle = 2 * math.pi * index / #COLORS + 0.3 * (frame.time - 1)
    local leaf = {
      mesh = "quad",
      scale = { 1, 2.15 },
      rotate = -18 * math.sin(angle),
      translate = { 1.3 * math.sin(angle), 0, 1.6 * math.cos(angle) },
      inputs = { diffuse_map = "leaf" },
      uniforms = { tint = color },
    }
    for _, pass in ipairs({ "cut_out", "sorted", "unsorted" }) do
      frame:pass(pass):draw(leaf)
    end
  end
end)

labels({
  { "blended, back to front", at = { 0.25, 0.92 }, when = { sorted = true } },
  { "blended, in no order", at = { 0.25, 0.92 }, when = { sorted = false } },
  { "discarded below the cutoff", at = { 0.75, 0.92 } },
})
