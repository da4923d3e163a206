-- Undoes what a frame's callbacks did to the script's variables, so that no frame sees another's.
-- It runs before any script, and keeps what it needs of the debug library for itself.

local getupvalue, setupvalue = debug.getupvalue, debug.setupvalue
local getmetatable, setmetatable = debug.getmetatable, debug.setmetatable
local globals, ipairs, type, rawset, rawequal = _G, ipairs, type, rawset, rawequal
local unpack = table.unpack
rawset(_G, "debug", nil)

---Lua's own `next`, which is faster than the ordered one; and what `require` has loaded.
---@type function, table
local next, modules = ...

---What lies beyond so many values, or in a larger table, is left out: copying it would cost a frame
---more than its callbacks do.
local MOST_VALUES, LARGEST_TABLE = 50000, 5000

---The standard library, which no snapshot holds.
---@type table<any, boolean>
local library = {}

---@class Snapshot
---@field is_whole boolean nothing was left out
---@field copies table<table, table> the entries of each table
---@field metatables table<table, table>
---@field upvalues any[][] a function, an index and a value

---@param object table
---@return table? copy nil if it is too large
local function copy_of(object)
  local copy, size = {}, 0
  for key, value in next, object do
    copy[key], size = value, size + 1
    if size > LARGEST_TABLE then
      return nil
    end
  end
  return copy
end

---@param queue any[] where to start
---@return Snapshot, table<any, boolean>
local function take(queue)
  ---@type Snapshot
  local snapshot = { is_whole = true, copies = {}, metatables = {}, upvalues = {} }
  local seen, count = {}, 0
  ---@param value any
  local function visit(value)
    count = count + 1
    local kind = type(value)
    if (kind == "table" or kind == "function") and not seen[value] and not library[value] then
      seen[value], queue[#queue + 1] = true, value
    end
  end
  -- Nearest first, since that is where counters and flags are.
  for _, object in ipairs(queue) do
    if count > MOST_VALUES then
      snapshot.is_whole = false
      break
    elseif type(object) == "table" then
      local copy = copy_of(object)
      snapshot.is_whole = snapshot.is_whole and copy ~= nil
      for key, value in next, copy or {} do
        visit(key)
        visit(value)
      end
      snapshot.copies[object], snapshot.metatables[object] = copy, getmetatable(object)
      visit(snapshot.metatables[object])
    else
      for index = 1, 255 do
        local name, value = getupvalue(object, index)
        if not name then
          break
        end
        snapshot.upvalues[#snapshot.upvalues + 1] = { object, index, value }
        visit(value)
      end
    end
  end
  return snapshot, seen
end

---Of a snapshot that is not whole, what was nil or false stays as it is now: it may be the flag of
---work that was done once on what was left out.
---@param snapshot Snapshot
local function restore(snapshot)
  local is_whole = snapshot.is_whole
  for object, copy in next, snapshot.copies do
    for key in next, object do
      if is_whole and rawequal(copy[key], nil) then
        rawset(object, key, nil)
      end
    end
    for key, value in next, copy do
      if is_whole or value then
        rawset(object, key, value)
      end
    end
    setmetatable(object, snapshot.metatables[object])
  end
  for _, upvalue in next, snapshot.upvalues do
    if is_whole or upvalue[3] then
      setupvalue(upvalue[1], upvalue[2], upvalue[3])
    end
  end
end

library = select(2, take({ globals }))
library[globals], library[modules] = true, true

---@param callbacks any[]
---@return function undo
local function mark(callbacks)
  local snapshot = take({ globals, modules, unpack(callbacks) })
  return function()
    restore(snapshot)
  end
end

return mark, getupvalue
