-- Accounts' sides and their expiry. A script that folds edges has profile.lua before this.
local SIDES, ACCOUNTS = prefix .. 'sides', prefix .. 'accounts'
local RELEASED = prefix .. 'released'
local HEADER, EDGE = 40, 36
local LONG = '+' -- follows the header of a side whose edges have a key of their own
local SHORT = 64 -- a longer side would cost more to rewrite than to keep in a key of its own
local DAY = 86400
local IDS_PER_ENTRY = 100 -- of a schedule

local function long_key(id)
  return prefix .. 'side:' .. id
end

local function opposite(id)
  return (sub(id, 1, 1) == 's' and 'r' or 's') .. sub(id, 2)
end

-- Count the edges of a packed run that are earlier than the time, and with `or_at` those at that very time.
local function count_before(edges, time, or_at)
  local low, high = 0, #edges / EDGE
  while low < high do
    local middle = floor((low + high) / 2)
    local found = read('<d', edges, middle * EDGE + 1)
    if found < time or (or_at and found == time) then low = middle + 1 else high = middle end
  end
  return low
end

-- The same in a long side, without reading it. It gallops back from the end, where nearly every search stops.
local function count_stored_before(key, count, time, or_at)
  local low, high, step = 0, count, 1
  while low < high do
    local probe = max(high - step, floor((low + high) / 2))
    local found = read('<d', call('GETRANGE', key, whole(probe * EDGE), whole(probe * EDGE + 7)))
    if found < time or (or_at and found == time) then low = probe + 1 else high, step = probe, step * 4 end
  end
  return low
end

-- A detail is dropped once both of its sides have let go of the edge. The detail may be in another shard, so
-- releases are stored here until a worker has carried them over.
local releases = {}

local function release(id, edges)
  local direction = sub(id, 1, 1)
  for at = 9, #edges, EDGE do
    releases[#releases + 1] = direction .. sub(edges, at, at + 7)
  end
end

-- Take in the side's oldest edges. Return the header with their counts and totals, and the profile, if there is one.
local function fold(id, header, edges, profile)
  local first, count, total, squares, last = read('<ddddd', header)
  for at = 1, #edges, EDGE do
    local time, value, traits = read('<dxxxxxxxxxxxxxxxxdI4', edges, at)
    count, squares = count + 1, squares + value * value
    total = is_in_base_currency(traits) and total + value or math.huge
    if time > last then last = time end
  end
  release(id, edges)
  return pack('<ddddd', first, count, total, squares, last), with_edges(profile, id, edges, EDGE)
end

-- Expiry finds a side by the day of its oldest edge, so it never scans. There are two schedules: 'window' for busy
-- sides, and 'profile' for quiet and empty ones. A visit that finds nothing due does no harm.
local scheduled = { window = {}, profile = {} }

local function schedule(name, time, id)
  local days, day = scheduled[name], floor(time / DAY)
  local ids = days[day] or {}
  ids[#ids + 1] = id
  days[day] = ids
end

local function save_schedules_and_releases()
  for name, days in pairs(scheduled) do
    for day, ids in pairs(days) do
      for first = 1, #ids, IDS_PER_ENTRY do
        local entry = concat(ids, '', first, math.min(first + IDS_PER_ENTRY - 1, #ids))
        if call('RPUSH', prefix .. name .. ':' .. day, entry) == 1 then call('ZADD', prefix .. name, day, day) end
      end
    end
  end
  if #releases > 0 then call('ZADD', RELEASED, 0, concat(releases)) end
end
