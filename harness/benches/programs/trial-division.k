main() {
    int limit, n, d, count = 0;
    limit = inputint;
    for (n = 2; n < limit; ++n) {
        d = 2;
        while (d * d < n + 1 && n % d != 0) ++d;
        if (d * d > n) ++count;
    }
    outputint(count);
}
