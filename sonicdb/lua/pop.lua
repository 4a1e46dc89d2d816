-- Pops entries of a producer table, and returns a flat list of each key and its whole entry.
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

local function merge(visible, staged, fields)
  local given, outdated = {}, {}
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
  return read(visible)
end

local popped = {}
for _, key in ipairs(redis.call('SPOP', table_name .. '_KEY_SET', ARGV[3])) do
  local visible = table_name .. separator .. key
  local staged = '_' .. visible
  local fields = read(staged)
  if has_deletions and redis.call('SREM', deletions, key) == 1 then redis.call('DEL', visible) end
  if #fields == 0 or redis.call('RENAMENX', staged, visible) == 0 then
    fields = merge(visible, staged, fields)
  end
  popped[#popped + 1] = key
  popped[#popped + 1] = fields
end
return popped
