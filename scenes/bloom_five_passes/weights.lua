-- The blur's weights are the same for every pixel, so they are worked out here, once a frame.

scene.on_frame(function(frame)
  local weights, sum = {}, 0
  for offset = 0, 9 do
    weights[offset + 1] = math.exp(-offset ^ 2 / (2 * frame.params.sigma ^ 2))
    sum = sum + weights[offset + 1] * (offset == 0 and 1 or 2)
  end
  for index, weight in ipairs(weights) do
    weights[index] = weight / sum
  end
  frame:set("weights", weights)
end)
