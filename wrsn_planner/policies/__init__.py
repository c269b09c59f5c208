"""Policies, which decide what each charger does next so that a draining network stays alive."""
