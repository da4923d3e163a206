-- Stops a script at its time limit, whatever it does. It runs before any script.

---@type Host
local host = ...

---@type function
local sethook = debug.sethook
rawset(_G, "debug", nil)
local tostring, type, error = tostring, type, error
local raw_pcall, raw_xpcall = pcall, xpcall
local raw_create, raw_resume = coroutine.create, coroutine.resume
local raw_close, raw_status = coroutine.close, coroutine.status

---How many instructions run between two looks at the clock.
local UNWATCHED = 4096

-- The hook is in Lua, since one in mlua closes the script's variables with the timer off.
local function tick()
  if host.tick() then
    -- The error runs `__close` handlers, which must not get so far as to make more.
    sethook(tick, "", 1)
    host.stop()
  end
end

-- Running out of time cannot be caught, and no code runs where the timer is off: in a finalizer,
-- or in the handler of the timer's own error.

---@param ok boolean
---@param ... any
---@return boolean, any ...
local function unless_out_of_time(ok, ...)
  if not ok and host.out_of_time() then
    error((...), 0)
  end
  return ok, ...
end

---@param ... any
---@return boolean, any ...
function _G.pcall(...)
  return unless_out_of_time(raw_pcall(...))
end

---@param work function
---@param handler function
---@param ... any
---@return boolean, any ...
function _G.xpcall(work, handler, ...)
  return unless_out_of_time(raw_xpcall(work, function(fault)
    if host.out_of_time() then
      return fault
    end
    return handler(fault)
  end, ...))
end

rawset(coroutine, "resume", function(...)
  return unless_out_of_time(raw_resume(...))
end)

rawset(coroutine, "close", function(thread)
  -- In a coroutine that the timer stopped, it stays off.
  if host.has_been_late() and raw_status(thread) == "dead" then
    return true
  end
  return unless_out_of_time(raw_close(thread))
end)

---@param work function
---@return thread
local function create(work)
  local thread = raw_create(work)
  sethook(thread, tick, "", UNWATCHED)
  return thread
end
rawset(coroutine, "create", create)

local resume, close = coroutine.resume, coroutine.close
rawset(coroutine, "wrap", function(work)
  local thread = create(work)
  ---@param ok boolean
  ---@param ... any
  ---@return any ...
  local function finish(ok, ...)
    if ok then
      return ...
    elseif raw_status(thread) == "dead" then
      close(thread)
    end
    error((...), 0)
  end
  return function(...)
    return finish(resume(thread, ...))
  end
end)

-- The timer is off inside the library too, so calls that could stay there for long are checked first.

local LONGEST = 1 << 27
local IS_TEXT = { string = true, number = true }

---@param library table
---@param name string
---@param check fun(...: any)
local function guard(library, name, check)
  local raw = library[name]
  library[name] = function(...)
    check(...)
    return raw(...)
  end
end

---@param count any
local function check_count(count)
  if (tonumber(count) or 0) > LONGEST then
    error("this range is too long", 0)
  end
end

for name, finds_all in next, { find = false, match = false, gmatch = true, gsub = true } do
  guard(string, name, function(text, pattern, start, is_plain)
    if not (IS_TEXT[type(text)] and IS_TEXT[type(pattern)]) then
      return
    end
    text, pattern = tostring(text), tostring(pattern)
    if name == "find" and is_plain then
      return check_count((#text - #pattern) * #pattern // 64)
    end
    start = name ~= "gsub" and math.tointeger(start) or 1
    -- To `gmatch` a leading caret is a plain character.
    pattern = name == "gmatch" and pattern:sub(1, 1) == "^" and "%" .. pattern or pattern
    host.rehearse(text, pattern, math.max(start < 0 and #text + start or start - 1, 0), finds_all)
  end)
end

guard(table, "move", function(_, first, last)
  check_count((tonumber(last) or 0) + 0.0 - (tonumber(first) or 0))
end)

for _, name in ipairs({ "insert", "remove", "concat" }) do
  guard(table, name, function(list, _, _, last)
    check_count(last or type(list) == "table" and #list)
  end)
end

local raw_rep = string.rep
rawset(string, "rep", function(text, count, separator)
  return raw_rep(text, text == "" and (separator or "") == "" and 0 or count, separator)
end)

---The host calls this before each callback.
return function()
  sethook(tick, "", UNWATCHED)
end
