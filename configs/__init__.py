"""The shipped portfolios and studies, as TOML."""
