-- Blurs, one axis at a time, and the median.

local common = require("builtin:scripts/effects/common")

---@param fx EffectBuilder
---@param sigma number
local function separable(fx, sigma)
  local rows = fx:framebuffer("rows", { color = common.working_format(fx) })
  fx:pass({
    name = "across",
    target = rows,
    shader = "builtin:shaders/effects/blur.wgsl",
    inputs = { source = fx.input },
    uniforms = common.kernel(sigma, fx.options.radius, { 1, 0 }),
  })
  common.finish(fx, {
    shader = "builtin:shaders/effects/blur.wgsl",
    inputs = { source = rows },
    uniforms = common.kernel(sigma, fx.options.radius, { 0, 1 }),
  })
end

scene.effect("box_blur", {
  options = { radius = { default = 2, min = 0, max = 1024 } },
  build = function(fx)
    separable(fx, math.huge)
  end,
})

scene.effect("gaussian_blur", {
  options = {
    sigma = { default = math.sqrt(8), min = 0.0 },
    radius = { default = 4, min = 0, max = 1024 },
  },
  build = function(fx)
    separable(fx, fx.options.sigma)
  end,
})

scene.effect("median", {
  options = { radius = { default = 1, min = 0, max = 12 } },
  build = function(fx)
    common.finish(fx, {
      shader = "builtin:shaders/effects/median.wgsl",
      inputs = { source = fx.input },
      uniforms = { radius = fx.options.radius },
    })
  end,
})
