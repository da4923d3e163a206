-- Lays the spheres along a spiral, and fills the shader's two arrays.

local COUNT = 32
---@type Vector[]
local COLORS = { vec3(0.05, 0.8, 0.6), vec3(0.04, 0.3, 1), vec3(0.5, 0.08, 1), vec3(1, 0.06, 0.2), vec3(1, 0.36, 0.03) }

---@param along number from 0 up to 1
---@return Vector
local function gradient(along)
  local place = 1 + along * (#COLORS - 1)
  return math.mix(COLORS[place // 1], COLORS[place // 1 + 1], place % 1)
end

scene.on_frame(function(frame)
  local placements, materials = {}, {}
  for index = 1, COUNT do
    -- Each is a fixed step larger than the one before, as the chambers of a shell are.
    local reach = 3.7 * 0.945 ^ (COUNT - index)
    local turn = mat4.rotate(24 * index + 20 * math.sin(0.3 * frame.time) - 60, 0, 1, 0)
    placements[index] = turn * mat4.translate(reach, 0, 0) * mat4.scale(0.185 * reach)

    -- Pulses of light run outward.
    local pulse = math.smoothstep(0.5, 1, math.cos(2 * math.pi * (index / 6 - 0.25 * frame.time + 0.25)))
    local color = gradient((index - 1) / COUNT)
    materials[index] = { color = color, emission = 1.8 * pulse / color:dot({ 0.2126, 0.7152, 0.0722 }) }
  end
  frame:pass("spheres"):set({ placements = placements, materials = materials })
end)
