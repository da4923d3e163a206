-- Glow around what is bright. With `inputs = { base = "image" }` it is added to that image in
-- place of the input, and with `tonemap` to the input once that is tone mapped.

local common = require("builtin:scripts/effects/common")
local map = require("builtin:scripts/effects/tonemap")

local SHADER = "builtin:shaders/effects/bloom.wgsl#"
-- The longest side of a block that is compiled in.
local LONGEST_FIXED = 17
-- For each pixel of the input. Loops of a fixed length read past the end of the shorter blocks.
local MOST_READS = 1.3

---Rounds as a framebuffer's `scale` does.
---@param length integer
---@param scale number
---@return integer
local function scaled(length, scale)
  return math.max(1, math.floor(length * scale + 1e-6))
end

---Adds the pass that averages the bright pixels. It reads every pixel, so where it can it also
---begins Reinhard's log-average.
---@param fx EffectBuilder
---@param small { color: string, size: integer[] }
---@return string image
---@return Sums? sums
local function bright(fx, small)
  local options = fx.options
  local width, height = small.size[1], small.size[2]
  local columns, rows = math.ceil(fx.width / width), math.ceil(fx.height / height)
  local reads = columns * width * rows * height / (fx.width * fx.height)
  local is_fixed = not fx.varies.scale and math.max(columns, rows) <= LONGEST_FIXED and reads <= MOST_READS
  local has_sums = is_fixed and options.tonemap == "reinhard"
  local image = fx:framebuffer("bright", {
    color = has_sums and { small.color, { name = "sums", format = "r32f" } } or small.color,
    size = small.size,
  })
  fx:pass({
    name = "threshold",
    target = image,
    shader = SHADER .. (has_sums and "bright_and_sums" or is_fixed and "bright_fixed" or "bright"),
    defines = {
      MOST = small.color == "rgba32f" and 1e30 or nil,
      MAY_BE_SOFT = fx.varies.low or fx.varies.high or options.high > options.low,
      COLUMNS = is_fixed and columns or nil,
      ROWS = is_fixed and rows or nil,
    },
    inputs = { source = common.unfiltered(fx.input) },
    uniforms = { threshold = options.threshold, low = options.low, high = options.high, resolution = "$resolution" },
  })
  return image, has_sums and { image = image .. ".sums", width = width, height = height } or nil
end

scene.effect("bloom", {
  options = {
    threshold = 1.7,
    -- With `high` above `low`, smoothstep(low, high, Y) takes the place of the threshold.
    low = 0.0,
    high = 0.0,
    scale = { default = 1 / 8, min = 0.001, max = 1.0 },
    sigma = { default = 5.0, min = 0.0 },
    radius = { default = 9, min = 0, max = 1024 },
    strength = 1.0,
    tonemap = { choices = { "none", "reinhard", "clamp", "exposure", "aces" } },
    exposure = { default = 1.0, min = 0.0 },
    white = { default = 0.928, min = 0.0001 },
  },
  build = function(fx)
    local options = fx.options
    local size = { scaled(fx.width, options.scale), scaled(fx.height, options.scale) }
    local small = { color = common.working_format(fx), size = size }
    local glow, sums = bright(fx, small)
    for _, axis in ipairs({ { "across", "rows", { 1, 0 } }, { "down", "glow", { 0, 1 } } }) do
      local blurred = fx:framebuffer(axis[2], small)
      fx:pass({
        name = axis[1],
        target = blurred,
        shader = "builtin:shaders/effects/blur.wgsl",
        defines = { BLACK_BORDER = true, RADIUS = not fx.varies.radius and options.radius or nil },
        inputs = { source = glow },
        uniforms = common.kernel(options.sigma, options.radius, axis[3]),
      })
      glow = blurred
    end
    if options.tonemap ~= "none" then
      assert(not fx.inputs.base, "bloom takes `tonemap` or a `base` image, not both")
      local uniforms = { strength = options.strength, spacing = 0, power = 1 }
      map(fx, options.tonemap, { defines = { HAS_GLOW = true }, inputs = { glow = glow }, uniforms = uniforms }, sums)
      return
    end
    fx:pass({
      shader = SHADER .. "add",
      defines = { RESAMPLES = fx.resamples or fx.inputs.base ~= nil },
      inputs = { source = fx.inputs.base or fx.input, glow = glow },
      uniforms = { strength = options.strength },
    })
  end,
})
