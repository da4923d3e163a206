local SAND, MARBLE, GOLD, TEAL = { 0.7, 0.36, 0.25 }, { 1.1, 1, 0.9 }, { 1.1, 0.5, 0.08 }, { 0.04, 0.5, 0.6 }

scene.on_frame(function(frame)
  local sun = mat4.rotate(-120 + 8 * frame.time, 0, 1, 0) * mat4.rotate(-frame.params.elevation, 1, 0, 0)
  frame:camera("sun", { position = sun * vec3(0, 0, 12) })

  ---Draws a thing twice: as the sun sees it, and as we do.
  ---@param albedo number[]
  ---@param draw table
  local function place(albedo, draw)
    frame:pass("depth"):draw(draw)
    draw.uniforms = { albedo = albedo }
    frame:pass("light"):draw(draw)
  end

  for step = 1, 3 do
    local radius = 4.2 - 0.35 * step
    place(MARBLE, { mesh = "drum", scale = { radius, 0.14, radius }, translate = { 0, 0.14 * step - 0.07, 0 } })
  end
  for angle = 0, 359, 36 do
    local turn = mat4.rotate(angle + 18, 0, 1, 0)
    place(MARBLE, { mesh = "column", translate = { 0, 1.4, 2.7 }, transform = turn })
    for _, height in ipairs({ 0.48, 2.4 }) do
      place(MARBLE, { mesh = "cube", scale = { 0.5, 0.12, 0.5 }, translate = { 0, height, 2.7 }, transform = turn })
    end
  end
  for ring = 1, 3 do
    local rotate = { 50 * ring + 20 * frame.time, 70 * ring + 15 * ring * frame.time, 0 }
    place(GOLD, { mesh = "ring", scale = 0.6 + 0.25 * ring, rotate = rotate, translate = { 0, 1.7, 0 } })
  end
  place(TEAL, { mesh = "ball", translate = { 0, 1.7, 0 } })

  -- The ground shades nothing, so the sun need not see it.
  frame:pass("light"):draw({ mesh = "plane", scale = 40, uniforms = { albedo = SAND } })
end)
