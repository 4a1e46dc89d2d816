-- SPDX-License-Identifier: LGPL-2.1-or-later
-- Wireshark dissector for the retry-count frame of docs/ethertype-6300.md.
-- Copy it to ~/.local/lib/wireshark/plugins, or run: tshark -X lua_script:ethertype6300.lua

local ETHERTYPE = 0x6300
local MIN_PAYLOAD = 46
local MIN_COUNT = 3
local HEADER = 2
local TERMINATOR, ACTOR, PARTNER, COUNT = 0, 1, 2, 3

local names = {
    [TERMINATOR] = "Terminator", [ACTOR] = "Actor", [PARTNER] = "Partner", [COUNT] = "Retry count",
}
local lengths = { [TERMINATOR] = 0, [ACTOR] = 16, [PARTNER] = 16, [COUNT] = 4 }

local protocol = Proto("lacp_retry", "LACP Retry Count")

local fields = {
    type = ProtoField.uint8("lacp_retry.tlv.type", "Type", base.HEX, names),
    length = ProtoField.uint8("lacp_retry.tlv.length", "Length"),
    value = ProtoField.bytes("lacp_retry.tlv.value", "Value"),
    count = ProtoField.uint16("lacp_retry.count", "Retry count"),
    padding = ProtoField.bytes("lacp_retry.padding", "Padding"),
}

local identity = {
    { name = "system_priority", label = "System priority", size = 2, field = ProtoField.uint16 },
    { name = "system", label = "System", size = 6, field = ProtoField.ether },
    { name = "key", label = "Key", size = 2, field = ProtoField.uint16 },
    { name = "port_priority", label = "Port priority", size = 2, field = ProtoField.uint16 },
    { name = "port", label = "Port", size = 2, field = ProtoField.uint16 },
}

local function identity_key(tlv_type, part)
    return names[tlv_type]:lower() .. "." .. part.name
end

for _, tlv_type in ipairs({ ACTOR, PARTNER }) do
    for _, part in ipairs(identity) do
        local key = identity_key(tlv_type, part)
        fields[key] = part.field("lacp_retry." .. key, part.label)
    end
end
protocol.fields = fields

-- Named as teamd's counters under retry_rejected are.
local faults = {}
for name, text in pairs({
    truncated = "The frame is cut short",
    bad_length = "A TLV has the wrong length",
    missing_tlv = "A TLV is missing",
    repeated_tlv = "A TLV is repeated",
    count_too_low = "The count is below 3",
}) do
    faults[name] = ProtoExpert.new("lacp_retry." .. name, text, expert.group.MALFORMED,
                                   expert.severity.ERROR)
end
protocol.experts = faults

-- Adds the fields of a TLV's value. Returns a summary, and the name of a fault if it has one.
local function dissect_value(tlv_type, value, tree)
    if tlv_type == COUNT then
        tree:add(fields.count, value)
        return tostring(value:uint()), value:uint() < MIN_COUNT and "count_too_low" or nil
    end
    local offset = 0
    for _, part in ipairs(identity) do
        tree:add(fields[identity_key(tlv_type, part)], value:range(offset, part.size))
        offset = offset + part.size
    end
    local system = value:range(2, 6):bytes():tohex(true, ":")
    return string.format("%s port %d", system, value:range(12, 2):uint())
end

-- Fills `seen` with a summary for each known TLV. Returns the name of a fault, or nil.
local function dissect_tlvs(buffer, root, seen)
    local offset, size, value_fault = 0, buffer:len(), nil
    while offset + HEADER <= size do
        local tlv_type, length = buffer(offset, 1):uint(), buffer(offset + 1, 1):uint()
        local extent = math.min(math.max(length, HEADER), size - offset)
        local tree = root:add(buffer(offset, extent), names[tlv_type] or "Unknown TLV")
        tree:add(fields.type, buffer(offset, 1))
        tree:add(fields.length, buffer(offset + 1, 1))

        if length ~= (lengths[tlv_type] or math.max(length, HEADER)) then
            return "bad_length"
        elseif tlv_type == TERMINATOR then
            if offset + HEADER < size then
                root:add(fields.padding, buffer(offset + HEADER))
            end
            return not (seen[ACTOR] and seen[PARTNER] and seen[COUNT]) and "missing_tlv"
                or value_fault
        elseif seen[tlv_type] then
            return "repeated_tlv"
        elseif extent < length then
            break
        elseif names[tlv_type] then
            local summary, fault = dissect_value(tlv_type, buffer(offset + HEADER, length - HEADER),
                                                 tree)
            tree:append_text(": " .. summary)
            seen[tlv_type], value_fault = summary, value_fault or fault
        elseif length > HEADER then
            tree:add(fields.value, buffer(offset + HEADER, length - HEADER))
        end
        offset = offset + length
    end
    return "truncated"
end

function protocol.dissector(buffer, packet, tree)
    local root, seen = tree:add(protocol, buffer()), {}
    local fault = dissect_tlvs(buffer, root, seen)

    if buffer:reported_len() < MIN_PAYLOAD then
        fault = "truncated"
    end
    packet.cols.protocol = "LACP-RETRY"
    if fault then
        root:add_proto_expert_info(faults[fault])
        packet.cols.info = "Malformed: " .. fault
    else
        packet.cols.info = string.format("Count %s, from %s to %s", seen[COUNT], seen[ACTOR],
                                         seen[PARTNER])
    end
    return buffer:len()
end

DissectorTable.get("ethertype"):add(ETHERTYPE, protocol)
