"""Monte Carlo in reproducible blocks, each figure with a standard error."""
