"""Read a data table from any supported file, and give each column its meaning."""
