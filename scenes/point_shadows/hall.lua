local PLASTER, STONE, TILE = { 0.75, 0.5, 0.36 }, { 0.85, 0.8, 0.72 }, { 0.08, 0.6, 0.75 }
local CEILING, CHAIN = 5, 2.7

scene.on_frame(function(frame)
  local swing = mat4.rotate(frame.params.swing * math.sin(1.3 * frame.time), 0, 0, 1)
  local spin = mat4.rotate(6 * frame.time, 0, 1, 0)
  ---@type Matrix
  local lantern = mat4.translate(0, CEILING, 0) * swing * mat4.translate(0, -CHAIN, 0) * spin
  frame:set({ lamp_position = lantern * vec3(0, 0, 0), to_lantern = lantern:inverse() })

  ---Draws a thing twice: as the lamp sees it, and as we do.
  ---@param albedo number[]
  ---@param draw table
  local function place(albedo, draw)
    frame:pass("distances"):draw(draw)
    draw.uniforms = { albedo = albedo }
    frame:pass("light"):draw(draw)
  end

  frame:pass("distances"):draw({ mesh = "ball", scale = 0.45, transform = lantern, uniforms = { is_pierced = true } })
  frame:pass("light"):draw({ mesh = "ball", scale = 0.45, transform = lantern, fragment = "lantern.frag" })
  frame:pass("light"):draw({
    mesh = "cube",
    scale = { 0.02, CHAIN - 0.45, 0.02 },
    translate = { 0, (CHAIN + 0.45) / 2, 0 },
    transform = lantern,
    uniforms = { albedo = { 0.05, 0.03, 0.02 } },
  })

  for _, foot in ipairs({ { -3, 0.2 }, { -2.5, -2.2 }, { 0.9, -2.9 }, { 2.7, -1.4 } }) do
    place(STONE, { mesh = "column", translate = { foot[1], 2.5, foot[2] } })
    place(TILE, { mesh = "cube", scale = { 0.7, 0.4, 0.7 }, translate = { foot[1], 0.2, foot[2] } })
  end
  place(TILE, { mesh = "pot", scale = 0.5, rotate = { 0, 30, 0 }, translate = { -1.2, 0, 0.5 } })
  place(STONE, { mesh = "ball", scale = 0.4, translate = { 1.5, 0.4, 0.1 } })

  -- The room shades nothing, so the lamp need not see it.
  frame:pass("light"):draw({
    mesh = "cube",
    scale = { 10, CEILING, 9 },
    translate = { 0, CEILING / 2, 0 },
    cull = "front",
    uniforms = { albedo = PLASTER },
  })
end)
