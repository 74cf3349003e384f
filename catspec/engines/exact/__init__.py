"""Closed forms, quadrature, FFT and enumeration, each figure with a bound on its numerical error."""
