-- SPDX-License-Identifier: LGPL-2.1-or-later
-- Counts a start of an application, and returns its new restore_count: 0 if the start is cold. It
-- is warm if a flag asks for that and the application has run before. If it has not: -1.
-- KEYS: the application's entry in WARM_RESTART_TABLE, and the entry of each flag that applies.
local function field(key, name)
  local value = redis.pcall('HGET', key, name)
  return type(value) == 'string' and value or nil
end

local before, count = field(KEYS[1], 'restore_count'), 0
for i = 2, #KEYS do
  if before and field(KEYS[i], 'enable') == 'true' then
    count = (#before <= 9 and tonumber(before:match('^%d+$') or '') or 0) + 1
  end
end
redis.pcall('HSET', KEYS[1], 'restore_count', count)
return before and count or -1
