-- Each mesh is one quad, with an anchor and a rectangle of its atlas for every instance.

local trees = { anchor = {}, rect = {} }
for index = 1, 130 do
  -- The golden angle spreads the trees evenly, with no rows to see.
  local radius, angle = math.sqrt(6 + index * 0.7), math.rad(137.5 * index)
  trees.anchor[index] = { radius * math.cos(angle), 0, radius * math.sin(angle) }
  trees.rect[index] = { math.random(0, 3) / 4, 0, 1 / 4, 1 }
end
scene.mesh("trees", { shape = "quad", instance_attributes = trees })

local labels = { anchor = {}, rect = {} }
for corner = 0, 7 do
  local x, y, z = corner & 1, corner >> 1 & 1, corner >> 2
  labels.anchor[corner + 1] = { 2 * x - 1, 2 * y, 2 * z - 1 }
  labels.rect[corner + 1] = { 0, corner / 8, 1, 1 / 8 }
end
scene.mesh("labels", { shape = "quad", instance_attributes = labels })

scene.on_frame(function(frame)
  frame:camera({ position = vec3(0, 0.4, 1) * frame.params.distance, orbit = 26 + 8 * frame.time })
  frame:pass("labels"):set("extent", vec2(2, 1) * frame.params.label_height)
end)
