-- Edge finders.

local common = require("builtin:scripts/effects/common")

scene.effect("sobel", {
  options = { threshold = 0.05 },
  build = function(fx)
    common.finish(fx, {
      shader = "builtin:shaders/effects/sobel.wgsl",
      inputs = { source = fx.input },
      uniforms = { threshold = fx.options.threshold },
    })
  end,
})

scene.effect("difference_of_gaussians", {
  options = {
    sigma_e = { default = 2.0, min = 0.0 },
    sigma_r = { default = 2.8, min = 0.0, max = 256.0 },
    tau = 0.99,
    phi = 3.4,
  },
  build = function(fx)
    local options = fx.options
    local radius = math.ceil(2 * options.sigma_r)
    local narrow = common.kernel(options.sigma_e, radius, {})
    local wide = common.kernel(options.sigma_r, radius, {})
    local uniforms = {
      radius = radius,
      middle = { narrow.middle, wide.middle },
      ratio = { narrow.ratio, wide.ratio },
      tau = options.tau,
      phi = options.phi,
    }
    -- Their difference is multiplied by over a hundred, so half floats would show.
    local means = fx:framebuffer("means", { color = "rgba32f", size = { fx.width, (fx.height + 1) // 2 } })
    local defines = { RADIUS = not fx.varies.sigma_r and radius or nil }
    fx:pass({
      name = "across",
      target = means,
      shader = "builtin:shaders/effects/difference_of_gaussians.wgsl#across",
      inputs = { source = fx.input },
      defines = defines,
      uniforms = uniforms,
    })
    local greys = fx:framebuffer("greys", { color = "rgba32f", size = { fx.width, (fx.height + 3) // 4 } })
    fx:pass({
      name = "down",
      target = greys,
      shader = "builtin:shaders/effects/difference_of_gaussians.wgsl#down",
      inputs = { means = means },
      defines = defines,
      uniforms = uniforms,
    })
    common.finish(fx, {
      shader = "builtin:shaders/effects/difference_of_gaussians.wgsl#spread",
      inputs = { source = fx.input, greys = greys },
    })
  end,
})
