"""Charts, reports and exports, made from results alone."""
