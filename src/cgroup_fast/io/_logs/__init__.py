"""From a log of a line's runs to its fitted times. Start at `calibrating.calibrate`."""
