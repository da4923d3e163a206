scene.effect("soft_edges", {
  options = { reach = { default = 0.8, min = 0.1 }, sigma = 1.5 },
  build = function(fx)
    local blurred = fx:framebuffer("blurred", { color = "rgba16f" })
    fx:pass({
      name = "blur",
      effect = "gaussian_blur",
      input = fx.input,
      target = blurred,
      options = { sigma = fx.options.sigma, radius = math.ceil(3 * fx.options.sigma) },
    })
    fx:pass({
      shader = "../shaders/soft_edges.wgsl",
      inputs = { source = fx.input, blurred = blurred },
      uniforms = { reach = fx.options.reach },
    })
  end,
})
