"""From hourly series to series at buses, and from those to representative days."""
