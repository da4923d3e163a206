scene.on_frame(function(frame)
  local blown = frame.time * frame.params.wind

  ---Lower layers are drawn first, in whatever order the calls come.
  ---@param image string
  ---@param layer number
  ---@param box number[] x and y of the middle, width and height; a negative width mirrors
  ---@param tint? string
  ---@param angle? number
  local function sprite(image, layer, box, tint, angle)
    frame:pass("valley"):draw({
      mesh = "quad",
      layer = layer,
      scale = { box[3] / 2, box[4] / 2, 1 },
      rotate = angle,
      translate = { box[1] - frame.params.pan * layer * 0.25, box[2] },
      inputs = { sprite_map = image },
      uniforms = { tint = tint },
    })
  end

  sprite("sky", 0, { 0, 0, 40, 9 })
  sprite("sun", 1, { -1.2, 0.1, 8, 8 })

  -- The land is two white silhouettes. The tint makes the distance.
  sprite("peaks", 3, { 0, -1.6, 22, 5 }, "#d9787e")
  sprite("peaks", 4, { 1, -2.4, -24, 5 }, "#9c5478")
  sprite("woods", 6, { -1, -2.9, -21, 3.4 }, "#573864")
  sprite("woods", 8, { 0, -3.6, 26, 4.4 }, "#201a3a")

  sprite("mill", 7, { 3.7, -2, 2, 4 })
  sprite("sails", 7.01, { 3.7, -0.6, 4.2, 4.2 }, "#201a3a", 20 - 25 * blown)

  for index = 1, 5 do
    local x = (index * 5.3 + blown * (0.1 + 0.03 * index)) % 24 - 12
    sprite("cloud", 2, { x, 0.7 + index * 1.3 % 3, 4 + index % 2 * 2, 1.2 }, "#ffc0b070")
  end
  for index, balloon in ipairs({ { -4.2, 1.8, 2.3 }, { 1.2, 2.6, 1.2 }, { -0.6, 0.9, 0.6 } }) do
    local x, y, size = table.unpack(balloon)
    local bob = math.sin(frame.time * 0.7 + index * 2)
    x = (x + 11 + blown * size * 0.1) % 22 - 11
    sprite("balloon", 3 + size, { x, y + 0.08 * size * bob, size, size * 1.33 }, nil, 2 * bob)
  end
end)
