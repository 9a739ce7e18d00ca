-- ARGV: the rank to start at, and how many accounts to look at.
-- Returns each one's key and the time of its first payment (a big-endian double), joined.
local start = tonumber(ARGV[1])
local keys, ids, found = call('ZRANGE', ACCOUNTS, start, start + ARGV[2] - 1), {}, {}
if #keys == 0 then return '' end
for i, key in ipairs(keys) do ids[2 * i - 1], ids[2 * i] = 's' .. key, 'r' .. key end
local sides = call('HMGET', SIDES, unpack(ids))

local function first_time(side)
  return side and read('<d', side) or math.huge
end

for i, key in ipairs(keys) do
  found[i] = pack('>c8d', key, min(first_time(sides[2 * i - 1]), first_time(sides[2 * i])))
end
return concat(found)
