-- ARGV: since, until, how many edges more on either side, then the ids of sides.
-- Returns for each its value and, if it is long, a run of its edges and how many edges come before and after that run.
local since, till, margin = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local sides, reply = call('HMGET', SIDES, unpack(ARGV, 4)), {}
for i, side in ipairs(sides) do
  local edges, before, after = false, 0, 0
  if side and #side == HEADER + 1 then
    local key = long_key(ARGV[i + 3])
    local count = call('STRLEN', key) / EDGE
    if count > margin then
      local place = count_stored_before(key, count, since)
      before = math.max(place - margin, 0)
      if count - place > margin then
        after = math.max(count - count_stored_before(key, count, till, true) - margin, 0)
      end
    end
    edges = call('GETRANGE', key, whole(before * EDGE), whole(-after * EDGE - 1))
  end
  reply[4 * i - 3], reply[4 * i - 2], reply[4 * i - 1], reply[4 * i] = side, edges, before, after
end
return reply
