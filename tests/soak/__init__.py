"""The soak: many random scenarios, each solved and checked. ``make soak`` runs it."""
