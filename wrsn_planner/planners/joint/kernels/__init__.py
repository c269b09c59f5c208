"""The inner loops, compiled by numba. Import them only once `compiled.available()` is true."""
