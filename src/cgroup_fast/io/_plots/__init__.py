"""Pictures of plans. Start at `plots`."""
