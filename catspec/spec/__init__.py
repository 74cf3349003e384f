"""The language that specs are written in: YAML with positions, typed numbers, expressions and overrides."""
