"""Reading logs of repairs: ages at events, times between them, or dated work orders."""
