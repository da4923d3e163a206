-- Each pass reads the one before, and has a framebuffer of its own.

local PASSES = 4

for index = 1, PASSES do
  local target = index < PASSES and "link" .. index or "output"
  if index < PASSES then
    scene.framebuffer(target, { color = "rgba8" })
  end
  if index == 1 then
    scene.pass({ target = target, fragment = "shaders/tiles.frag" })
  else
    scene.pass({ target = target, fragment = "shaders/link.frag", inputs = { source = "link" .. index - 1 } })
  end
end
