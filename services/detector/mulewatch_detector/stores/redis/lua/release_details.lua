-- ARGV: releases. A detail's first byte is 0 at first, and then the direction of the side that let go first.
-- For cash it is 'S' or 'R' from the start, so that the one side's release drops it.
go_on_when_full()
local BOTH = 'b'
local fields, directions = {}, {}
for _, released in ipairs(ARGV) do
  local direction, field = read('c1c8', released)
  local known = directions[field]
  if not known then fields[#fields + 1] = field end
  directions[field] = known and known ~= direction and BOTH or direction
end
local has_dropped, newest = false, tonumber(call('HGET', META, 'dropped_until_us')) or -math.huge

local function let_go(text, at, direction)
  local state, time_us = read('<c1i8', text, at)
  if state == '\0' and direction ~= BOTH then return direction end
  if state == direction then return nil end
  has_dropped, newest = true, max(newest, time_us)
  return false
end

for i, number in ipairs(load_details(fields)) do change_detail(number, fields[i], let_go, directions[fields[i]]) end
save_details()
if has_dropped then call('HSET', META, 'dropped_until_us', string.format('%.0f', newest)) end
