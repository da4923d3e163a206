-- An effect is a function that turns one pass into framebuffers and passes of its own.

-- Printers set their screens at these angles, which keep the dots from forming bands.
local SCREENS = { 15, 75, 0, 45 }

---@param fx EffectBuilder
local function build(fx)
  local options = fx.options

  -- One effect may use another. A little blur keeps the dots round where they cross an edge.
  local soft = fx:framebuffer("soft", { color = "rgba8" })
  fx:pass({
    name = "soften",
    effect = "gaussian_blur",
    input = fx.input,
    target = soft,
    options = { sigma = 0.2 * fx.height / options.dots, radius = 2 },
  })

  local cosines, sines = {}, {}
  for ink, degrees in ipairs(SCREENS) do
    local angle = math.rad(degrees + options.angle)
    cosines[ink], sines[ink] = math.cos(angle), math.sin(angle)
  end

  -- A pass that names no target draws to the effect's.
  fx:pass({
    shader = "halftone.wgsl",
    inputs = { source = soft },
    uniforms = { cosines = cosines, sines = sines, dots = options.dots, paper = options.paper },
  })
end

-- Options are declared as parameters are, and checked in the same way.
scene.effect("halftone", {
  options = { dots = { default = 90.0, min = 1.0 }, angle = 0.0, paper = "#ffffff" },
  build = build,
})
