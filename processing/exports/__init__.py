"""The store's results as the tables and texts that `kneelab export` writes."""

from processing.exports.trials import cycles_table, metrics_table

__all__ = ["cycles_table", "metrics_table"]
