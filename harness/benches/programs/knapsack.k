main() {
    int items, item, room, weight, worth, with, best[10001];
    items = inputint;
    for (room = 0; room < 10001; ++room) best[room] = 0;
    for (item = 0; item < items; ++item) {
        weight = item * 37 % 211 + 1;
        worth = item * 91 % 503;
        for (room = 10000; room > weight - 1; --room) {
            with = best[room - weight] + worth;
            if (with > best[room]) best[room] = with;
        }
    }
    outputint(best[10000]);
}
