-- ARGV: transactions' keys. Returns the detail of each that is kept.
local details = {}
for i, number in ipairs(load_details(ARGV)) do details[i] = get_detail(number, ARGV[i]) end
return details
