-- ARGV: whether this is a rebuild, then each transaction's key and detail.
-- Returns a byte for each: 0 new, 1 repeat, 2 conflict, 3 cancelled; 4 more if the id is kept as cash, and this is not.
local fields, outcomes, written = {}, {}, 0
for i = 2, #ARGV, 2 do fields[i / 2] = ARGV[i] end
local numbers = load_details(fields)
local tombstones = call('EXISTS', CANCELLED) == 1 and call('HMGET', CANCELLED, unpack(fields)) or {}

-- A rebuild also replays what this shard has already counted and dropped.
local dropped_until = ARGV[1] == '1' and tonumber(call('HGET', META, 'dropped_until_us'))

for i, field in ipairs(fields) do
  local detail, known = ARGV[2 * i + 1], get_detail(numbers[i], field)
  if tombstones[i] then
    local tombstone = call('HGET', CANCELLED, field)
    if #tombstone == TOMBSTONE then fill(field, tombstone, detail) end
    if sub(tombstone, 1, 1) ~= COUNTED then call('HINCRBY', META, 'recorded', 1) end
    outcomes[i] = '\3'
  elseif known then
    local state = sub(known, 1, 1)
    local was_cash = (state == 'S' or state == 'R') and state ~= sub(detail, 1, 1)
    outcomes[i] = string.char((sub(known, 2) == sub(detail, 2) and 1 or 2) + (was_cash and 4 or 0))
  elseif dropped_until and read('<i8', detail, 2) <= dropped_until then
    outcomes[i] = '\1'
  else
    outcomes[i], written = '\0', written + 1
    add_detail(numbers[i], field, detail)
  end
end
save_details()
if written > 0 then call('HINCRBY', META, 'recorded', written) end
return concat(outcomes)
