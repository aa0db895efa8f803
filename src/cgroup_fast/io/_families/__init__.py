"""Many boards on one line: from orders to a schedule. Start at `solving.solve_orders`."""
