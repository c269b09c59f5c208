"""Plots and pages. Figures are made without pyplot, so nothing here needs a screen."""
