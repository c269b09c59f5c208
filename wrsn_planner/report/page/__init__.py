"""One self-contained HTML page for a plan, a comparison or a mission."""
