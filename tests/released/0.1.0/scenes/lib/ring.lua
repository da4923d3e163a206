local ring = {}

function ring.points(count, radius)
  local points = {}
  for index = 1, count do
    points[index] = mat4.rotate(360 * index / count, 0, 0, 1) * vec3(radius, 0, 0)
  end
  return points
end

return ring
