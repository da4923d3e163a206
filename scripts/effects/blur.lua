-- Blurs, one axis at a time, and the median.

local common = require("builtin:scripts/effects/common")

-- From this radius on, turning a box blur's image saves more reads than it takes.
local NARROWEST_TURNED = 6

---From 8 bits to 8 bits, more on the way would change a result by 1 at most, and take twice the time.
---@param fx EffectBuilder
---@return boolean
local function is_coarse(fx)
  return fx.format == "rgba8" and fx.target_format == "rgba8"
end

---@param fx EffectBuilder
---@return table<string, integer>
local function fixed_radius(fx)
  return { RADIUS = not fx.varies.radius and fx.options.radius or nil }
end

---@param fx EffectBuilder
local function coarse_box(fx)
  local shader, inputs = "builtin:shaders/effects/box_blur.wgsl#", { source = fx.input }

  ---@param name string
  ---@param entry string
  ---@param target string
  ---@param size integer[]
  local function step(name, entry, target, size)
    local stacked = fx:framebuffer(target, { color = "rgba32ui", size = size })
    fx:pass({
      name = name,
      target = stacked,
      shader = shader .. entry,
      defines = fixed_radius(fx),
      inputs = inputs,
      uniforms = { reach = fx.options.radius },
    })
    inputs = { stacked = stacked }
  end

  local four_rows, four_columns = { fx.width, (fx.height + 3) // 4 }, { (fx.width + 3) // 4, fx.height }
  -- A slider keeps to one way, so that moving it compiles nothing.
  local is_turned = not fx.varies.radius and fx.options.radius >= NARROWEST_TURNED
  step("across", "across", "columns", four_columns)
  if is_turned then
    step("turn", "turn", "turned", four_rows)
    step("down", "down_turned", "boxes", four_rows)
  else
    step("down", "down", "boxes", four_columns)
  end
  common.finish(fx, { shader = shader .. "spread", defines = { IS_TURNED = is_turned }, inputs = inputs })
end

---@param fx EffectBuilder
---@param sigma number
local function separable(fx, sigma)
  local rows = fx:framebuffer("rows", { color = is_coarse(fx) and "rgba8" or common.working_format(fx) })
  local defines = fixed_radius(fx)
  fx:pass({
    name = "across",
    target = rows,
    shader = "builtin:shaders/effects/blur.wgsl",
    defines = defines,
    inputs = { source = fx.input },
    uniforms = common.kernel(sigma, fx.options.radius, { 1, 0 }),
  })
  common.finish(fx, {
    shader = "builtin:shaders/effects/blur.wgsl",
    defines = defines,
    inputs = { source = rows },
    uniforms = common.kernel(sigma, fx.options.radius, { 0, 1 }),
  })
end

scene.effect("box_blur", {
  options = { radius = { default = 2, min = 0, max = 1024 } },
  build = function(fx)
    if is_coarse(fx) and fx.options.radius <= 128 then
      coarse_box(fx)
    else
      separable(fx, math.huge)
    end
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
