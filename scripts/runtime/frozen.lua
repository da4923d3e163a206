-- What a frame changes is undone after it, but where a coroutine or an iterator of `gmatch` has got
-- to cannot be read or put back. So a frame may move only those that it made itself.

---@type Host
local host = ...

for _, name in ipairs({ "resume", "close" }) do
  local raw = coroutine[name]
  rawset(coroutine, name, function(thread, ...)
    host.refuse_if_frozen(thread, "coroutine")
    return raw(thread, ...)
  end)
end

local raw_gmatch = string.gmatch
rawset(string, "gmatch", function(...)
  local iterator = raw_gmatch(...)
  return function()
    host.refuse_if_frozen(iterator, "iterator")
    return iterator()
  end
end)
