-- Captions, drawn as one instanced quad for each stroke of the pen.

local font = require("font")

---@class Label
---@field [1] string the text
---@field at number[] # in fractions of the target, from its upper left
---@field size? number the height of a small letter, as a fraction of the target's width
---@field align? number 0 for left, 0.5 (the default) for centred, 1 for right
---@field tint? string
---@field when? table<string, any>

---@param path string
---@return number[][] points
local function trace(path)
  local points = {}
  for word in path:gmatch("%S+") do
    local numbers = {}
    for number in word:gmatch("[^,]+") do
      table.insert(numbers, tonumber(number))
    end
    local x, y, rx, ry, from, to = table.unpack(numbers)
    if rx then
      local steps = math.ceil(math.abs(to - from) / 24)
      for step = 0, steps do
        local angle = math.rad(math.mix(from, to, step / steps))
        table.insert(points, { x + rx * math.cos(angle), y + ry * math.sin(angle) })
      end
    else
      table.insert(points, { x, y })
    end
  end
  return points
end

---@param text string
---@return number[][] strokes the two ends of each
---@return number width
local function typeset(text)
  local strokes, pen, right = {}, 0.0, 0.0
  for letter in text:gmatch(".") do
    for path in (letter == " " and "" or assert(font[letter], "the font has no " .. letter)):gmatch("[^|]+") do
      local points = trace(path)
      for at = 2, #points do
        local from, to = points[at - 1], points[at]
        table.insert(strokes, { pen + from[1], from[2], pen + to[1], to[2] })
        right = math.max(right, pen + from[1], pen + to[1])
      end
    end
    pen = math.max(right, pen + (letter == " " and 1.2 or 0)) + 1.9
  end
  return strokes, right
end

---Adds a pass, after those declared so far, that writes the labels.
---@param labels Label[]
---@param target? string `output` by default
return function(labels, target)
  local name, draws = target and target .. "_labels" or "labels", {}
  for index, label in ipairs(labels) do
    local strokes, width = typeset(label[1])
    local corners = { { -1, -1 }, { 1, -1 }, { -1, 1 }, { 1, 1 } }
    scene.mesh(name .. index, {
      primitive = "triangle_strip",
      attributes = { position = corners },
      instance_attributes = { stroke = strokes },
    })
    local pivot = { width * (label.align or 0.5), 2.8 }
    draws[index] = {
      mesh = name .. index,
      when = label.when,
      uniforms = { at = label.at, pivot = pivot, size = label.size or 0.011, tint = label.tint or "#f2eee6" },
    }
  end
  scene.pass({
    name = name,
    target = target,
    shader = "labels.wgsl",
    blend = "alpha",
    depth_test = false,
    draws = draws,
  })
end
