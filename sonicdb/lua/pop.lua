-- SPDX-License-Identifier: LGPL-2.1-or-later
-- Pops entries of a producer table, and returns two lists: the keys that have an entry now, and
-- those that have none. Reading the entries is left to the caller, as Lua is slow at it.
-- ARGV: the separator, the table, how many, and the names of fields that only count together: a
-- set with one of them removes the others, so the visible entry is always what was applied.
local separator, table_name = ARGV[1], ARGV[2]
local deletions = table_name .. '_DEL_SET'
local has_deletions = redis.call('EXISTS', deletions) == 1

-- A key that is not a hash reads as empty, so that it cannot fail the keys beside it.
local function read(name)
  local flat = redis.pcall('HGETALL', name)
  return flat.err and {} or flat
end

-- Returns whether there is an entry afterwards.
local function merge(visible, staged)
  local fields, given, outdated = read(staged), {}, {}
  if #read(visible) == 0 then redis.call('DEL', visible) end
  for i = 1, #fields, 2 do
    given[fields[i]] = true
    redis.call('HSET', visible, fields[i], fields[i + 1])
  end
  for i = 4, #ARGV do
    if not given[ARGV[i]] then outdated[#outdated + 1] = ARGV[i] end
  end
  if #outdated > 0 and #outdated < #ARGV - 3 then redis.call('HDEL', visible, unpack(outdated)) end
  redis.call('DEL', staged)
  return redis.call('EXISTS', visible) == 1
end

local prefix, set, deleted = table_name .. separator, {}, {}
for _, key in ipairs(redis.call('SPOP', table_name .. '_KEY_SET', ARGV[3])) do
  local visible = prefix .. key
  local staged = '_' .. visible
  local exists
  if has_deletions and redis.call('SREM', deletions, key) == 1 then
    redis.call('DEL', visible)
    exists = redis.call('EXISTS', staged) == 1 and merge(visible, staged)
  else
    exists = redis.pcall('RENAMENX', staged, visible) == 1 or merge(visible, staged)
  end
  local list = exists and set or deleted
  list[#list + 1] = key
end
return {set, deleted}
