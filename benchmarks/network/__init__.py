"""Active and passive measurement on a 15-bus feeder that OpenDSS solves."""
