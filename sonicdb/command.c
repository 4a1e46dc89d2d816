#include "sonicdb/command.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/json.h"
#include "util/log.h"

#define NUL_SUBSTITUTE '\x7f' /* No valid name or value has it. */

/* clang-format off */

/* Every script gets the separator and the database number first. A key that is not a hash reads
 * as empty, so that it cannot fail the keys beside it. */
#define LUA_COMMON \
    "local separator, number = ARGV[1], ARGV[2]\n" \
    "local function read(name, entry)\n" \
    "  local flat = redis.pcall('HGETALL', name)\n" \
    "  for i = 1, #flat, 2 do entry[flat[i]] = flat[i + 1] end\n" \
    "  return entry\n" \
    "end\n" \
    "local function stored(t, key) return read(t .. separator .. key, {}) end\n" \
    "local function produced(t, key)\n" \
    "  local deleted = redis.call('SISMEMBER', t .. '_DEL_SET', key) == 1\n" \
    "  return read('_' .. t .. separator .. key, deleted and {} or stored(t, key))\n" \
    "end\n"

/* Reads: the table follows. The reply alternates keys and flat lists of fields and values. */
#define LUA_READ LUA_COMMON \
    "local t, keys = ARGV[3], {}\n" \
    "local function add_stored_keys()\n" \
    "  for _, name in ipairs(redis.call('KEYS', t .. separator .. '*')) do\n" \
    "    keys[name:sub(#t + #separator + 1)] = true\n" \
    "  end\n" \
    "end\n" \
    "local function reply(entry_of)\n" \
    "  local entries = {}\n" \
    "  for key in pairs(keys) do\n" \
    "    local flat = {}\n" \
    "    for field, value in pairs(entry_of(t, key)) do\n" \
    "      flat[#flat + 1] = field; flat[#flat + 1] = value\n" \
    "    end\n" \
    "    if #flat > 0 then entries[#entries + 1] = key; entries[#entries + 1] = flat end\n" \
    "  end\n" \
    "  return entries\n" \
    "end\n"

static const char read_table_script[] = LUA_READ
    "add_stored_keys()\n"
    "return reply(stored)\n";

static const char read_produced_script[] = LUA_READ
    "add_stored_keys()\n"
    "for _, key in ipairs(redis.call('SMEMBERS', t .. '_KEY_SET')) do keys[key] = true end\n"
    "return reply(produced)\n";

static const char read_keys_script[] = LUA_READ
    "for i = 4, #ARGV do keys[ARGV[i]] = true end\n"
    "return reply(stored)\n";

static const char read_produced_keys_script[] = LUA_READ
    "for i = 4, #ARGV do keys[ARGV[i]] = true end\n"
    "return reply(produced)\n";

/* Writes: each change is a table, a key, an operation and a count of fields; each field is a name,
 * 'set' or 'remove', and a value. apply() passes on only what differs from the entry. */
#define LUA_WRITE LUA_COMMON \
    "local function apply(entry_of, update, delete)\n" \
    "  local i = 3\n" \
    "  while i <= #ARGV do\n" \
    "    local t, key, operation, count = ARGV[i], ARGV[i + 1], ARGV[i + 2], ARGV[i + 3]\n" \
    "    local entry, set, removed = entry_of(t, key), {}, {}\n" \
    "    local existed = next(entry) ~= nil\n" \
    "    i = i + 4\n" \
    "    for _ = 1, tonumber(count) do\n" \
    "      local field, value = ARGV[i], ARGV[i + 1] == 'set' and ARGV[i + 2] or nil\n" \
    "      if entry[field] ~= value then\n" \
    "        entry[field] = value\n" \
    "        if value then set[field] = value else removed[#removed + 1] = field end\n" \
    "      end\n" \
    "      i = i + 3\n" \
    "    end\n" \
    "    if operation == 'touch' then\n" \
    "      local field, value = next(entry)\n" \
    "      if field then update(t, key, {[field] = value}, {}, entry) end\n" \
    "    elseif operation == 'delete' or next(entry) == nil then\n" \
    "      if existed then delete(t, key) end\n" \
    "    elseif (existed or operation == 'set') and (next(set) or next(removed)) then\n" \
    "      update(t, key, set, removed, entry)\n" \
    "    end\n" \
    "  end\n" \
    "end\n" \
    "local function merge(name, fields)\n" \
    "  local command = {'HSET', name}\n" \
    "  for field, value in pairs(fields) do\n" \
    "    command[#command + 1] = field; command[#command + 1] = value\n" \
    "  end\n" \
    "  if redis.call('TYPE', name).ok ~= 'hash' then redis.call('DEL', name) end\n" \
    "  if #command > 2 then redis.call(unpack(command)) end\n" \
    "end\n"

