-- Effects that look at one pixel at a time.

local common = require("builtin:scripts/effects/common")

---@param entry string
---@param uniforms? fun(options: table<string, any>): table<string, Value>
---@return fun(fx: EffectBuilder)
local function per_pixel(entry, uniforms)
  return function(fx)
    common.finish(fx, {
      shader = "builtin:shaders/effects/color.wgsl#" .. entry,
      inputs = { source = fx.input },
      uniforms = uniforms and uniforms(fx.options),
    })
  end
end

scene.effect("copy", {
  build = function(fx)
    if fx.resamples then
      fx:pass({ shader = "builtin:shaders/effects/copy.wgsl", inputs = { source = fx.input } })
    else
      per_pixel("copy")(fx)
    end
  end,
})

scene.effect("grayscale", { build = per_pixel("grayscale") })

scene.effect("quantize", {
  options = { levels = { default = 8, min = 1 } },
  build = per_pixel("quantize", function(options)
    return { amount = options.levels }
  end),
})

scene.effect("gamma", {
  options = { gamma = { default = 2.2, min = 0.001 } },
  build = per_pixel("gamma", function(options)
    return { amount = 1 / options.gamma }
  end),
})
