-- The scene for a model that is named alone. The engine has declared the mesh `model`, centred and
-- with a longest side of 2, and the choice `camera`.

---@class ViewedModel
---@field cameras string[] those of the file, which are the choices of `camera` after "fitted"
---@field is_physical boolean its materials are glTF's, and so are shaded in linear light
---@field illuminance number what its own lights give it, in lux
---@field extent? number[] the sides of its bounding box; a cube if left out

local FOV = 30
local ELEVATION = math.rad(12)
local MARGIN = 1.08
-- Real lamps give hundreds of times what a screen shows as white, so they are dimmed to this.
local BRIGHTEST_LUX = 4

---How far the camera stands back to see the whole box.
---@param extent number[]
---@param aspect number
---@return number
local function distance_to_fit(extent, aspect)
  local x, y, z = extent[1] / 2, extent[2] / 2, extent[3] / 2
  local slope = math.tan(math.rad(FOV / 2)) / MARGIN
  local sin, cos = math.sin(ELEVATION), math.cos(ELEVATION)
  -- A long model that points at the camera must still fit roughly once it is turned.
  local distance = 1 / (slope * aspect)
  for _, corner in ipairs({ { y, z }, { y, -z }, { -y, z }, { -y, -z } }) do
    local up, nearer = corner[1] * cos - corner[2] * sin, corner[1] * sin + corner[2] * cos
    distance = math.max(distance, nearer + math.max(math.abs(up), x / aspect) / slope)
  end
  return math.max(distance, 2.5)
end

---@param extent number[]
local function fit_camera(extent)
  ---@param aspect number
  ---@return Camera
  local function fitted(aspect)
    local distance = distance_to_fit(extent, aspect)
    local position = { 0, distance * math.sin(ELEVATION), distance * math.cos(ELEVATION) }
    return { position = position, fov = FOV, near = distance / 50, far = distance * 20 }
  end
  scene.camera(fitted(1))
  scene.on_frame(function(frame)
    frame:camera(fitted(math.min(frame.width / frame.height, 1)))
  end)
end

---Declares the studio's light, and gives what `pbr` needs to use it.
---@param strength number
---@return table<string, Value>
local function light_studio(strength)
  local size, levels = { 256, 128 }, 5
  scene.framebuffer("studio", { color = "rgba16f", size = size })
  scene.framebuffer("environment", { color = "rgba16f", size = size, levels = levels, wrap = { "repeat", "clamp" } })
  scene.pass({ name = "studio", target = "studio", shader = "builtin:shaders/effects/environment_studio.wgsl" })
  scene.pass({
    name = "environment",
    effect = "environment",
    input = "studio",
    target = { framebuffer = "environment", level = "$iteration" },
    iterations = levels,
  })
  -- From where the largest soft box is.
  scene.light("key", { direction = { 0.6, -0.6, -0.7 }, intensity = 0.2 * strength })
  return { environment_map = "environment", environment_intensity = strength, neutral_tonemap = true }
end

---@param model ViewedModel
return function(model)
  fit_camera(model.extent or { 2, 2, 2 })
  scene.framebuffer("output", { color = model.is_physical and "srgba8" or "rgba8", depth = "depth32f", samples = 4 })

  -- Other models keep the light of a scene that has none, which follows the camera.
  local defaults = model.is_physical and light_studio(model.illuminance > 1 and 0.3 or 1) or nil
  if defaults then
    defaults.model_light_intensity = BRIGHTEST_LUX / math.max(model.illuminance, BRIGHTEST_LUX)
  end
  -- The same grey, as linear light and as it is stored.
  local backdrop = model.is_physical and { 0.0194, 0.0212, 0.0262 } or "#26282d"

  for index, camera in ipairs({ "fitted", table.unpack(model.cameras) }) do
    scene.pass({
      name = index == 1 and "model" or "model" .. index,
      when = #model.cameras > 0 and { camera = camera } or nil,
      camera = index > 1 and camera or nil,
      clear = backdrop,
      point_size = 2,
      defaults = defaults,
      draws = { { mesh = "model" } },
    })
  end
end