static const char write_script[] = LUA_WRITE
    "local function update(t, key, set, removed)\n"
    "  merge(t .. separator .. key, set)\n"
    "  if #removed > 0 then redis.call('HDEL', t .. separator .. key, unpack(removed)) end\n"
    "end\n"
    "apply(stored, update, function(t, key) redis.call('DEL', t .. separator .. key) end)\n";

/* A field can be removed only by a delete and a set of all the others, which the consumer sees as
 * one SET. Each newly pending key gets its own message, so the consumer pops every batch. */
static const char produce_script[] = LUA_WRITE
    "local function announce(t, key)\n"
    "  if redis.call('SADD', t .. '_KEY_SET', key) == 1 then\n"
    "    redis.call('PUBLISH', t .. '_CHANNEL@' .. number, 'G')\n"
    "  end\n"
    "end\n"
    "local function delete(t, key)\n"
    "  redis.call('SADD', t .. '_DEL_SET', key)\n"
    "  redis.call('DEL', '_' .. t .. separator .. key)\n"
    "  announce(t, key)\n"
    "end\n"
    "local function update(t, key, set, removed, entry)\n"
    "  if #removed > 0 then delete(t, key); set = entry end\n"
    "  merge('_' .. t .. separator .. key, set)\n"
    "  announce(t, key)\n"
    "end\n"
    "apply(produced, update, delete)\n";

/* A start is warm if a flag asks for it and the application has run before. */
static const char count_start_script[] = LUA_COMMON
    "local function flag(name)\n"
    "  return stored('" SONICDB_WARM_ENABLE_TABLE "', name).enable == 'true'\n"
    "end\n"
    "local t, application = '" SONICDB_WARM_STATE_TABLE "', ARGV[3]\n"
    "local before, count = stored(t, application).restore_count, 0\n"
    "if before and (flag('system') or flag('teamd')) then\n"
    "  count = (tonumber(before:match('^%d%d?%d?%d?%d?%d?%d?%d?%d?$') or '') or 0) + 1\n"
    "end\n"
    "redis.pcall('HSET', t .. separator .. application, 'restore_count', count)\n"
    "return count\n";

static const char restore_count_script[] =
    "local name = '" SONICDB_WARM_STATE_TABLE "' .. ARGV[1] .. ARGV[3]\n"
    "redis.pcall('HSETNX', name, 'restore_count', ARGV[4])\n"
    "return tonumber(ARGV[4])\n";

/* clang-format on */

static void add_string(json_t *command, const char *argument)
{
    json_array_append_new(command, json_string_nocheck(argument));
}

static void add_number(json_t *command, size_t number)
{
    json_array_append_new(command, json_sprintf("%zu", number));
}

json_t *sonicdb_command(const char *name, const char *argument)
{
    json_t *command = json_array();

    add_string(command, name);
    if (argument)
        add_string(command, argument);
    return command;
}

json_t *sonicdb_command_select(const struct sonicdb_location *location)
{
    json_t *command = sonicdb_command("SELECT", NULL);

    add_number(command, (size_t)location->number);
    return command;
}

static json_t *evaluate(const char *script, const struct sonicdb_location *location,
                        const char *argument)
{
    json_t *command = sonicdb_command("EVAL", script);

    add_number(command, 0); /* No keys are declared: the scripts work out their names. */
    add_string(command, location->separator);
    add_number(command, (size_t)location->number);
    if (argument)
        add_string(command, argument);
    return command;
}

json_t *sonicdb_command_read_table(const struct sonicdb_location *location, const char *table)
{
    return evaluate(read_table_script, location, table);
}

json_t *sonicdb_command_read_produced(const struct sonicdb_location *location, const char *table)
{
    return evaluate(read_produced_script, location, table);
}

