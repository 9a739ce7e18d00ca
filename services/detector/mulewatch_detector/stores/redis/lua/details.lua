-- Each transaction's detail, by its key. packing.py describes the bytes.
-- Redis takes more bytes for a field of a hash than a detail has, so several details share a field: a bucket. The low
-- bits of a key choose it, and buckets are split one at a time as the shard grows (linear hashing).
local BUCKETS = prefix .. 'buckets'
-- Earlier formats gave each detail a field of this hash. One stays there until it is dropped, because a full Redis
-- is expired before it is upgraded, and the upgrade looks for old spellings nowhere else.
local UNBUCKETED = prefix .. 'details'
local PER_BUCKET, SIZE_BYTES, HEAD_BYTES = 8, 3, 11 -- the head of an entry is its size and its key

-- There are `bucket_count` buckets, numbered from 0. `round` is the least power of two that is no smaller.
local detail_count, bucket_count, round
local buckets, changed, unbucketed = {}, {}, {}

local function bucket_of(field)
  local number = read('<I4', field) % round
  return number < bucket_count and number or number - round / 2
end

-- Return where the key's entry starts and where the next one does, or nothing.
local function locate(bucket, field)
  local at, hit = 1, find(bucket, field, 1, true)
  while hit do
    -- The key's bytes may also turn up inside another entry.
    while at + SIZE_BYTES < hit do at = at + read('<I3', bucket, at) end
    if at + SIZE_BYTES == hit then return at, at + read('<I3', bucket, at) end
    hit = find(bucket, field, at + SIZE_BYTES, true)
  end
end

-- Fetch the buckets of these keys. A script may then get and change their details, and must then save.
local function load_details(fields)
  local sizes = call('HMGET', BUCKETS, 'details', 'buckets')
  detail_count, bucket_count, round = tonumber(sizes[1]) or 0, tonumber(sizes[2]) or 1, 1
  while round < bucket_count do round = round * 2 end
  local numbers, names = {}, {}
  for i = 1, #fields do
    numbers[i] = bucket_of(fields[i])
    names[i] = pack('<I4', numbers[i])
  end
  local stored = call('HMGET', BUCKETS, unpack(names))
  for i = 1, #fields do buckets[numbers[i]] = stored[i] or '' end
  if call('HLEN', UNBUCKETED) > 0 then
    for i, detail in ipairs(call('HMGET', UNBUCKETED, unpack(fields))) do unbucketed[fields[i]] = detail end
  end
  return numbers
end

local function get_detail(number, field)
  local at, next_at = locate(buckets[number], field)
  return at and sub(buckets[number], at + HEAD_BYTES, next_at - 1) or unbucketed[field] or false
end

-- The key must have none yet.
local function add_detail(number, field, detail)
  buckets[number] = buckets[number] .. pack('<I3', HEAD_BYTES + #detail) .. field .. detail
  detail_count, changed[number] = detail_count + 1, true
end

-- Give `choose` a text and the place in it where the key's detail starts, if there is one. It returns the detail's new
-- first byte, or false to drop the detail, or nothing. Lua hashes each string that it makes, so few are made.
local function change_detail(number, field, choose, argument)
  local bucket = buckets[number]
  local at, next_at = locate(bucket, field)
  if at then
    local state = choose(bucket, at + HEAD_BYTES, argument)
    if state then
      buckets[number] = sub(bucket, 1, at + HEAD_BYTES - 1) .. state .. sub(bucket, at + HEAD_BYTES + 1)
      changed[number] = true
    elseif state == false then
      buckets[number], changed[number] = sub(bucket, 1, at - 1) .. sub(bucket, next_at), true
      detail_count = detail_count - 1
    end
  elseif unbucketed[field] then
    local state = choose(unbucketed[field], 1, argument)
    if state then
      unbucketed[field] = state .. sub(unbucketed[field], 2)
      call('HSET', UNBUCKETED, field, unbucketed[field])
    elseif state == false then
      unbucketed[field] = false
      call('HDEL', UNBUCKETED, field)
    end
  end
end

local function add_bucket()
  if bucket_count == round then round = round * 2 end
  local old, new = bucket_count - round / 2, bucket_count
  local bucket = buckets[old] or call('HGET', BUCKETS, pack('<I4', old)) or ''
  local staying, leaving, at = {}, {}, 1
  while at <= #bucket do
    local size, low_bits = read('<I3I4', bucket, at)
    local entries = low_bits % round == old and staying or leaving
    entries[#entries + 1], at = sub(bucket, at, at + size - 1), at + size
  end
  buckets[old], buckets[new], changed[old], changed[new] = concat(staying), concat(leaving), true, true
  bucket_count = bucket_count + 1
end

local function save_details()
  if not next(changed) then return end
  while detail_count > PER_BUCKET * bucket_count do add_bucket() end
  local writes, size = { 'details', whole(detail_count), 'buckets', whole(bucket_count) }, 4
  for number in pairs(changed) do
    if buckets[number] == '' then
      call('HDEL', BUCKETS, pack('<I4', number))
    else
      writes[size + 1], writes[size + 2], size = pack('<I4', number), buckets[number], size + 2
    end
  end
  if detail_count > 0 then call('HSET', BUCKETS, unpack(writes)) else call('DEL', BUCKETS) end
end

