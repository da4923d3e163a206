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
    local shader, width = "builtin:shaders/effects/difference_of_gaussians.wgsl#", (fx.width + 3) // 4
    local is_coarse = fx.target_format == "rgba8" and not fx.resamples
    local defines = { RADIUS = not fx.varies.sigma_r and radius or nil, IS_COARSE = is_coarse }
    -- Their difference is multiplied by over a hundred, so half floats would show.
    local means = fx:framebuffer("means", {
      color = { { name = "narrow", format = "rgba32f" }, { name = "wide", format = "rgba32f" } },
      size = { width, fx.height },
    })
    fx:pass({
      name = "across",
      target = means,
      shader = shader .. "across",
      inputs = { source = fx.input },
      defines = defines,
      uniforms = uniforms,
    })
    local height = is_coarse and (fx.height + 3) // 4 or fx.height
    local greys = fx:framebuffer("greys", { color = "rgba32ui", size = { width, height } })
    fx:pass({
      name = "down",
      target = greys,
      shader = shader .. "down",
      inputs = { narrow = common.unfiltered(means .. ".narrow"), wide = common.unfiltered(means .. ".wide") },
      defines = defines,
      uniforms = uniforms,
    })
    common.finish(fx, { shader = shader .. "spread", inputs = { source = fx.input, greys = greys }, defines = defines })
  end,
})