json_t *sonicdb_command_read_keys(const struct sonicdb_location *location, const char *table,
                                  bool produced, json_t *keys)
{
    const char *key;
    json_t *mark;

    /* A key that had a NUL cannot be asked for by the name that we have for it. */
    json_object_foreach(keys, key, mark) {
        if (strchr(key, NUL_SUBSTITUTE))
            return evaluate(produced ? read_produced_script : read_table_script, location, table);
    }
    json_t *command =
        evaluate(produced ? read_produced_keys_script : read_keys_script, location, table);
    json_object_foreach(keys, key, mark)
        add_string(command, key);
    return command;
}

json_t *sonicdb_command_count_start(const struct sonicdb_location *state, const char *application)
{
    return evaluate(count_start_script, state, application);
}

json_t *sonicdb_command_restore_count(const struct sonicdb_location *state, const char *application,
                                      size_t count)
{
    json_t *command = evaluate(restore_count_script, state, application);

    add_number(command, count);
    return command;
}

json_t *sonicdb_command_count_flushes(void)
{
    json_t *command = sonicdb_command("INFO", NULL);

    add_string(command, "commandstats");
    return command;
}

uint64_t sonicdb_reply_flushes(const redisReply *reply)
{
    static const char *const counters[] = {
        "cmdstat_flushdb:calls=", "cmdstat_flushall:calls=", "cmdstat_swapdb:calls="};
    uint64_t total = 0;

    for (size_t i = 0; reply->type == REDIS_REPLY_STRING && i < ARRAY_SIZE(counters); i++) {
        const char *line = strstr(reply->str, counters[i]);

        if (line)
            total += strtoull(line + strlen(counters[i]), NULL, 10);
    }
    return total;
}

static void add_change(json_t *command, json_t *change)
{
    json_t *fields = json_object_get(change, "fields");
    const char *field;
    json_t *value;

    json_array_append(command, json_object_get(change, "table"));
    json_array_append(command, json_object_get(change, "key"));
    json_array_append(command, json_object_get(change, "operation"));
    add_number(command, json_object_size(fields));
    json_object_foreach(fields, field, value) {
        add_string(command, field);
        add_string(command, json_is_string(value) ? "set" : "remove");
        add_string(command, json_is_string(value) ? json_string_value(value) : "");
    }
}

json_t *sonicdb_command_write(const struct sonicdb_layout *layout, enum sonicdb_id id,
                              json_t *batch)
{
    const char *script = id == SONICDB_APPL ? produce_script : write_script;
    json_t *command = evaluate(script, &layout->databases[id], NULL);
    json_t *change;
    size_t i;

    json_array_foreach(batch, i, change) {
        log_debug("%s: %s %s %s", sonicdb_name(id), json_string_at(change, "operation", ""),
                  json_string_at(change, "table", ""), json_string_at(change, "key", ""));
        add_change(command, change);
    }
    return command;
}

void sonicdb_command_append(redisContext *context, json_t *command)
{
    size_t count = json_array_size(command);
    const char **arguments = xcalloc(count, sizeof *arguments);

    for (size_t i = 0; i < count; i++)
        arguments[i] = json_string_value(json_array_get(command, i));
    /* A failure is kept in the context, and shows at its next read or write. */
    redisAppendCommandArgv(context, (int)count, arguments, NULL);
    free(arguments);
    json_decref(command);
}

json_t *sonicdb_reply_string(const redisReply *reply)
{
    if (reply->type != REDIS_REPLY_STRING)
        return json_string("");
    /* Cutting the text at a NUL could turn a bad name or value into a good one. */
    for (size_t i = 0; i < reply->len; i++) {
        if (reply->str[i] == '\0')
            reply->str[i] = NUL_SUBSTITUTE;
    }
    return json_string_nocheck(reply->str);
}

/* Turns a flat list of names and values into an object. */
static json_t *reply_object(const redisReply *reply, json_t *(*convert)(const redisReply *))
{
    json_t *object = json_object();

    for (size_t i = 0; reply->type == REDIS_REPLY_ARRAY && i + 1 < reply->elements; i += 2) {
        json_t *name = sonicdb_reply_string(reply->element[i]);

        json_object_set_new_nocheck(object, json_string_value(name),
                                    convert(reply->element[i + 1]));
        json_decref(name);
    }
    return object;
}

static json_t *reply_fields(const redisReply *reply)
{
    return reply_object(reply, sonicdb_reply_string);
}

json_t *sonicdb_reply_entries(const redisReply *reply)
{
    return reply_object(reply, reply_fields);
}
