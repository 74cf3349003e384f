"""Price catastrophe bonds from one YAML file."""
