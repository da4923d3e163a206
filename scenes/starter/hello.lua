scene.on_frame(function(frame)
  local turn = 40 * frame.time * frame.params.speed
  frame:pass("objects"):draw({ mesh = "teapot", rotate = { 0, turn, 0 } })
end)
