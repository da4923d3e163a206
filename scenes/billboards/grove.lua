-- Each mesh is one quad, with an anchor for every instance. A tree also has a rectangle of its atlas.

local trees = { anchor = {}, rect = {} }
for index = 1, 130 do
  -- The golden angle spreads the trees evenly, with no rows to see.
  local radius, angle = math.sqrt(6 + index * 0.7), math.rad(137.5 * index)
  trees.anchor[index] = { radius * math.cos(angle), 0, radius * math.sin(angle) }
  trees.rect[index] = { math.random(0, 3) / 4, 0, 1 / 4, 1 }
end
scene.mesh("trees", { shape = "quad", instance_attributes = trees })

local corners, names = {}, {}
for corner = 0, 7 do
  local x, y, z = corner & 1, corner >> 1 & 1, corner >> 2
  corners[corner + 1] = { 2 * x - 1, 2 * y, 2 * z - 1 }
  names[corner + 1] = (" %d, %d, %d "):format(x, y, z)
end
scene.mesh("markers", { shape = "quad", instance_attributes = { anchor = corners } })

scene.on_frame(function(frame)
  local height = frame.params.label_height
  frame:camera({ position = vec3(0, 0.4, 1) * frame.params.distance, orbit = 26 + 8 * frame.time })
  frame:pass("markers"):set("extent", vec2(0.3 * height))
  for index, corner in ipairs(corners) do
    frame:pass("labels"):draw({ text = names[index], font_size = height / 2, translate = corner })
  end
end)
