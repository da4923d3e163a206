local position = {}
for index = 1, 100000 do
  position[index] = { index * 0.8191725134 % 1, index * 0.6710436067 % 1, index * 0.5497004779 % 1 }
end

scene.mesh("sparks", { primitive = "points", attributes = { position = position } })
