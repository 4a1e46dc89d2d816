-- SPDX-License-Identifier: LGPL-2.1-or-later
-- Applies changes, and writes only what differs from each entry.
-- ARGV: the separator, the database's number, 'produce' or 'direct', and the changes. A change is
-- a table, a key, an operation and a count of fields; a field is a name, 'set' or 'remove', and a
-- value. sonicdb/batch.h describes the operations.
local separator, number, mode = ARGV[1], ARGV[2], ARGV[3]

-- A key that is not a hash reads as empty, so that it cannot fail the keys beside it.
local function read(name, entry)
  local flat = redis.pcall('HGETALL', name)
  for i = 1, #flat, 2 do
    entry[flat[i]] = flat[i + 1]
  end
  return entry
end

local function merge(name, fields)
  local command = {'HSET', name}
  for field, value in pairs(fields) do
    command[#command + 1] = field
    command[#command + 1] = value
  end
  if redis.call('TYPE', name).ok ~= 'hash' then redis.call('DEL', name) end
  if #command > 2 then redis.call(unpack(command)) end
end

-- Plain hashes, as in STATE_DB.
local direct = {}

function direct.read(t, key)
  return read(t .. separator .. key, {})
end

function direct.delete(t, key)
  redis.call('DEL', t .. separator .. key)
end

function direct.update(t, key, set, removed)
  merge(t .. separator .. key, set)
  if #removed > 0 then redis.call('HDEL', t .. separator .. key, unpack(removed)) end
end

-- SONiC's producer protocol, as in APPL_DB.
local produce = {}

-- Each newly pending key gets its own message, so the consumer pops every batch.
local function announce(t, key)
  if redis.call('SADD', t .. '_KEY_SET', key) == 1 then
    redis.call('PUBLISH', t .. '_CHANNEL@' .. number, 'G')
  end
end

function produce.read(t, key)
  local deleted = redis.call('SISMEMBER', t .. '_DEL_SET', key) == 1
  return read('_' .. t .. separator .. key, deleted and {} or direct.read(t, key))
end

function produce.delete(t, key)
  redis.call('SADD', t .. '_DEL_SET', key)
  redis.call('DEL', '_' .. t .. separator .. key)
  announce(t, key)
end

-- A field can be removed only by a delete and a set of all the others, which the consumer sees as
-- one SET.
function produce.update(t, key, set, removed, entry)
  if #removed > 0 then
    produce.delete(t, key)
    set = entry
  end
  merge('_' .. t .. separator .. key, set)
  announce(t, key)
end

local store = mode == 'produce' and produce or direct
local i = 4
while i <= #ARGV do
  local t, key, operation, count = ARGV[i], ARGV[i + 1], ARGV[i + 2], ARGV[i + 3]
  local entry, set, removed = store.read(t, key), {}, {}
  local existed = next(entry) ~= nil
  i = i + 4
  for _ = 1, tonumber(count) do
    local field, value = ARGV[i], ARGV[i + 1] == 'set' and ARGV[i + 2] or nil
    if entry[field] ~= value then
      entry[field] = value
      if value then set[field] = value else removed[#removed + 1] = field end
    end
    i = i + 3
  end
  if operation == 'touch' then
    local field, value = next(entry)
    if field then store.update(t, key, {[field] = value}, {}, entry) end
  elseif operation == 'delete' or next(entry) == nil then
    if existed then store.delete(t, key) end
  elseif (existed or operation == 'set') and (next(set) or next(removed)) then
    store.update(t, key, set, removed, entry)
  end
end
