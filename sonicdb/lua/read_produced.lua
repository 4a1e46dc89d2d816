-- SPDX-License-Identifier: LGPL-2.1-or-later
-- Reads entries of a producer table as they will be once its consumer has popped them.
-- ARGV: the separator, the table, and the keys. Returns a flat list of fields for each key.
local separator, table_name = ARGV[1], ARGV[2]

-- A key that is not a hash reads as empty, so that it cannot fail the keys beside it.
local function append_fields(list, name)
  for _, text in ipairs(redis.pcall('HGETALL', name)) do
    list[#list + 1] = text
  end
end

local entries = {}
for i = 3, #ARGV do
  local visible, fields = table_name .. separator .. ARGV[i], {}
  if redis.call('SISMEMBER', table_name .. '_DEL_SET', ARGV[i]) == 0 then
    append_fields(fields, visible)
  end
  append_fields(fields, '_' .. visible) -- Of two fields with one name, the later counts.
  entries[i - 2] = fields
end
return entries
