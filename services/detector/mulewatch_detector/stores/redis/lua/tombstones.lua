-- The ids of cancelled payments, kept where their details would be.
local CANCELLED, REVERSALS = prefix .. 'cancelled', prefix .. 'reversals'
-- Schedules of expiry, by event time: tombstones with no payment, those with one, and lists of reversals.
local BARE, FILLED, REVERSED = CANCELLED .. ':bare', CANCELLED .. ':filled', REVERSALS .. ':times'
local COUNTED, NO_REVERSAL, TOMBSTONE = '\1', string.rep('\0', 8), 9

-- Return the tombstone with the payment's detail in it.
local function fill(field, tombstone, detail)
  tombstone = COUNTED .. sub(tombstone, 2, TOMBSTONE) .. detail
  call('HSET', CANCELLED, field, tombstone)
  call('ZADD', FILLED, read('<i8', detail, 2) / 1e6, field)
  call('ZREM', BARE, field)
  return tombstone
end

-- Return whether more are due.
local function forget(hash, times, before)
  local fields = call('ZRANGEBYSCORE', times, '-inf', '(' .. before, 'LIMIT', 0, 1000)
  if #fields > 0 then
    call('HDEL', hash, unpack(fields))
    call('ZREM', times, unpack(fields))
  end
  return #fields == 1000
end

