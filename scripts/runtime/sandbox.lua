-- Makes the standard library safe and repeatable. It runs before any script.

---@class Host
---@field out_of_time fun(): boolean
---@field has_been_late fun(): boolean
---@field tick fun(): boolean notes the running line, and tells whether time is up
---@field stop fun() raises the error of the time limit
---@field print fun(text: string)
---@field rehearse fun(text: string, pattern: string, start: integer, finds_all: boolean)
---@field refuse_if_frozen fun(object: any, what: string)
---@field load_module fun(name: string): string, function

---@type Host
local host = ...

local raw_next, raw_sort, raw_tostring, raw_load = next, table.sort, tostring, load
local raw_setmetatable, raw_format = setmetatable, string.format
local raw_seed, getmetatable, rawget, type, error = math.randomseed, getmetatable, rawget, type, error

---@param object any
---@param name string
---@return any
local function metamethod(object, name)
  local meta = getmetatable(object)
  return type(meta) == "table" and rawget(meta, name) or nil
end

-- A fixed order for keys: numbers, then strings, then false and true.

local RANK = { number = 1, string = 2, boolean = 3 }

---@param a any
---@param b any
---@return boolean
local function precedes(a, b)
  local rank, other = RANK[type(a)], RANK[type(b)]
  if rank ~= other then
    return (rank or 4) < (other or 4)
  elseif rank == 3 then
    return b and not a
  elseif rank then
    return a < b
  elseif rawequal(a, b) then
    return false
  end
  error("keys that are tables or functions have no fixed order: keep them in a list instead", 0)
end

---@param object any
---@param caller string
local function expect_table(object, caller)
  if type(object) ~= "table" then
    error(("bad argument #1 to '%s' (table expected, got %s)"):format(caller, type(object)), 3)
  end
end

---@param object table
---@param after any
---@return any, any
function _G.next(object, after)
  expect_table(object, "next")
  local best
  for key in raw_next, object do
    local is_later = after == nil or precedes(after, key)
    local both_unordered = best ~= nil and after == nil and not RANK[type(key)]
    if is_later and not both_unordered and (best == nil or precedes(key, best)) then
      best = key
    end
  end
  if best ~= nil then
    return best, rawget(object, best)
  end
  return nil, nil
end

---@param object table
---@return function, any, any
function _G.pairs(object)
  local own = metamethod(object, "__pairs")
  if own then
    return own(object)
  end
  expect_table(object, "pairs")
  local keys, at = {}, 0
  for key in raw_next, object do
    keys[#keys + 1] = key
  end
  raw_sort(keys, precedes)
  local function step()
    repeat
      at = at + 1
    until keys[at] == nil or rawget(object, keys[at]) ~= nil
    if keys[at] ~= nil then
      return keys[at], rawget(object, keys[at])
    end
  end
  return step, object, nil
end

---A stable merge sort. Lua's own picks pivots by the clock, which shuffles equal items.
---@param list any[]
---@param less? fun(a: any, b: any): boolean
local function stable_sort(list, less)
  expect_table(list, "sort")
  less = less or function(a, b)
    return a < b
  end
  local count, width, from, to = #list, 1, list, {}
  while width < count do
    for start = 1, count, 2 * width do
      local middle, stop = math.min(start + width, count + 1), math.min(start + 2 * width, count + 1)
      local left, right = start, middle
      for at = start, stop - 1 do
        if left >= middle or (right < stop and less(from[right], from[left])) then
          to[at], right = from[right], right + 1
        else
          to[at], left = from[left], left + 1
        end
      end
    end
    from, to, width = to, from, 2 * width
  end
  table.move(from, 1, count, 1, list)
end
rawset(table, "sort", stable_sort)

-- Addresses differ from run to run, so text shows none.

---@param value any
---@return string
function _G.tostring(value)
  if value == nil or RANK[type(value)] or metamethod(value, "__tostring") then
    return raw_tostring(value)
  end
  return type(value)
end

rawset(string, "format", function(format, ...)
  local values = table.pack(...)
  for index = 1, values.n do
    if not RANK[type(values[index])] then
      values[index] = tostring(values[index])
    end
  end
  return raw_format(format, table.unpack(values, 1, values.n))
end)

---@param ... any
function _G.print(...)
  local parts = table.pack(...)
  for index = 1, parts.n do
    parts[index] = tostring(parts[index])
  end
  host.print(table.concat(parts, "\t"))
end

---@param object table
---@param meta? table
---@return table
function _G.setmetatable(object, meta)
  if type(meta) == "table" and (rawget(meta, "__gc") ~= nil or rawget(meta, "__mode") ~= nil) then
    error("'__gc' and '__mode' are not available: frames would depend on the collector", 2)
  end
  return raw_setmetatable(object, meta)
end

---@return integer
function _G.collectgarbage()
  return 0
end

---Text only: bytecode is not checked by Lua.
---@param text string|function
---@param name? string
---@param _ any
---@param ... table
---@return function?, string?
function _G.load(text, name, _, ...)
  return raw_load(text, name, "t", ...)
end

rawset(_G, "dofile", nil)
rawset(_G, "loadfile", nil)
rawset(_G, "warn", nil)
rawset(string, "dump", nil)

---@type table<string, any>
local modules = {}
local LOADING = {}

---@param name string
---@return any
function _G.require(name)
  local file, chunk = host.load_module(name)
  if modules[file] == LOADING then
    error(("'%s' is required while it is still loading: two modules require each other"):format(name), 2)
  elseif modules[file] == nil then
    modules[file] = LOADING
    local value = chunk(name)
    modules[file] = value == nil or value
  end
  return modules[file]
end

local seed = 0

rawset(math, "randomseed", function(given)
  seed = math.floor(given or 0)
  raw_seed(seed, 0)
end)
raw_seed(0, 0)

---The seed as loading left it.
---@type integer?
local base

---The host calls this before each callback, so that random numbers depend on the moment alone.
---@param moment integer
local function reseed(moment)
  base = base or seed
  seed = base
  raw_seed(base, moment)
end

return reseed
