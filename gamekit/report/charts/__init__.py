"""Charts, as functions that return Plotly figures: one module a topic."""
