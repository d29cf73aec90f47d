"""Tables to and from other libraries, files and screens."""
