-- The fox needs no script. This moves the forest past it, and lays out the cells below.

local CELLS = 8

scene.on_frame(function(frame)
  local cells_run = frame.time * frame.params.rate
  local backdrop, sheet = frame:pass("backdrop"), frame:pass("sheet")

  for depth, tint in ipairs({ "#b4d0c6", "#7fb0ac", "#41787f" }) do
    local width = 7 + 3 * depth
    for copy = -1, 2 do
      backdrop:draw({
        mesh = "quad",
        scale = { width / 2, 3.2 - 0.45 * depth, 1 },
        translate = { copy * width - cells_run * 0.06 * depth % width, 1.55 - 0.45 * depth },
        inputs = { sprite_map = "forest" },
        uniforms = { tint = tint },
      })
    end
  end
  backdrop:draw({ mesh = "quad", scale = { 20, 0.7, 1 }, translate = { 0, -1.5 }, uniforms = { tint = "#f6f3ea" } })
  backdrop:draw({ mesh = "quad", scale = { 20, 1.2, 1 }, translate = { 0, -3.3 }, uniforms = { tint = "#14262f" } })

  local pitch = math.min(frame.width / frame.height * 9 / (CELLS + 0.4), 2.2)
  for cell = 0, CELLS - 1 do
    local is_shown = cell == math.floor(cells_run + 1e-4) % CELLS
    local draw = { mesh = "quad", scale = vec3(0.47, 0.36, 1) * pitch, translate = { (cell - 3.5) * pitch, -3.3 } }
    draw.uniforms = { tint = is_shown and "#f6f3ea" or "#6b9a9e" }
    sheet:draw(draw)
    draw.scale = vec3(0.47, 0.274, 1) * pitch
    draw.inputs, draw.uniforms = { sprite_map = "fox" }, { grid = { 4, 2 }, first_cell = cell, rate = 0 }
    sheet:draw(draw)
  end
end)
