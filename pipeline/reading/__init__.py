"""Files and command-line text, as people write them, into checked values."""
