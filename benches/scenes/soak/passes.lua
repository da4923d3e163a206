scene.framebuffer("first", { color = "rgba8" })
scene.pass({ target = "first", fragment = "first.frag", uniforms = { number = 10000 } })
scene.pass({ name = "second", fragment = "second.frag" })

scene.on_frame(function(frame)
  frame:pass("second"):set("number", 10000)
end)
