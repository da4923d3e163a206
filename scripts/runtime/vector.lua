-- Vectors, matrices and shader-style helpers. Vectors and matrices are plain lists of numbers, so
-- they go wherever a list does. Every angle is in degrees.

---@class Vector
---@field [integer] number
---@field x number
---@field y number
---@field z number
---@field w number
---@field [string] any swizzles such as `xz` or `bgr`
---@operator add(Vector|number): Vector
---@operator sub(Vector|number): Vector
---@operator mul(Vector|number): Vector
---@operator div(Vector|number): Vector
---@operator unm: Vector
local Vector = {}

---@alias VectorLike Vector|number[]

local setmetatable, type = setmetatable, type
local AXES = { x = 1, y = 2, z = 3, w = 4, r = 1, g = 2, b = 3, a = 4 }
local vector_meta = {}

---@param numbers number[]
---@return Vector
local function vector(numbers)
  return setmetatable(numbers, vector_meta) --[[@as Vector]]
end

---@param self number[]
---@param key any
---@return any
function vector_meta.__index(self, key)
  if AXES[key] then
    return rawget(self, AXES[key])
  elseif type(key) ~= "string" or Vector[key] then
    return Vector[key]
  end
  local picked = {}
  for at = 1, #key do
    picked[at] = rawget(self, AXES[key:sub(at, at)] or 0)
    if not picked[at] then
      error(("a vec%d has no '%s'"):format(#self, key), 2)
    end
  end
  return vector(picked)
end

---@param self number[]
---@param key any
---@param value number
function vector_meta.__newindex(self, key, value)
  if not rawget(self, AXES[key] or 0) then
    error(("a vec%d has no '%s' to set"):format(#self, key), 2)
  end
  rawset(self, AXES[key], value)
end

---@param operate fun(a: number, b: number): number
---@return fun(a: any, b: any): Vector
local function by_component(operate)
  return function(a, b)
    local a_is_list, b_is_list = type(a) == "table", type(b) == "table"
    if a_is_list and b_is_list and #a ~= #b then
      error(("a vec%d and %d numbers do not go together"):format(#a, #b), 2)
    end
    local result = {}
    for at = 1, a_is_list and #a or #b do
      result[at] = operate(a_is_list and a[at] or a, b_is_list and b[at] or b)
    end
    return vector(result)
  end
end

vector_meta.__add = by_component(function(a, b)
  return a + b
end)
vector_meta.__sub = by_component(function(a, b)
  return a - b
end)
vector_meta.__mul = by_component(function(a, b)
  return a * b
end)
vector_meta.__div = by_component(function(a, b)
  return a / b
end)

---@param self Vector
---@return Vector
function vector_meta.__unm(self)
  return self * -1
end

---@param a number[]
---@param b number[]
---@return boolean
function vector_meta.__eq(a, b)
  for at = 1, math.max(#a, #b) do
    if a[at] ~= b[at] then
      return false
    end
  end
  return true
end

---@param self number[]
---@return string
function vector_meta.__tostring(self)
  return ("vec%d(%s)"):format(#self, table.concat(self, ", "))
end

---@param other VectorLike
---@return number
function Vector:dot(other)
  local sum = 0.0
  for at = 1, #self do
    sum = sum + self[at] * other[at]
  end
  return sum
end

---@param other VectorLike
---@return Vector
function Vector:cross(other)
  local x, y, z = self[1], self[2], self[3]
  return vector({ y * other[3] - z * other[2], z * other[1] - x * other[3], x * other[2] - y * other[1] })
end

---@return number
function Vector:length()
  return math.sqrt(self:dot(self))
end

---The same direction with length 1. Zero stays zero.
---@return Vector
function Vector:normalize()
  local length = self:length()
  return self / (length > 0 and length or 1)
end

---@param size integer
---@return fun(...: number|VectorLike): Vector
local function constructor(size)
  return function(...)
    local numbers = {}
    for _, part in ipairs({ ... }) do
      if type(part) == "table" then
        table.move(part, 1, #part, #numbers + 1, numbers)
      else
        numbers[#numbers + 1] = part
      end
    end
    for at = #numbers <= 1 and #numbers + 1 or size + 1, size do
      numbers[at] = numbers[1] or 0
    end
    if #numbers < size or (#numbers > size and select("#", ...) > 1) then
      error(("a vec%d needs %d numbers, not %d"):format(size, size, #numbers), 2)
    end
    return vector({ table.unpack(numbers, 1, size) })
  end
end

---As in GLSL: `vec3(1, 2, 3)`, `vec3(0.5)`, `vec3(xy, 1)`.
_G.vec2, _G.vec3, _G.vec4 = constructor(2), constructor(3), constructor(4)

---Sixteen numbers, column by column. Times a vec3, it moves the point.
---@class Matrix
---@field [integer] number
---@operator mul(Matrix): Matrix
---@operator mul(Vector): Vector
local Matrix = {}
local matrix_meta = { __index = Matrix, __eq = vector_meta.__eq }

---@param numbers number[]
---@return Matrix
local function matrix(numbers)
  return setmetatable(numbers, matrix_meta) --[[@as Matrix]]
end

---@param a number[]
---@param b number[]
---@return Matrix|Vector
function matrix_meta.__mul(a, b)
  if type(a) ~= "table" or type(b) ~= "table" or (#b ~= 16 and #b ~= 4 and #b ~= 3) then
    error("a mat4 multiplies a mat4, a vec4 or a vec3", 2)
  end
  local result = {}
  for column = 0, #b - 3, 4 do
    local x, y, z, w = b[column + 1], b[column + 2], b[column + 3], b[column + 4] or 1
    for row = 1, 4 do
      result[column + row] = a[row] * x + a[row + 4] * y + a[row + 8] * z + a[row + 12] * w
    end
  end
  if #b == 3 then
    return vec3(result) / result[4]
  end
  return #b == 4 and vector(result) or matrix(result)
end

---@param self number[]
---@return string
function matrix_meta.__tostring(self)
  return ("mat4(%s)"):format(table.concat(self, ", "))
end

---@return Matrix
function Matrix:transpose()
  local result = {}
  for at = 0, 15 do
    result[at + 1] = self[at % 4 * 4 + at // 4 + 1]
  end
  return matrix(result)
end

---@return Matrix
function Matrix:inverse()
  -- Gauss-Jordan elimination, with the identity beside each column.
  local lines = {}
  for line = 1, 4 do
    lines[line] = { table.unpack(self, line * 4 - 3, line * 4) }
    for at = 1, 4 do
      lines[line][at + 4] = at == line and 1 or 0
    end
  end
  for pivot = 1, 4 do
    for line = pivot + 1, 4 do
      if math.abs(lines[line][pivot]) > math.abs(lines[pivot][pivot]) then
        lines[line], lines[pivot] = lines[pivot], lines[line]
      end
    end
    if lines[pivot][pivot] == 0 then
      error("this matrix has no inverse", 2)
    end
    local unit = vector(lines[pivot]) / lines[pivot][pivot]
    for line = 1, 4 do
      lines[line] = line == pivot and unit or vector(lines[line]) - unit * lines[line][pivot]
    end
  end
  local result = {}
  for line = 1, 4 do
    table.move(lines[line], 5, 8, line * 4 - 3, result)
  end
  return matrix(result)
end

_G.mat4 = {}

---@return Matrix
function mat4.identity()
  return mat4.scale(1)
end

---@param ... number|VectorLike three numbers, or a vector
---@return Matrix
function mat4.translate(...)
  local by = vec3(...)
  return matrix({ 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, by[1], by[2], by[3], 1 })
end

---@param ... number|VectorLike one number, three, or a vector
---@return Matrix
function mat4.scale(...)
  local by = vec3(...)
  return matrix({ by[1], 0, 0, 0, 0, by[2], 0, 0, 0, 0, by[3], 0, 0, 0, 0, 1 })
end

---@param degrees number counter-clockwise, seen from the tip of the axis
---@param ... number|VectorLike the axis
---@return Matrix
function mat4.rotate(degrees, ...)
  local x, y, z = table.unpack(vec3(...):normalize())
  local sin, cos = math.sin(math.rad(degrees)), math.cos(math.rad(degrees))
  local k = 1 - cos
  -- stylua: ignore
  return matrix({
    cos + x * x * k, y * x * k + z * sin, z * x * k - y * sin, 0,
    x * y * k - z * sin, cos + y * y * k, z * y * k + x * sin, 0,
    x * z * k + y * sin, y * z * k - x * sin, cos + z * z * k, 0,
    0, 0, 0, 1,
  })
end

---A view matrix.
---@param eye VectorLike
---@param target VectorLike
---@param up? VectorLike
---@return Matrix
function mat4.look_at(eye, target, up)
  local back = (vec3(eye) - vec3(target)):normalize()
  local right = vec3(up or { 0, 1, 0 }):cross(back):normalize()
  local top = back:cross(right)
  -- stylua: ignore
  return matrix({
    right[1], top[1], back[1], 0,
    right[2], top[2], back[2], 0,
    right[3], top[3], back[3], 0,
    -right:dot(eye), -top:dot(eye), -back:dot(eye), 1,
  })
end

---@alias ClipDepth "wgsl"|"glsl" depth from 0 to 1, or from -1 to 1

---@param projection Matrix with depth from -1 to 1
---@param language ClipDepth
---@return Matrix
local function for_language(projection, language)
  if language ~= "wgsl" and language ~= "glsl" then
    error('the last argument is "wgsl" or "glsl": their depth ranges differ', 0)
  end
  return language == "glsl" and projection or mat4.translate(0, 0, 0.5) * mat4.scale(1, 1, 0.5) * projection
end

---@param fov number vertical, in degrees
---@param aspect number
---@param near number
---@param far number
---@param language ClipDepth
---@return Matrix
function mat4.perspective(fov, aspect, near, far, language)
  local focal, depth = 1 / math.tan(math.rad(fov) / 2), near - far
  local z, w = (far + near) / depth, 2 * far * near / depth
  return for_language(matrix({ focal / aspect, 0, 0, 0, 0, focal, 0, 0, 0, 0, z, -1, 0, 0, w, 0 }), language)
end

---@param left number
---@param right number
---@param bottom number
---@param top number
---@param near number
---@param far number
---@param language ClipDepth
---@return Matrix
function mat4.orthographic(left, right, bottom, top, near, far, language)
  local scale = mat4.scale(2 / (right - left), 2 / (top - bottom), 2 / (near - far))
  return for_language(scale * mat4.translate(vec3(left + right, bottom + top, -near - far) / -2), language)
end

---@param x number
---@param low number
---@param high number
---@return number
function math.clamp(x, low, high)
  return math.min(math.max(x, low), high)
end

---@generic T: number|Vector
---@param a T
---@param b T
---@param t number
---@return T
function math.mix(a, b, t)
  return a + (b - a) * t
end

---@param low number
---@param high number
---@param x number
---@return number
function math.smoothstep(low, high, x)
  local t = math.clamp((x - low) / (high - low), 0, 1)
  return t * t * (3 - 2 * t)
end

---@param x number
---@return number
function math.fract(x)
  return x % 1
end

return vector_meta
