-- Glow around what is bright. With `inputs = { base = "image" }` it is added to that image in
-- place of the input, and with `tonemap` to the input once that is tone mapped.

local common = require("builtin:scripts/effects/common")
local map = require("builtin:scripts/effects/tonemap")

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
    local small = { color = common.working_format(fx), scale = options.scale }
    local glow = fx:framebuffer("bright", small)
    fx:pass({
      name = "threshold",
      target = glow,
      shader = "builtin:shaders/effects/bloom.wgsl#bright",
      defines = { MOST = small.color == "rgba32f" and 1e30 or nil },
      inputs = { source = fx.input },
      uniforms = { threshold = options.threshold, low = options.low, high = options.high, resolution = "$resolution" },
    })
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
      map(fx, options.tonemap, { defines = { HAS_GLOW = true }, inputs = { glow = glow }, uniforms = uniforms })
      return
    end
    fx:pass({
      shader = "builtin:shaders/effects/bloom.wgsl#add",
      defines = { RESAMPLES = fx.resamples or fx.inputs.base ~= nil },
      inputs = { source = fx.inputs.base or fx.input, glow = glow },
      uniforms = { strength = options.strength },
    })
  end,
})
