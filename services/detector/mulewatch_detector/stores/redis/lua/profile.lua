-- A customer's profile, as engine/profile.py keeps it. packing.py describes the bytes.
local PROFILES = KEYS[1] .. 'profiles'
local TAGGED = 2 ^ 31 -- set in the traits of an edge that was written in format 2 or later
local MOST_PEERS, PEER, SIZE_CLASSES = 40, 6, 24
local PROFILE_HEAD = '<ddc' .. SIZE_CLASSES
local CASH = string.rep('\0', 8)
local BY_CARD = 2 * 4

local function is_in_base_currency(traits)
  return traits < 4 or (traits >= TAGGED and traits < TAGGED + 512)
end

-- Return the list with this counterparty at its end, and whether it is new to the list.
local function note_peer(peers, mark, time)
  local at = find(peers, mark, 1, true)
  while at and at % PEER ~= 1 do at = find(peers, mark, at + 1, true) end
  if at and at + PEER > #peers then return peers, false end
  if at then return sub(peers, 1, at - 1) .. sub(peers, at + PEER) .. sub(peers, at, at + PEER - 1), false end
  if #peers >= MOST_PEERS * PEER then peers = sub(peers, PEER + 1) end
  return peers .. pack('<c4I2', mark, min(max(floor(time / 86400), 0), 65535)), true
end

local function count_size(counts, value)
  local _, exponent = math.frexp(value)
  local at = min(max(exponent - 4, 0), SIZE_CLASSES - 1) + 1
  return sub(counts, 1, at - 1) .. string.char(min(byte(counts, at) + 1, 255)) .. sub(counts, at + 1)
end

-- Return the side's profile, which may be false, with these edges added. An account at another bank gets none.
local function with_edges(profile, id, edges, edge_bytes)
  local outside = byte(id) == 0x73 and 64 or 128 -- the bit that says so of a sender, or of a receiver
  local till, largest, strangers, peers
  for at = 1, #edges, edge_bytes do
    local time, peer, value, traits = read('<dxxxxxxxxc8dI4', edges, at)
    local kind = traits < TAGGED and 0 or traits
    if kind % (2 * outside) < outside then
      if not till then
        local kept = profile or pack('<dd', -math.huge, 0) .. string.rep('\0', SIZE_CLASSES)
        till, largest, strangers = read(PROFILE_HEAD, kept)
        peers = sub(kept, 17 + SIZE_CLASSES)
      end
      if time > till then till = time end
      local is_stranger = peer == CASH
      if not is_stranger and kind % 32 - kind % 4 ~= BY_CARD then
        peers, is_stranger = note_peer(peers, sub(peer, 1, 4), time)
      end
      if is_in_base_currency(traits) then
        if value > largest then largest = value end
        if is_stranger then strangers = count_size(strangers, value) end
      end
    end
  end
  return till and pack(PROFILE_HEAD, till, largest, strangers) .. peers or profile
end

