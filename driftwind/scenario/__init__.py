"""Settings in, one resolved and frozen Scenario out."""
