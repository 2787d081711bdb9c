"""Build the core for a Cortex-M4F and measure it on QEMU's emulation of the AN386 board."""
