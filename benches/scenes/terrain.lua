local PATCHES = 32

local position, indices = {}, {}
for row = 0, PATCHES do
  for column = 0, PATCHES do
    position[#position + 1] = { column - PATCHES / 2, PATCHES / 2 - row }
    if row < PATCHES and column < PATCHES then
      local first = row * (PATCHES + 1) + column
      for _, step in ipairs({ 0, 1, PATCHES + 2, PATCHES + 1 }) do
        indices[#indices + 1] = first + step
      end
    end
  end
end

scene.mesh("ground", {
  primitive = "patches",
  patch_vertices = 4,
  attributes = { position = position },
  indices = indices,
})
