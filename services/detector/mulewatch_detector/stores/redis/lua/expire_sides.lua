-- ARGV: edges_before, profiles_before, the count up to which a side is quiet, and how many sides to visit.
-- Returns whether more are due, and the runs of releases that the caller must carry over and then remove.
local edges_before, profiles_before = tonumber(ARGV[1]), tonumber(ARGV[2])
local QUIET, budget = tonumber(ARGV[3]), tonumber(ARGV[4])
local ABANDONED_SECONDS = 30

local function is_silent(side)
  return not side or (#side == HEADER and read('<d', side, 33) < profiles_before)
end

-- Fold what is due, and return the side and its profile as they now are.
local function shorten(id, side, profile)
  local is_long = #side == HEADER + 1
  if is_long and read('<d', call('GETRANGE', long_key(id), '0', '7')) >= edges_before then return side, profile end
  local edges = is_long and call('GET', long_key(id)) or sub(side, HEADER + 1)
  local is_quiet = read('<d', side, 9) + #edges / EDGE <= QUIET
  local before, due = is_quiet and profiles_before or edges_before, 0
  while due < #edges and read('<d', edges, due + 1) < before do due = due + EDGE end
  if due == 0 then return side, profile end
  local header
  header, profile = fold(id, side, sub(edges, 1, due), profile)
  edges = sub(edges, due + 1)
  if #edges == 0 then
    schedule('profile', read('<d', header, 33), id)
  else
    schedule(is_quiet and 'profile' or 'window', read('<d', edges), id)
  end
  if is_long and #edges > 0 then
    call('SET', long_key(id), edges)
    edges = LONG
  elseif is_long then
    call('DEL', long_key(id))
  end
  return header .. edges, profile
end

local due, is_due = {}, {}

local function take_due(name, before)
  -- The first day may have been emptied by the last call.
  for _, day in ipairs(call('ZRANGEBYSCORE', prefix .. name, '-inf', before / DAY - 1, 'LIMIT', 0, budget + 1)) do
    while budget > 0 do
      local ids = call('LPOP', prefix .. name .. ':' .. day)
      if not ids then
        call('ZREM', prefix .. name, day)
        break
      end
      if #ids > 9 * budget then
        call('RPUSH', prefix .. name .. ':' .. day, sub(ids, 9 * budget + 1))
        ids = sub(ids, 1, 9 * budget)
      end
      for at = 1, #ids, 9 do
        local id = sub(ids, at, at + 8)
        if not is_due[id] then due[#due + 1], is_due[id] = id, true end
      end
      budget = budget - #ids / 9
    end
  end
end

local function visit_due()
  local sides, profiles, silent = {}, {}, {}
  local old_profiles = call('HMGET', PROFILES, unpack(due))
  for i, old in ipairs(call('HMGET', SIDES, unpack(due))) do
    if old then
      local id = due[i]
      local side, profile = shorten(id, old, old_profiles[i])
      if side ~= old then sides[#sides + 1], sides[#sides + 2] = id, side end
      if profile ~= old_profiles[i] then profiles[#profiles + 1], profiles[#profiles + 2] = id, profile end
      if is_silent(side) then silent[#silent + 1] = id end
    end
  end
  if #profiles > 0 then call('HSET', PROFILES, unpack(profiles)) end
  if #sides > 0 then call('HSET', SIDES, unpack(sides)) end
  for _, id in ipairs(silent) do
    if is_silent(call('HGET', SIDES, opposite(id))) then
      call('HDEL', SIDES, id, opposite(id))
      call('HDEL', PROFILES, id, opposite(id))
      call('ZREM', ACCOUNTS, sub(id, 2))
    end
  end
end

go_on_when_full()
take_due('window', edges_before)
if budget > 0 then take_due('profile', profiles_before) end
if #due > 0 then visit_due() end
save_schedules_and_releases()
if forget(CANCELLED, BARE, ARGV[1]) then budget = 0 end
if forget(CANCELLED, FILLED, ARGV[2]) then budget = 0 end
if forget(REVERSALS, REVERSED, ARGV[1]) then budget = 0 end

local now = tonumber(call('TIME')[1])
local runs = call('ZRANGEBYSCORE', RELEASED, 0, now - ABANDONED_SECONDS, 'LIMIT', 0, 64)
for _, run in ipairs(runs) do call('ZADD', RELEASED, now, run) end
return { (budget <= 0 or #runs == 64) and 1 or 0, runs }
