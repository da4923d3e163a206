-- Undoes what a frame's callbacks did to the script's variables, so that no frame sees another's.
-- It runs before any script, and keeps what it needs of the debug library for itself.

local getupvalue, setupvalue = debug.getupvalue, debug.setupvalue
local getmetatable, setmetatable = debug.getmetatable, debug.setmetatable
local globals, type, rawset, rawequal = _G, type, rawset, rawequal
rawset(_G, "debug", nil)

---Lua's own `next`, which is faster than the ordered one.
---@type function
local next = ...

---Beyond this, a snapshot would cost a frame more than its callbacks do.
local MOST_VALUES = 50000

---The standard library, which no snapshot holds.
---@type table<any, boolean>
local library = {}

---@class Snapshot
---@field copies table<table, table> the entries of each table
---@field metatables table<table, table>
---@field upvalues any[][] a function, an index and a value

---@param queue any[] where to start
---@return Snapshot?, table<any, boolean>
local function take(queue)
  local snapshot, seen, count = { copies = {}, metatables = {}, upvalues = {} }, {}, 0
  ---@param value any
  local function visit(value)
    count = count + 1
    local kind = type(value)
    if (kind == "table" or kind == "function") and not seen[value] and not library[value] then
      seen[value], queue[#queue + 1] = true, value
    end
  end
  while #queue > 0 do
    local object = queue[#queue]
    queue[#queue] = nil
    if type(object) == "table" then
      local copy = {}
      for key, value in next, object do
        copy[key] = value
        visit(key)
        visit(value)
        if count > MOST_VALUES then
          return nil, seen
        end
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

---@param snapshot Snapshot
local function restore(snapshot)
  for object, copy in next, snapshot.copies do
    for key in next, object do
      if rawequal(copy[key], nil) then
        rawset(object, key, nil)
      end
    end
    for key, value in next, copy do
      rawset(object, key, value)
    end
    setmetatable(object, snapshot.metatables[object])
  end
  for _, upvalue in next, snapshot.upvalues do
    setupvalue(upvalue[1], upvalue[2], upvalue[3])
  end
end

library = select(2, take({ globals }))
library[globals] = true

---@param callbacks any[]
---@return function? undo nil if they reach too much
local function mark(callbacks)
  callbacks[#callbacks + 1] = globals
  local snapshot = take(callbacks)
  return snapshot and function()
    restore(snapshot)
  end
end

return mark, getupvalue
