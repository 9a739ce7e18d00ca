-- ARGV: releases. A detail's first byte is 0 at first, and then the direction of the side that let go first.
-- For cash it is 'S' or 'R' from the start, so that the one side's release drops it.
go_on_when_full()
local fields = {}
for i, released in ipairs(ARGV) do fields[i] = sub(released, 2) end
local has_dropped, newest = false, tonumber(call('HGET', META, 'dropped_until_us')) or -math.huge
for i, number in ipairs(load_details(fields)) do
  local detail, direction = get_detail(number, fields[i]), sub(ARGV[i], 1, 1)
  local state = detail and sub(detail, 1, 1)
  if state == '\0' then
    set_detail(number, fields[i], direction .. sub(detail, 2))
  elseif state and state ~= direction then
    set_detail(number, fields[i], false)
    has_dropped, newest = true, max(newest, (read('<i8', detail, 2)))
  end
end
save_details()
if has_dropped then call('HSET', META, 'dropped_until_us', string.format('%.0f', newest)) end
