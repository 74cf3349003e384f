"""From a deal to a graph of steps, and from the steps to results."""
