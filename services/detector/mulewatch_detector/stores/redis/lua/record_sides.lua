-- ARGV: the count up to which a side is quiet, the most edges that a side keeps, then each side's id and new edges.
local QUIET, MOST = tonumber(ARGV[1]), tonumber(ARGV[2])

local function add_to_long(id, header, new, time)
  local key = long_key(id)
  local count = call('STRLEN', key) / EDGE
  local place = count_stored_before(key, count, time)
  if place == 0 then schedule('window', time, id) end
  if place < count then new = merge(call('GETRANGE', key, place * EDGE, -1), new) end
  count = call('SETRANGE', key, whole(place * EDGE), new) / EDGE
  if count > MOST then
    local surplus = (count - math.floor(MOST * 0.8)) * EDGE
    local profile = call('HGET', PROFILES, id)
    header, profile = fold(id, header, call('GETRANGE', key, 0, surplus - 1), profile)
    if profile then call('HSET', PROFILES, id, profile) end
    local kept = call('GETRANGE', key, surplus, -1)
    call('SET', key, kept)
    schedule('window', read('<d', kept), id)
  end
  return header .. LONG
end

local function add_to_short(id, side, new, time, expired)
  local count = (#side - HEADER) / EDGE
  local is_oldest = count == 0
  if is_oldest or read('<d', side, #side - EDGE + 1) < time then
    side = side .. new
  else
    is_oldest = time < read('<d', side, HEADER + 1)
    side = sub(side, 1, HEADER) .. merge(sub(side, HEADER + 1), new)
  end
  local now = (#side - HEADER) / EDGE
  if expired + now <= QUIET then
    if is_oldest then schedule('profile', time, id) end
  elseif is_oldest or expired + count <= QUIET then
    schedule('window', read('<d', side, HEADER + 1), id)
  end
  if now <= SHORT then return side end
  call('SET', long_key(id), sub(side, HEADER + 1))
  return sub(side, 1, HEADER) .. LONG
end

local function add(id, side, new)
  local time = read('<d', new)
  if not side then
    call('ZADD', ACCOUNTS, '0', sub(id, 2))
    side = pack('<ddddd', time, 0, 0, 0, -math.huge)
  end
  local first, expired, _, _, expired_until = read('<ddddd', side)
  if time <= expired_until then
    -- These are in the profile already, or too old to matter.
    local stale = count_before(new, expired_until, true) * EDGE
    release(id, sub(new, 1, stale))
    return stale < #new and add(id, side, sub(new, stale + 1)) or side
  end
  if time < first then side = pack('<d', time) .. sub(side, 9) end
  if #side == HEADER + 1 then return add_to_long(id, sub(side, 1, HEADER), new, time) end
  return add_to_short(id, side, new, time, expired)
end

local ARGV, ids, writes, size = ARGV, {}, {}, 0
for i = 3, #ARGV, 2 do ids[(i - 1) / 2] = ARGV[i] end
local sides = call('HMGET', SIDES, unpack(ids))
for i = 1, #ids do
  local side = add(ids[i], sides[i], ARGV[2 * i + 2])
  if side ~= sides[i] then writes[size + 1], writes[size + 2], size = ids[i], side, size + 2 end
end
save_schedules_and_releases()
if size > 0 then call('HSET', SIDES, unpack(writes)) end
