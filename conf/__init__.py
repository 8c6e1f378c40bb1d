"""The shipped Hydra groups: studies, architectures, chains and clusters."""
