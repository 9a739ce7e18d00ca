"""The console in a real Chromium. This is a package so that its pipeline stops when its last test ends."""
