"""Files on servers: their addresses, the two kinds of store, and reading with retries."""
