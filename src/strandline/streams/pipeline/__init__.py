"""From pieces to parsed chunks: on threads in order, or as partitions for workers."""
