package kconform;

/**
 * Says which of the edits in a submission's classes are on. switches.rs writes the calls of {@link #at}.
 *
 * <p>This file is also built along with those classes, so it needs no other class of ours.
 */
public final class Switches {
    /** For each switch, the number of the edit that is on there, or zero. */
    private static final int[] SETTINGS = new int[1 << 16];
    private static int[] turnedOn = new int[0];

    private Switches() {}

    public static int at(int place) {
        return SETTINGS[place];
    }

    /** Each of `settings` has a switch in its upper half, and an edit in its lower. All others are turned off. */
    static void set(int[] settings) {
        for (int setting : turnedOn) SETTINGS[setting >>> 16] = 0;
        for (int setting : settings) SETTINGS[setting >>> 16] = setting & 0xFFFF;
        turnedOn = settings;
    }
}
