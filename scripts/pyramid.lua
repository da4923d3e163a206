-- glslViewer's convolution pyramid: a picture is halved again and again, and then built up from
-- the smallest. Each step is one run of a shader.

local MOST_LEVELS = 12

---Declares the effect `pyramid`.
---@param run_shader fun(fx: any, pass: table) adds the pass, since a shader's path is relative to the file that does
return function(run_shader)
  scene.effect("pyramid", {
    build = function(fx)
      local shorter = math.min(fx.width, fx.height)
      local depth = math.floor(math.clamp(math.log(shorter, 2) - 1, 1, MOST_LEVELS))

      ---@param name string
      ---@param level integer
      ---@return string
      local function framebuffer(name, level)
        local size = { math.max(1, fx.width >> level), math.max(1, fx.height >> level) }
        return fx:framebuffer(name .. level, { color = "rgba32f", size = size, filter = "nearest" })
      end

      ---@param target? string
      ---@param level integer
      ---@param source string
      ---@param coarser? string given on the way up
      local function step(target, level, source, coarser)
        run_shader(fx, {
          target = target,
          defines = { PYRAMID_ALGORITHM = 1 },
          inputs = { u_pyramidTex0 = source, u_pyramidTex1 = coarser or source },
          defaults = { u_pyramidUpscaling = coarser ~= nil, u_pyramidDepth = level, u_pyramidTotalDepth = depth },
        })
      end

      ---@type table<integer, string>
      local halved = { [0] = fx.input }
      for level = 1, depth do
        halved[level] = framebuffer("down", level)
        step(halved[level], level - 1, halved[level - 1])
      end
      local coarser = halved[depth]
      for level = depth - 1, 1, -1 do
        local target = framebuffer("up", level)
        step(target, level, halved[level], coarser)
        coarser = target
      end
      step(nil, 0, fx.input, coarser)
    end,
  })
end
