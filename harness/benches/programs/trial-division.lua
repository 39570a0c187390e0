---@type integer
local limit = io.read("n")
local count = 0
for n = 2, limit - 1 do
  local d = 2
  while d * d < n + 1 and n % d ~= 0 do d = d + 1 end
  if d * d > n then count = count + 1 end
end
print(count)
