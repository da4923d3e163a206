-- Prefilters an equirectangular picture for the `pbr` material. One run fills one level of the
-- target, whose height says how rough it is.

scene.effect("environment", {
  build = function(fx)
    fx:pass({
      shader = "builtin:shaders/effects/environment.wgsl",
      inputs = { source = { image = fx.input, filter = "trilinear", wrap = { "repeat", "clamp" } } },
      uniforms = { resolution = "$resolution" },
    })
  end,
})
