local FILTERS = { "nearest", "linear", "trilinear" }
local WRAPS = { "clamp", "repeat", "mirror", "border" }

---@param frame Frame
---@param word string
---@param x number
---@param y number
local function label(frame, word, x, y)
  local pixels = math.max(1, 0.038 * frame.height)
  frame:pass("labels"):draw({ text = " " .. word .. " ", font_size = pixels, translate = { x, y } })
end

scene.on_frame(function(frame)
  local aspect = frame.width / frame.height

  -- The same floor three times, each cut to a third of the picture.
  for index, filter in ipairs(FILTERS) do
    frame:pass("floor"):draw({
      mesh = "floor",
      translate = { 0, 0, frame.time * frame.params.speed % 2 },
      scissor = { (index - 1) * 0.335, 0, 0.33, 1 },
      inputs = { diffuse_map = { image = "tile", filter = filter, wrap = "mirror" } },
    })
    label(frame, filter, (index - 2) * aspect * 0.67, -0.88)
  end

  for index, wrap in ipairs(WRAPS) do
    local x = (index - 2.5) * aspect * 0.47
    frame:pass("panels"):draw({
      mesh = "quad",
      scale = 0.29,
      translate = { x, 0.62 },
      inputs = { picture = { image = "tile", filter = "linear", wrap = wrap, border = "black" } },
    })
    label(frame, wrap, x, 0.23)
  end
end)
