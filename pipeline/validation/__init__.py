"""The published cases, which `safecube validate` and the tests both run."""
