---@type integer
local n = io.read("n")
local a, seed, sum = {}, 1, 0
for i = 1, n do
  seed = (seed * 75 + 74) % 65537
  a[i] = seed
end
for i = n - 1, 1, -1 do
  for j = 1, i do
    if a[j] > a[j + 1] then
      local held = a[j]
      a[j] = a[j + 1]
      a[j + 1] = held
    end
  end
end
for i = 1, n do sum = (sum * 31 + a[i]) % 1000003 end
print(sum)
