-- What every script of one graph shard starts with. packing.py describes the bytes.
-- KEYS[1] is the shard's prefix: it names the hash slot, and every key used here starts with it.
local prefix = KEYS[1]
local META = prefix .. 'meta'
local call, pack, read, sub, concat = redis.call, struct.pack, struct.unpack, string.sub, table.concat
local floor, min, max, find, byte = math.floor, math.min, math.max, string.find, string.byte

-- Redis would format a number as a float, which takes longer than most commands do.
local function whole(number)
  return string.format('%d', number)
end

