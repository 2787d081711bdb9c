"""The accuracy of harmonic synchrophasors against analytic truth."""
