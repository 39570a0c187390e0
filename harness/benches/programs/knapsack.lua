---@type integer
local items = io.read("n")
local best = {}
for room = 0, 10000 do best[room] = 0 end
for item = 0, items - 1 do
  local weight, worth = item * 37 % 211 + 1, item * 91 % 503
  for room = 10000, weight, -1 do
    local with = best[room - weight] + worth
    if with > best[room] then best[room] = with end
  end
end
print(best[10000])
