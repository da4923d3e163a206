-- Tone mapping: from any brightness to what a screen can show.

local common = require("builtin:scripts/effects/common")

local SHADER = "builtin:shaders/effects/tonemap.wgsl#"

---One pixel that holds exp(mean(ln Y)). Each pass sums blocks of the one before, whole or not, so
---every pixel counts once at any size.
---@param fx EffectBuilder
---@return string image
local function log_average(fx)
  local source, width, height, level = fx.input, fx.width, fx.height, 0
  repeat
    local block = level == 0 and 4 or 20
    width, height, level = math.ceil(width / block), math.ceil(height / block), level + 1
    local sums = fx:framebuffer("sums" .. level, { color = "r32f", size = { width, height } })
    local is_last = level > 1 and width * height == 1
    fx:pass({
      name = "sum" .. level,
      target = sums,
      shader = "builtin:shaders/effects/log_average.wgsl#" .. (level == 1 and "first" or "further"),
      defines = { BLOCK = block },
      inputs = { source = source },
      uniforms = { pixels = is_last and fx.width * fx.height or 0 },
    })
    source = sums
  until is_last
  return source
end

scene.effect("tonemap", {
  options = {
    operator = { choices = { "reinhard", "clamp", "exposure", "adaptive", "aces" } },
    exposure = { default = 1.0, min = 0.0 },
    white = { default = 0.928, min = 0.0001 },
    spacing = { default = 3.5, min = 0.0 },
    gamma = { default = 1.0, min = 0.001 },
  },
  build = function(fx)
    local options, operator = fx.options, fx.options.operator
    local inputs = { source = fx.input }
    local exposure = options.exposure
    if operator == "reinhard" then
      inputs.average = log_average(fx)
      exposure = fx.given.exposure and exposure or 0.35
    elseif operator == "adaptive" then
      inputs.brightness = fx:framebuffer("brightness", { color = common.working_format(fx, "r") })
      fx:pass({
        name = "brightness",
        target = inputs.brightness,
        shader = SHADER .. "measure",
        inputs = { source = fx.input },
      })
    end
    common.finish(fx, {
      shader = SHADER .. "map_" .. operator,
      defines = { HAS_GAMMA = fx.given.gamma == true },
      inputs = inputs,
      uniforms = { exposure = exposure, white = options.white, spacing = options.spacing, power = 1 / options.gamma },
    })
  end,
})
