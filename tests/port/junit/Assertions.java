package org.junit.jupiter.api;

import java.util.Objects;

/** Stands in for the few of JUnit's assertions that `port` writes. */
public final class Assertions {
    private Assertions() {}

    public static void assertEquals(long wanted, long got) {
        assertArrayEquals(wanted, got);
    }

    public static void assertEquals(boolean wanted, boolean got) {
        assertArrayEquals(wanted, got);
    }

    public static void assertArrayEquals(Object wanted, Object got) {
        if (!Objects.deepEquals(wanted, got)) {
            throw new AssertionError("got " + got + ", not " + wanted);
        }
    }

    public static void assertThrows(Class<RuntimeException> kind, Runnable call) {
        try {
            call.run();
        } catch (RuntimeException thrown) {
            return;
        }
        throw new AssertionError("no " + kind.getName());
    }
}
