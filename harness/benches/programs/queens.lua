---@type integer
local n = io.read("n")
local row, count, column = 1, 0, { -1 }
while row > 0 do
  local c = column[row] + 1
  column[row] = c
  if c == n then row = row - 1 end
  if c < n then
    local free = true
    for r = 1, row - 1 do
      if column[r] == c or column[r] - c == row - r or c - column[r] == row - r then
        free = false
        break
      end
    end
    if free then
      if row == n then count = count + 1 end
      if row < n then
        row = row + 1
        column[row] = -1
      end
    end
  end
end
print(count)
