---@type integer
local rounds = io.read("n")
local crossed, count = {}, 0
for _ = 1, rounds do
  count = 0
  for i = 1, 50000 do crossed[i] = 0 end
  for i = 2, 49999 do
    if crossed[i] == 0 then
      count = count + 1
      for j = i + i, 49999, i do crossed[j] = 1 end
    end
  end
end
print(count)
