-- Tone mapping: from any brightness to what a screen can show.

local common = require("builtin:scripts/effects/common")

local SHADER = "builtin:shaders/effects/tonemap.wgsl#"

---@alias Sums { image: string, width: integer, height: integer } Sums of ln Y over blocks of pixels.

---One pixel that holds exp(mean(ln Y)). Each pass sums blocks of the one before, whole or not, so
---every pixel counts once at any size.
---@param fx EffectBuilder
---@param begun? Sums the first level, if another pass has made it
---@return string image
local function log_average(fx, begun)
  local start = begun or { image = fx.input, width = fx.width, height = fx.height }
  local source, width, height, level = start.image, start.width, start.height, begun and 1 or 0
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

---Adds the passes that map `fx.input`, with the options `exposure` and `white`.
---@param fx EffectBuilder
---@param operator string
---@param last table further `defines`, `inputs` and `uniforms` of the last pass
---@param sums? Sums
local function map(fx, operator, last, sums)
  local inputs, uniforms = last.inputs, last.uniforms
  inputs.source, uniforms.exposure, uniforms.white = fx.input, fx.options.exposure, fx.options.white
  if operator == "reinhard" then
    inputs.average = log_average(fx, sums)
    uniforms.exposure = fx.given.exposure and uniforms.exposure or 0.35
  elseif operator == "adaptive" then
    inputs.brightness = fx:framebuffer("brightness", { color = common.working_format(fx, "r") })
    fx:pass({
      name = "brightness",
      target = inputs.brightness,
      fragment = SHADER .. "measure",
      inputs = { source = fx.input },
    })
  end
  common.finish(fx, {
    vertex = operator == "reinhard" and SHADER .. "expose" or nil,
    fragment = SHADER .. "map_" .. operator,
    defines = last.defines,
    inputs = inputs,
    uniforms = uniforms,
  })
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
    map(fx, fx.options.operator, {
      defines = { HAS_GAMMA = fx.given.gamma == true },
      inputs = { glow = fx.input }, -- never read
      uniforms = { spacing = fx.options.spacing, power = 1 / fx.options.gamma, strength = 0 },
    })
  end,
})

return map
