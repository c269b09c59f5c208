"""The inner loops, compiled by numba. Import them only once `compiled.missing()` names nothing."""
