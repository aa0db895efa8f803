"""Tables that a shop keeps, such as orders and logs: their headers, and the amounts in their cells."""
