"""Where values come from: parameter files, `-p`, and launch arguments."""
