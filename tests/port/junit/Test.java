package org.junit.jupiter.api;

/** Stands in for JUnit's annotation, so that the tests that `port` writes run without that library. */
public @interface Test {}
