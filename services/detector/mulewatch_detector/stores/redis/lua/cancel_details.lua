-- ARGV: whether this is a rebuild, then each payment's key and cancellation. Returns each tombstone.
local dropped_until = ARGV[1] == '1' and tonumber(call('HGET', META, 'dropped_until_us'))
local fields, tombstones = {}, {}
for i = 2, #ARGV, 2 do fields[i / 2] = ARGV[i] end
local numbers = load_details(fields)
for i = 2, #ARGV, 2 do
  local field = ARGV[i]
  local time, is_own, reversal = read('<dc1c8', ARGV[i + 1])
  local old, detail = call('HGET', CANCELLED, field) or '\0' .. NO_REVERSAL, get_detail(numbers[i / 2], field)
  local was_counted = detail or sub(old, 1, 1) == COUNTED
  if sub(old, 2, TOMBSTONE) ~= NO_REVERSAL then reversal = sub(old, 2, TOMBSTONE) end
  local tombstone = (was_counted and COUNTED or is_own) .. reversal .. sub(old, TOMBSTONE + 1)
  if detail then
    tombstone = fill(field, tombstone, detail)
    change_detail(numbers[i / 2], field, function() return false end)
  else
    call('HSET', CANCELLED, field, tombstone)
    if #tombstone == TOMBSTONE then call('ZADD', BARE, 'GT', time, field) end
  end
  -- A rebuild also replays what this shard has already counted and forgotten.
  if is_own == COUNTED and not was_counted and not (dropped_until and time * 1e6 <= dropped_until) then
    call('HINCRBY', META, 'recorded', 1)
  end
  tombstones[i / 2] = tombstone
end
save_details()
return tombstones
