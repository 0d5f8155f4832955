-- Wireshark dissectors for the TCPs of 1974 and 1978, as catenet captures them:
--
--     wireshark -X lua_script:catenet.lua FILE.pcap
--
-- The filters are tcp1974 and tcp1978. For what `catenet cat` sends inside UDP, use "Decode As".

local function add_field(protocol, name, make, ...)
    local field = make(protocol.name:lower() .. "." .. name, ...)
    protocol.fields[name] = field
    return field
end

-- `flags` lists {name, mask, meaning} in the order of the header.
local function define(protocol, numbers, flags)
    local fields = {}
    for _, each in ipairs(numbers) do
        fields[each[1]] = add_field(protocol, each[1], each[2], each[3], each[4])
    end
    for _, flag in ipairs(flags) do
        fields[flag[1]] = add_field(protocol, "flags." .. flag[1]:lower(), ProtoField.bool,
                                    flag[1] .. " (" .. flag[3] .. ")", 16, nil, flag[2])
    end
    return fields
end

local function is_set(value, mask)
    return math.floor(value / mask) % 2 == 1
end

-- Returns the names of the flags that are set, as a list and as a set.
local function add_flags(tree, fields, flags, range)
    local subtree, names, set = tree:add(fields.flags, range), {}, {}
    for _, flag in ipairs(flags) do
        subtree:add(fields[flag[1]], range)
        if is_set(range:uint(), flag[2]) then
            names[#names + 1], set[flag[1]] = flag[1], true
        end
    end
    subtree:append_text(" " .. table.concat(names, " "))
    return table.concat(names, ", "), set
end

local function add_address(tree, field, range)
    local bytes = {}
    for i = 0, range:len() - 1 do
        bytes[i + 1] = range(i, 1):uint()
    end
    tree:add(field, range, table.concat(bytes, "."))
    return table.concat(bytes, ".")
end

-- Whether the ones' complement sum is all ones. The bytes at `blank` count as zeros.
local function sums_to_ones(bytes, blank, sum)
    for i = 0, bytes:len() - 1 do
        sum = sum + (blank[i] and 0 or bytes:get_index(i)) * (i % 2 == 0 and 256 or 1)
    end
    return sum > 0 and sum % 0xffff == 0
end

local function summarise(info, name, source, destination, text)
    info.cols.protocol = name
    info.cols.src, info.cols.dst, info.cols.info = source, destination, text
end

local function malformed(tree, why)
    tree:add_expert_info(PI_MALFORMED, PI_ERROR, why)
end

local u8, u16, u32 = ProtoField.uint8, ProtoField.uint16, ProtoField.uint32

---- 1974: Cerf and Kahn, figures 3, 4, 6 and 8 ----

local tcp1974 = Proto("tcp1974", "Transmission Control Program of 1974")
local flags1974 = {
    {"SYN", 0x8000, "synchronize"}, {"REL", 0x4000, "release"},
    {"ES", 0x2000, "end of segment"}, {"EM", 0x1000, "end of message"},
}
local f74 = define(tcp1974, {
    {"src", ProtoField.string, "Source"}, {"dst", ProtoField.string, "Destination"},
    {"seq", u16, "Sequence number"}, {"len", u16, "Byte count"}, {"flags", u16, "Flags", base.HEX},
    {"srcport", u32, "Source port"}, {"dstport", u32, "Destination port"},
    {"window", u16, "Window"}, {"ack", u16, "Acknowledgment"},
    {"text", ProtoField.bytes, "Text"}, {"checksum", u16, "Checksum", base.HEX},
    {"checksum_good", ProtoField.bool, "Checksum is good for this packet alone"},
}, flags1974)

function tcp1974.dissector(packet, info, root)
    local tree = root:add(tcp1974, packet())
    if packet:len() < 26 or packet(8, 2):uint() > packet:len() - 26 then
        return malformed(tree, "Shorter than its headers say")
    end
    local count = packet(8, 2):uint()
    local header = tree:add(packet(0, 12), "Internetwork header")
    local source = add_address(header, f74.src, packet(0, 3))
    local destination = add_address(header, f74.dst, packet(3, 3))
    header:add(f74.seq, packet(6, 2))
    header:add(f74.len, packet(8, 2))
    local names, set = add_flags(header, f74, flags1974, packet(10, 2))
    local process = tree:add(packet(12, 12), "Process header")
    process:add(f74.srcport, packet(12, 4))
    process:add(f74.dstport, packet(16, 4))
    process:add(f74.window, packet(20, 2))
    process:add(f74.ack, packet(22, 2))
    if count > 0 then
        tree:add(f74.text, packet(24, count))
    end
    if set.ES then -- nothing says whether it is a whole segment, or only the last piece of one
        local checksum = packet(24 + count, 2)
        tree:add(f74.checksum, checksum)
        tree:add(f74.checksum_good, sums_to_ones(packet(12, 12 + count):bytes(), {}, checksum:uint()))
            :set_generated()
    end
    summarise(info, "TCP-1974", source, destination, string.format(
        "%.0f > %.0f [%s] Seq=%d Ack=%d Win=%d Len=%d", packet(12, 4):uint(), packet(16, 4):uint(),
        names, packet(6, 2):uint(), packet(22, 2):uint(), packet(20, 2):uint(), count))
end

---- 1978: TCP version 3, 4.3.1 and 4.3.2 ----

local tcp1978 = Proto("tcp1978", "Transmission Control Program, version 3")
local flags1978 = {
    {"URG", 0x200, "urgent pointer present"}, {"BSZ", 0x100, "buffer size present"},
    {"BOS", 0x80, "beginning of segment"}, {"EOS", 0x40, "end of segment"},
    {"ACK", 0x20, "acknowledgment"}, {"BOL", 0x10, "beginning of letter"},
    {"EOL", 0x08, "end of letter"}, {"RST", 0x04, "reset"}, {"SYN", 0x02, "synchronize"},
    {"FIN", 0x01, "no more data"},
}
local f78 = define(tcp1978, {
    {"version", u8, "Version and type of service", base.HEX}, {"format", u8, "Format"},
    {"total", u16, "Total length"}, {"ihl", u8, "Internet header length"},
    {"dst", ProtoField.string, "Destination"}, {"src", ProtoField.string, "Source"},
    {"seq", u32, "Sequence number"}, {"ack", u32, "Acknowledgment number"},
    {"flags", u16, "Control bits", base.HEX}, {"window", u16, "Window"},
    {"dstport", u32, "Destination port"}, {"srcport", u32, "Source port"},
    {"offset", u8, "Data offset"}, {"checksum", u16, "Checksum", base.HEX},
    {"checksum_good", ProtoField.bool, "Checksum is good"},
    {"urgent", u16, "Urgent pointer"}, {"buffer_size", u16, "Buffer size"},
    {"option", ProtoField.bytes, "Option"}, {"len", u16, "Length of data"},
    {"text", ProtoField.bytes, "Data"},
}, flags1978)

-- Returns the places of those that are outside the checksum.
local function add_options(tree, tcp, at, stop)
    local blank = {}
    while at < stop and tcp(at, 1):uint() > 0 and at + tcp(at, 1):uint() <= stop do
        local length = tcp(at, 1):uint()
        tree:add(f78.option, tcp(at, length))
        for i = at, at + length - 1 do
            blank[i] = length > 1 and is_set(tcp(at + 1, 1):uint(), 0x80)
        end
        at = at + length
    end
    return blank
end

local function add_tcp_header(tree, tcp)
    local offset, at = tcp(20, 1):uint(), 24
    tree:add(f78.seq, tcp(0, 4))
    tree:add(f78.ack, tcp(4, 4))
    local names, set = add_flags(tree, f78, flags1978, tcp(8, 2))
    tree:add(f78.window, tcp(10, 2))
    tree:add(f78.dstport, tcp(12, 4))
    tree:add(f78.srcport, tcp(16, 4))
    tree:add(f78.offset, tcp(20, 1))
    tree:add(f78.checksum, tcp(22, 2))
    for _, optional in ipairs({{set.URG, f78.urgent}, {set.BSZ, f78.buffer_size}}) do
        if optional[1] and at + 2 <= offset then
            tree:add(optional[2], tcp(at, 2))
            at = at + 2
        end
    end
    local blank = add_options(tree, tcp, at, offset)
    if set.BOS and set.EOS then
        tree:add(f78.checksum_good, sums_to_ones(tcp:bytes(), blank, 0)):set_generated()
    end
    tree:add(f78.len, tcp:len() - offset):set_generated()
    if tcp:len() > offset then
        tree:add(f78.text, tcp(offset))
    end
    return string.format("%.0f > %.0f [%s] Seq=%.0f Ack=%.0f Win=%d Len=%d", tcp(16, 4):uint(),
                         tcp(12, 4):uint(), names, tcp(0, 4):uint(), tcp(4, 4):uint(),
                         tcp(10, 2):uint(), tcp:len() - offset)
end

function tcp1978.dissector(packet, info, root)
    local tree = root:add(tcp1978, packet())
    if packet:len() < 6 then
        return malformed(tree, "Shorter than an internet header")
    end
    local total, length = packet(2, 2):uint(), packet(4, 1):uint()
    local to, from = packet(5, 1):bitfield(0, 4), packet(5, 1):bitfield(4, 4)
    if to == 0 or from == 0 or 6 + to + from > length or length + 24 > total or
        total > packet:len() or length + packet(length + 20, 1):uint() > total then
        return malformed(tree, "Its lengths do not agree")
    end
    local header = tree:add(packet(0, length), "Internet header")
    header:add(f78.version, packet(0, 1))
    header:add(f78.format, packet(1, 1))
    header:add(f78.total, packet(2, 2))
    header:add(f78.ihl, packet(4, 1))
    local destination = add_address(header, f78.dst, packet(6, to))
    local source = add_address(header, f78.src, packet(6 + to, from))
    local tcp = packet(length, total - length)
    summarise(info, "TCP-1978", source, destination, add_tcp_header(tree:add(tcp, "TCP"), tcp))
end

-- The numbers that IEEE 802 and RFC 3692 set aside for experiments.
for protocol, numbers in pairs({[tcp1974] = {0x88b5, 253}, [tcp1978] = {0x88b6, 254}}) do
    DissectorTable.get("ethertype"):add(numbers[1], protocol)
    DissectorTable.get("ip.proto"):add(numbers[2], protocol)
    DissectorTable.get("udp.port"):add_for_decode_as(protocol)
end
