scene.settings({ title = "Bounce", size = { 64, 48 }, fps = 30, transparent = true })
scene.param("gravity", { default = 6.0, min = 0.0, max = 20.0 })
scene.texture("checks", { size = { 2, 2 }, data = { 1, 0.8, 0, 1, 0, 0.3, 1, 1, 0, 0.3, 1, 1, 1, 0.8, 0, 1 } })
scene.camera({ height = 3 })
scene.pass({ name = "ball", material = "textured", inputs = { diffuse_map = "checks" }, clear = { 0, 0, 0, 0 } })

local height, speed = 1, 0
local path = {}

scene.on_step(function(dt, params)
  speed = speed - params.gravity * dt
  height = height + speed * dt
  if height < -1 then
    height, speed = -1, -0.8 * speed
  end
  path[#path + 1] = height
end)

scene.on_frame(function(frame)
  local ball = frame:pass("ball")
  for index = 1, #path, 4 do
    ball:draw({ mesh = "quad", material = "unlit", scale = 0.07, translate = { index / 15 - 1.8, path[index] } })
  end
  ball:draw({ mesh = "quad", scale = 0.3, translate = { #path / 15 - 1.8, height, 0.5 } })
end)

scene.test({ name = "start" })
scene.test({ name = "bounced", frame = 45, sweep = { gravity = { 6.0, 12.0 } } })
