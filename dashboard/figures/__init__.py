"""Results to Plotly figures. Figures are plain dicts: Plotly's own classes take longer than the statistics."""
