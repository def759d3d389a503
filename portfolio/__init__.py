"""The public API of btd-portfolio."""
