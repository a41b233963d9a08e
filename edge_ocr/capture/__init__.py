"""Sources of frames, and their watchdog."""
