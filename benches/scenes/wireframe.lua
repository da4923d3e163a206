-- A torus of 50,000 triangles. It is no built-in shape, so that the baseline can have the same vertices.
local AROUND, ACROSS, TUBE = 250, 100, 0.42

local position, normal, indices = {}, {}, {}
for ring = 0, AROUND - 1 do
  for step = 0, ACROSS - 1 do
    local u, v = 2 * math.pi * ring / AROUND, 2 * math.pi * step / ACROSS
    local x, y, z = math.cos(u) * math.cos(v), math.sin(v), math.sin(u) * math.cos(v)
    normal[#normal + 1] = { x, y, z }
    position[#position + 1] = { math.cos(u) + TUBE * x, TUBE * y, math.sin(u) + TUBE * z }

    local here, ahead, above = ring * ACROSS, (ring + 1) % AROUND * ACROSS, (step + 1) % ACROSS
    for _, index in ipairs({ here + step, here + above, ahead + above, here + step, ahead + above, ahead + step }) do
      indices[#indices + 1] = index
    end
  end
end

scene.mesh("ring", { attributes = { position = position, normal = normal }, indices = indices })
