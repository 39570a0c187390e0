main() {
    int n, i, j, held, seed = 1, sum = 0, a[20000];
    n = inputint;
    for (i = 0; i < n; ++i) a[i] = seed = (seed * 75 + 74) % 65537;
    for (i = n - 1; i > 0; --i) {
        for (j = 0; j < i; ++j) {
            if (a[j] > a[j + 1]) {
                held = a[j];
                a[j] = a[j + 1];
                a[j + 1] = held;
            }
        }
    }
    for (i = 0; i < n; ++i) sum = (sum * 31 + a[i]) % 1000003;
    outputint(sum);
}
