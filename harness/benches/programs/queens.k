main() {
    int n, row = 0, r, c, free, count = 0, column[16];
    n = inputint;
    column[0] = -1;
    while (row > -1) {
        c = ++column[row];
        if (c == n) --row;
        if (c < n) {
            free = 1;
            for (r = 0; r < row; ++r) {
                if (column[r] == c || column[r] - c == row - r || c - column[r] == row - r) {
                    free = 0;
                    break;
                }
            }
            if (free) {
                if (row == n - 1) ++count;
                if (row < n - 1) column[++row] = -1;
            }
        }
    }
    outputint(count);
}
