-- The stars are made once. Random numbers are the same on every load.

---@param low number
---@param high number
---@return number
local function between(low, high)
  return math.mix(low, high, math.random())
end

local position, color = {}, {}
for star = 1, 10000 do
  position[star] = { between(-100, 100), between(-100, 100), between(0, 1) }
  color[star] = { between(0.8, 1), between(0.8, 1), between(0.8, 1) }
end

scene.mesh("stars", { primitive = "points", attributes = { position = position, color = color } })
