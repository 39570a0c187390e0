main() {
    int rounds, round, i, j, count, crossed[50000];
    rounds = inputint;
    for (round = 0; round < rounds; ++round) {
        count = 0;
        for (i = 0; i < 50000; ++i) crossed[i] = 0;
        for (i = 2; i < 50000; ++i) {
            if (!crossed[i]) {
                ++count;
                for (j = i + i; j < 50000; j += i) crossed[j] = 1;
            }
        }
    }
    outputint(count);
}
