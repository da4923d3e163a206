-- What the built-in effects share. Reach it with `require("builtin:scripts/effects/common")`.

local common = {}

---A format for results on the way that loses nothing of the input.
---@param fx EffectBuilder
---@param channels? "r"|"rg"|"rgba"
---@return string
function common.working_format(fx, channels)
  return (channels or "rgba") .. (fx.format:find("32f") and "32f" or "16f")
end

---An image to be read with `textureSample`, one pixel at a time. For floats, a CPU driver does that
---faster than `textureLoad`.
---@param image string
---@return table
function common.unfiltered(image)
  return { image = image, filter = "nearest", mipmaps = false, anisotropy = 1, wrap = "clamp" }
end

---Adds an effect's last pass, which works pixel for pixel on an image of the input's size. Where
---the target has another size, the result is made at the input's and then sampled.
---@param fx EffectBuilder
---@param pass Pass
function common.finish(fx, pass)
  if fx.resamples then
    pass.name = "full_size"
    pass.target = fx:framebuffer("result", { color = common.working_format(fx) })
    fx:pass(pass)
    pass = { shader = "builtin:shaders/effects/copy.wgsl", inputs = { source = pass.target } }
  end
  fx:pass(pass)
end

---The uniforms of `blur.wgsl` for weights exp(-i² / 2σ²) that sum to 1.
---@param sigma number `math.huge` gives equal weights
---@param radius integer
---@param direction integer[]
---@return table<string, Value>
function common.kernel(sigma, radius, direction)
  local ratio = math.exp(-0.5 / (sigma * sigma))
  local sum = 1.0
  for offset = 1, radius do
    sum = sum + 2 * ratio ^ (offset * offset)
  end
  return { direction = direction, radius = radius, middle = 1 / sum, ratio = ratio }
end

return common
