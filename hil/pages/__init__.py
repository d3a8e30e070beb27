"""Self-contained HTML pages, with one look for every report."""
